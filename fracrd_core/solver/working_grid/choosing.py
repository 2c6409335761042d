"""Which grid a run starts on, and when it moves to another."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracrd_core.expressions.tree import Node
from fracrd_core.solver.linear.in_waves import InWaves
from fracrd_core.solver.problem import Method, Schedule, Species
from fracrd_core.solver.progress import GridProgress, Progress
from fracrd_core.solver.right_hand_side.dealiasing import KEPT_FRACTION
from fracrd_core.solver.space.grid import Axis, shape_of, with_shape
from fracrd_core.solver.space.modes import wavenumbers
from fracrd_core.solver.system import System
from fracrd_core.solver.working_grid.features import points_for
from fracrd_core.solver.working_grid.sampling import at_the_points
from fracrd_core.solver.working_grid.short_scales import for_growing_waves, for_leading_edges
from fracrd_core.solver.working_grid.sizes import FEWEST, Shape, fast, larger, within
from fracrd_core.solver.working_grid.spectra import Spectrum
from fracrd_core.solver.working_grid.survey import Survey

_BETWEEN_LOOKS = (2, 12)  # steps, at first and in the end
_GROWTH, _GROWTH_WHILE_SMALL, _SMALL = 1.15, 1.5, 1000  # a step on so few points costs far less than a new grid
_SHRINKS_TO, _ROOM = 0.6, 1.2  # at most that share of its points, with this many times what it needs
_OF_THE_THINNEST, _LEAST_TOLERANCE = 0.03, 1e-13
_FOR_POSITIVE = 1.8  # its kernels are of high order only where a field falls by less than about e^1.5 a cell
_FIXED_POSITIVE = 1e-4  # about the error of its reactions, when the steps are fixed
_OF_CELL_MEANS = 10.0  # their error is erratic, so it is kept well below the others
_NOISE = 1e3  # times the machine's epsilon


@dataclass(frozen=True)
class GridRule:
    tolerance: float  # the share of a species' amplitude that the highest fifth of the modes may hold
    most: int  # points in all
    floors: Sequence[tuple[float, Sequence[int]]] = ()  # the least shape, from each time on
    refinement: int = 1


class Chooser:
    def __init__(self, survey: Survey, rule: GridRule, method: Method, schedule: Schedule) -> None:
        self._survey, self._rule, self._end = survey, rule, schedule.end
        self._times = [time for time, _ in rule.floors]
        self._method = method
        wanted = fast(rule.refinement * n for n in survey.least(rule.tolerance))
        self._for_the_place = within(wanted, [FEWEST[len(wanted)]] * len(wanted), rule.most)
        fragile = ((s, survey.starts[s]) for s in method.fragile if method.space == "positive")
        self._seeds = {
            s: points_for(start, survey.problem.axes, rule.tolerance) if isinstance(start, Node) else start.shape
            for s, start in fragile
        }
        self._first_snapshot = float(schedule.snapshots[schedule.snapshots > 0].min(initial=self._end))

    def first(self) -> Shape:
        survey, least = self._survey, self._least(0.0)
        shapes = [least]
        for species, start, field in zip(survey.problem.species, survey.starts, survey.fields, strict=True):
            axes = with_shape(survey.axes, field.shape)
            while True:
                spectrum = Spectrum.of(field, species.walls)
                spectrum.discount(self._weights(species, axes, 0.0))
                needed = fast(self._factor * n for n in spectrum.points_needed(self._rule.tolerance))
                finer = tuple(4 * n if wanted > n else n for n, wanted in zip(field.shape, needed, strict=True))
                if not isinstance(start, Node) or finer == field.shape:
                    break
                if math.prod(finer) > self._rule.most:
                    needed = tuple(f if f > n else w for f, n, w in zip(finer, field.shape, needed, strict=True))
                    break
                axes = with_shape(axes, finer)
                field = at_the_points(start, axes)
            # Values that are given at points may hold a seed that is too faint to count yet.
            shapes += [needed] if isinstance(start, Node) else [needed, fast(field.shape)]
        return within(larger(*shapes, self._for_seeds(0.0)), least, self._rule.most)

    def look(self, system: System, progress: Progress) -> Shape:
        """The grid on which the run should go on. The system must hold its present state."""
        grid, steps, t, present = progress.grid, progress.steps, progress.time, shape_of(system.problem.axes)
        assert grid
        self._method = system.method
        grid.next_look = steps + min(max((steps - grid.since) // 2, _BETWEEN_LOOKS[0]), _BETWEEN_LOOKS[1])
        needed, kept = self._needed(system, grid, t)
        is_small = math.prod(present) < _SMALL
        roomy = larger(fast(_ROOM * n for n in kept), self._least(t), self._for_seeds(t))
        may_shrink = steps >= grid.held_until and math.prod(present) > _SMALL / 4
        if steps >= grid.next_search or (may_shrink and _is_worth_it(larger(roomy, grid.needed), present)):
            grid.needed, grid.next_search = self._for_short_scales(system, t), max(4 * steps, 16)
        least = larger(self._least(t), grid.needed)
        growth = _GROWTH_WHILE_SMALL if is_small else _GROWTH
        grown = [fast([max(n, growth * now)])[0] if n > now else now for n, now in zip(needed, present, strict=True)]
        if (wanted := larger(grown, least)) != present:
            shape = within(wanted, larger(present, self._least(t)), self._rule.most)
            if grid.short_from is None and larger(fast(needed), least, shape) != shape:
                grid.short_from = t
            grid.held_until = 2 * steps
            return shape
        smaller = tuple(map(min, larger(roomy, least), present))
        return smaller if may_shrink and _is_worth_it(smaller, present) else present

    @property
    def _factor(self) -> float:
        """From the points that hold a field to those that the method needs for it."""
        if self._method.space == "positive":
            return self._rule.refinement * _FOR_POSITIVE
        return self._rule.refinement / (KEPT_FRACTION if self._method.dealias else 1)

    def _weights(self, species: Species, axes: Sequence[Axis], t: float) -> list[np.ndarray]:
        """How much each wave of a rough start counts. One that dies before the first snapshot acts only by its square.

        It does so for as long as it lasts. The positive method starts from means over cells, which do more harm.
        """
        weights = []
        for axis, walls in zip(axes, species.walls, strict=True):
            decay = species.diffusion * wavenumbers(axis, walls) ** species.alpha
            lasting = 1.0 if species.equation else self._survey.pace / np.maximum(decay, self._survey.pace)
            left = np.exp(-2 * np.maximum(decay - self._survey.growth, 0) * (self._first_snapshot - t))
            harm = _OF_CELL_MEANS * lasting**0.5 if self._method.space == "positive" else lasting
            weights.append(np.minimum(left + self._rule.tolerance * harm, 1))
        return weights

    def _for_seeds(self, t: float) -> Shape:
        """Values at points would lose a faint, narrow colony, which may yet invade, until it has spread."""
        problem, tolerance = self._survey.problem, self._rule.tolerance
        needs: list[Sequence[float]] = [[0] * len(problem.axes)]
        for s, held in self._seeds.items():
            species = problem.species[s]
            damping = species.diffusion * t / math.log(1 / tolerance)
            finest = damping ** (-1 / species.alpha) if damping > 1e-100 else math.inf
            needs.append([min(n, finest * axis.length / math.pi) for n, axis in zip(held, problem.axes, strict=True)])
        return fast(self._rule.refinement * n for n in map(max, zip(*needs, strict=True)))

    def _least(self, t: float) -> Shape:
        floors, own = self._rule.floors, self._for_the_place
        return larger(own, floors[bisect_right(self._times, t) - 1][1]) if floors else own

    def _for_short_scales(self, system: System, t: float) -> Shape:
        most = round(self._rule.most ** (1 / len(system.problem.axes)))
        waves = for_growing_waves(system, t, self._end - t, most)
        edges = for_leading_edges(system, t, self._rule.tolerance)
        return larger(fast(self._factor * n for n in waves), fast(self._rule.refinement * n for n in edges))

    def _needed(self, system: System, grid: GridProgress, t: float) -> tuple[list[float], list[float]]:
        """The points along each axis that it must grow to, and those that it may shrink to.

        It need not grow for a species that is mere round-off by now, or for what is left of a rough start.
        """
        axes, epsilon = system.problem.axes, float(np.finfo(system.fields.dtype).eps)
        needed, kept, sizes = [0.0] * len(axes), [0.0] * len(axes), list(grid.sizes)
        for s, species in enumerate(system.problem.species):
            spectrum, tolerance = _spectrum(system, s, axes, epsilon), self._tolerance(system, s)
            own, sizes[s] = spectrum.points_needed(tolerance), max(sizes[s], spectrum.size)
            kept = list(map(max, kept, own))
            if t < min(self._first_snapshot, 1 / self._survey.pace) and not (t and species.equation):
                spectrum.discount(self._weights(species, axes, t))
                own = spectrum.points_needed(tolerance)
            if spectrum.size >= _NOISE * epsilon * sizes[s]:
                needed = list(map(max, needed, own))
        grid.sizes = sizes
        return [self._factor * n for n in needed], [self._factor * n for n in kept]

    def _tolerance(self, system: System, s: int) -> float:
        """An invader recovers from its thinnest places, so ripples must stay well below those."""
        tolerance = self._rule.tolerance
        if system.method.space == "positive":  # each point has steps of its own, whose errors are no smooth field
            return max(tolerance, (system.method.tolerance or _FIXED_POSITIVE) / 10)
        if s not in system.method.fragile or system.method.space != "auto" or not system.peaks[s]:
            return tolerance
        thinnest = float(system.fields[s, system.fertile(s)].min(initial=np.inf)) / float(system.peaks[s])
        return min(tolerance, max(_OF_THE_THINNEST * thinnest, _LEAST_TOLERANCE))


def _spectrum(system: System, s: int, axes: Sequence[Axis], epsilon: float) -> Spectrum:
    walls = system.problem.species[s].walls
    if isinstance(system.linear[s], InWaves):
        return Spectrum(system.modes[s].reshape(shape_of(axes)), walls, epsilon)
    return Spectrum.of(system.fields[s].reshape(shape_of(axes)), walls)


def _is_worth_it(smaller: Sequence[int], present: Shape) -> bool:
    return math.prod(map(min, smaller, present)) <= _SHRINKS_TO * math.prod(present)
