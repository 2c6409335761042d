"""What can be known of a run before any grid is chosen for it: its starts, its habitat and its pace."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from fracrd_core.expressions.data import Map
from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node, data_in, number, substitute, walk
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.quadrature import misfit
from fracrd_core.solver.probing.rates import largest_parts, with_numbers
from fracrd_core.solver.probing.time_scale import scaled_jacobian
from fracrd_core.solver.probing.timeline import jumps_of
from fracrd_core.solver.problem import Problem, Schedule
from fracrd_core.solver.space.grid import Axis, shape_of, with_shape
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC
from fracrd_core.solver.transport.linearised import paths_of
from fracrd_core.solver.transport.normal_form import on_grid
from fracrd_core.solver.transport.stiffness import lopsided
from fracrd_core.solver.working_grid.sampling import at_the_points
from fracrd_core.solver.working_grid.sizes import FEWEST, Shape, fast, larger
from fracrd_core.solver.working_grid.spectra import Spectrum

Start = Node | np.ndarray  # a formula of space, or values on the study's own grid

FIRST_LOOK = {1: 1024, 2: 64, 3: 24}  # the points along each axis at which a formula is looked at, at least
_FEW = {1: 32, 2: 6, 3: 4}
_MOST_POINTS = 1 << 21
_SEEN = 0.02  # the error in its integral with which a grid is taken to have seen all of a formula
_GROSS = 0.5
_OF_A_PROFILE = 0.05  # the share that may be too fine for the grid; after that, the species' own spectra say more
_SHARES_OF_THE_RUN = (0.171, 0.414, 0.732)
_KINKS = frozenset(["abs", "min", "max"])


class Survey:
    def __init__(self, problem: Problem, starts: Sequence[Start], schedule: Schedule) -> None:
        self.problem, self._schedule = problem, schedule
        self.starts = [self._of_space(start, 0.0) if isinstance(start, Node) else start for start in starts]
        self.axes = with_shape(problem.axes, larger(*map(self._shape_that_sees, self.starts)))
        # Each on the grid that holds it.
        self.fields = [at_the_points(one, self.axes) if isinstance(one, Node) else one for one in self.starts]

    @cached_property
    def pace(self) -> float:
        """The rate of the fastest reaction at the start, or one over the length of the run."""
        return max(float(np.abs(self._eigenvalues).max()), 1 / self._schedule.end)

    @cached_property
    def growth(self) -> float:
        """The fastest rate at which the reactions amplify a disturbance of the start."""
        return max(float(self._eigenvalues.real.max()), 0.0)

    @cached_property
    def _eigenvalues(self) -> np.ndarray:
        """Of the reactions' Jacobian, at some points of the start."""
        few = on_grid(self.problem, [_FEW[len(self.axes)]] * len(self.axes))
        fields = np.stack([_picked(field, few.shape[1:]).ravel() for field in self.fields])
        with np.errstate(all="ignore"):
            return np.linalg.eigvals(scaled_jacobian(few, fields, np.arange(fields.shape[1]), 0.0))

    def least(self, tolerance: float) -> Shape:
        """The grid that sees all that the equations and the events say of the place.

        What an event does is not resolved by growing afterwards, so it must fit beforehand if it can.
        """
        needs: list[Sequence[float]] = [[FEWEST[len(self.axes)]] * len(self.axes)]
        for (_, of_an_event), spectrum in zip(self._profiles, self._spectra, strict=True):
            if spectrum:
                needs.append(
                    spectrum.points_needed(tolerance if of_an_event and not spectrum.is_jagged else _OF_A_PROFILE)
                )
            else:
                needs.append(shape_of(self.problem.axes))
        return larger(*map(fast, needs))

    @property
    def findings(self) -> Iterator[Finding]:
        """For what even the finest grid that it tried may have missed."""
        for species, start in zip(self.problem.species, self.starts, strict=True):
            if isinstance(start, Node) and self._is_missed(start):
                yield Finding("start", species.name, "its start is too narrow for any grid to find; make it wider")
        if any(self._is_missed(profile) for profile, _ in self._profiles):
            yield Finding("map", "", "a term that depends on space is too narrow for any grid to find; make it wider")

    @property
    def starts_with_a_jump(self) -> bool:
        return any(isinstance(start, Node) and jumps_of(start) for start in self.starts)

    def is_rough(self, positive: bool) -> bool:
        """Whether the error may fall only as a power of the spacing, however little the highest modes hold."""
        if self.problem.has_transport and (positive or not self._is_at_ease_with_walls):
            return True
        return self.is_erratic or (positive and not all(isinstance(start, Node) for start in self.starts))

    @cached_property
    def is_erratic(self) -> bool:
        """Whether the equations jump or bend somewhere, so that the error depends on where the points happen to lie."""
        evolving = {*(species.name for species in self.problem.species), *(axis.name for axis in self.axes)}
        if any(Mobility(self.problem, s).has_sharp_fronts for s in range(len(self.starts))):
            return True
        for tree, _ in self._trees:
            if _has_a_map(tree) or any(not test.names.isdisjoint(evolving) for test in jumps_of(tree)):
                return True
        return any(term.op in _KINKS and term.names for profile, _ in self._profiles for term in walk(profile))

    @cached_property
    def _is_at_ease_with_walls(self) -> bool:
        """A flux that only the species drive vanishes at a no-flux wall by symmetry. A current does not."""
        if all(axis.periodic for axis in self.axes):
            return True
        closed = all(pair in (NEUMANN, PERIODIC) for species in self.problem.species for pair in species.walls)
        return closed and not self._profiles and not _has_current(self.problem)

    @cached_property
    def _trees(self) -> list[tuple[Node, bool]]:
        """The equations and what events set, each with whether it is the latter."""
        problem = self.problem
        trees = [(species.right_hand_side, False) for species in problem.species]
        trees += [(tree, True) for event in problem.events for _, tree in event.changes]
        return [(with_numbers(problem, tree), of_an_event) for tree, of_an_event in trees]

    @cached_property
    def _profiles(self) -> list[tuple[Node, bool]]:
        """The terms of those that depend on the place and on no species. One that moves is taken at a few times."""
        space, found = {axis.name for axis in self.axes}, []
        for tree, of_an_event in self._trees:
            times = [share * self._schedule.end for share in _SHARES_OF_THE_RUN]
            times += [event.at[0] for event in self.problem.events] * of_an_event
            for term in largest_parts(tree, {"t", *space}):
                if not term.names.isdisjoint(space) and not has_operator(term):
                    found += [(self._of_space(term, time), of_an_event) for time in times]
        return list(dict.fromkeys(found))

    @cached_property
    def _spectra(self) -> list[Spectrum | None]:
        """Of each of those. A map has none: it needs the grid that it is given on."""
        return [None if _has_a_map(profile) else self._spectrum_of(profile) for profile, _ in self._profiles]

    def _spectrum_of(self, profile: Node) -> Spectrum:
        field = at_the_points(profile, with_shape(self.axes, self._shape_that_sees(profile)))
        field = np.nan_to_num(field, posinf=0, neginf=0)
        return Spectrum.of(field - field.mean(), [PERIODIC if axis.periodic else NEUMANN for axis in self.axes])

    def _of_space(self, tree: Node, time: float) -> Node:
        return substitute(with_numbers(self.problem, tree), {"t": number(time)})

    def _is_missed(self, tree: Node) -> bool:
        if not tree.names or _has_a_map(tree):
            return False
        has_no_width = any(term.op == "==" and term.args[0].op == "name" for term in walk(tree))
        found = misfit(tree, with_shape(self.problem.axes, self._shape_that_sees(tree)), _SEEN * 10)
        return has_no_width or found.error > _GROSS

    def _shape_that_sees(self, given: Start) -> Shape:
        """The points are doubled until they miss no narrow peak."""
        shape = (FIRST_LOOK[len(self.problem.axes)],) * len(self.problem.axes)
        if not isinstance(given, Node) or not given.names:
            return shape
        if _has_a_map(given):
            return larger(shape, shape_of(self.problem.axes))
        while math.prod(shape) << len(shape) <= _MOST_POINTS and _misses(given, with_shape(self.problem.axes, shape)):
            shape = tuple(2 * n for n in shape)
        return shape


def _has_a_map(tree: Node) -> bool:
    return any(isinstance(data, Map) for data in data_in(tree))


def _misses(tree: Node, axes: tuple[Axis, ...]) -> bool:
    return misfit(tree, axes, _SEEN * 10).error > _SEEN


def _picked(field: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Some of its values, with the largest among them."""
    picked = field[np.ix_(*(np.arange(n) * m // n for n, m in zip(shape, field.shape, strict=True)))]
    picked.flat[picked.argmax()] = field.max()
    return picked


def _has_current(problem: Problem) -> bool:
    """Whether a derivative of odd order moves a species that is level."""
    bounded = [a for a, axis in enumerate(problem.axes) if not axis.periodic]
    paths = (path for species in problem.species for path in paths_of(problem, species.right_hand_side))
    return any(lopsided(path, bounded) and not has_operator(path.coefficient) for path in paths)
