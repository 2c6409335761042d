"""What can be known of a run before any grid is chosen for it: its starts, its habitat and its pace."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from fracrd_core.expressions.algebra import ZERO
from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node, data_in, number, substitute, walk
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.rates import evenly, largest_parts, with_numbers
from fracrd_core.solver.probing.short_waves import ShortWaves
from fracrd_core.solver.probing.time_scale import scaled_jacobian
from fracrd_core.solver.probing.timeline import Timeline, jumps_of
from fracrd_core.solver.problem import Problem, Schedule
from fracrd_core.solver.space.grid import shape_of, with_shape
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC
from fracrd_core.solver.transport.linearised import paths_of
from fracrd_core.solver.transport.normal_form import on_grid
from fracrd_core.solver.transport.stiffness import lopsided
from fracrd_core.solver.working_grid.features import has_a_map, is_missed, points_for, shape_that_sees
from fracrd_core.solver.working_grid.sampling import KINKS, at_the_points, edges_of
from fracrd_core.solver.working_grid.sizes import FEWEST, Shape, larger
from fracrd_core.solver.working_grid.spectra import Spectrum

Start = Node | np.ndarray  # a formula of space, or values on the study's own grid

_FEW = {1: 32, 2: 6, 3: 4}  # points along each axis, at which the reactions are looked at
_MOST_EVENTS = 4  # the times at which they are looked at
_TURN = 2.0  # in radians, in a step
_RESOLVED = 1e-9  # of the amplitude, in the highest modes


class Survey:
    def __init__(self, problem: Problem, starts: Sequence[Start], schedule: Schedule) -> None:
        self.problem, self._schedule = problem, schedule
        self.starts = [self._of_space(start, 0.0) if isinstance(start, Node) else start for start in starts]
        shapes = (shape_that_sees(one if isinstance(one, Node) else ZERO, problem.axes) for one in self.starts)
        self.axes = with_shape(problem.axes, larger(*shapes))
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
        axes = self.problem.axes
        needs = (
            points_for(profile, axes, tolerance if of_an_event else None) for profile, of_an_event in self._profiles
        )
        return larger([FEWEST[len(axes)]] * len(axes), *needs)

    @cached_property
    def has_undamped_waves(self) -> bool:
        return self.longest_step(shape_of(self.axes)) < math.inf

    def longest_step(self, shape: Shape) -> float:
        """Waves that nothing damps would grow with longer ones, and the grid would follow them without end."""
        if not any(species.equation for species in self.problem.species):
            return math.inf
        problem = on_grid(self.problem, shape)
        fields = np.stack([_picked(field, shape) for field in self.fields])
        frequency = ShortWaves(problem, lambda: fields, self._schedule.end).frequency
        return _TURN / frequency if frequency else math.inf

    @property
    def findings(self) -> Iterator[Finding]:
        """For what even the finest grid that it tried may have missed."""
        for species, start in zip(self.problem.species, self.starts, strict=True):
            if isinstance(start, Node) and is_missed(start, self.problem.axes):
                yield Finding("start", species.name, "its start is too narrow or steep for any grid; make it wider")
        if any(is_missed(profile, self.problem.axes) for profile, _ in self._profiles):
            yield Finding("map", "", "a term that depends on space is too narrow or steep for any grid; make it wider")

    def starts_erratically(self, positive: bool) -> bool:
        """Whether the error of a start depends on where the points happen to lie.

        It does at any jump. In waves it does only where the quadrature is not exact: at a slanted edge, or at a cusp.
        """
        formulas = {s: start for s, start in enumerate(self.starts) if isinstance(start, Node)}
        if positive:
            return any(map(jumps_of, formulas.values()))
        tests = (test for start in formulas.values() for test in (*jumps_of(start), *edges_of(start)))
        cusps = (_has_a_root(start) and not self.resolves_start(s) for s, start in formulas.items())
        return any(len(test.names) > 1 or data_in(test) for test in tests) or any(cusps)

    def resolves_start(self, s: int) -> bool:
        """Whether the waves of its own grid hold that of species s, to far below any error that matters."""
        field = self.fields[s]
        needed = Spectrum.of(field, self.problem.species[s].walls).points_needed(_RESOLVED)
        return all(n <= points for n, points in zip(needed, field.shape, strict=True))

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
            if has_a_map(tree) or any(not test.names.isdisjoint(evolving) for test in jumps_of(tree)):
                return True
        return any(term.op in KINKS and term.names for profile, _ in self._profiles for term in walk(profile))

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
            times = self._times(of_an_event) if "t" in tree.names and not space.isdisjoint(tree.names) else [0.0]
            for term in largest_parts(tree, {"t", *space}):
                if not term.names.isdisjoint(space) and not has_operator(term):
                    found += [(self._of_space(term, time), of_an_event) for time in times]
        return list(dict.fromkeys(found))

    def _times(self, of_an_event: bool) -> list[float]:
        timeline = Timeline(self.problem, self._schedule.end)
        return (
            evenly(np.array(timeline.moments.times), _MOST_EVENTS).tolist() if of_an_event else timeline.typical_times()
        )

    def _of_space(self, tree: Node, time: float) -> Node:
        return substitute(with_numbers(self.problem, tree), {"t": number(time)})


def _has_a_root(tree: Node) -> bool:
    powers = (term.args[1] for term in walk(tree) if term.op == "^" and term.args[0].names)
    is_fractional = any(power.op != "number" or power.value % 1 for power in powers)
    return is_fractional or any(term.op in ("sqrt", "hypot") and term.names for term in walk(tree))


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
