"""Putting a state on a grid: at the start, from one working grid to the next, and to be saved."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracrd_core.expressions.data import Map
from fracrd_core.expressions.tree import Node, data_in
from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.timeline import jumps_of
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.space.grid import shape_of, with_shape
from fracrd_core.solver.space.interpolation import interpolate
from fracrd_core.solver.space.resampling import resample
from fracrd_core.solver.working_grid.features import has_a_map
from fracrd_core.solver.working_grid.sampling import at_the_points, edges_of, projected, projected_by_quadrature
from fracrd_core.solver.working_grid.sizes import fast, larger
from fracrd_core.solver.working_grid.spectra import Spectrum
from fracrd_core.solver.working_grid.survey import Survey

_FINER = {1: 8, 2: 2, 3: 1.5}  # than the working grid, for the one on which a start is worked out
_MORE_POINTS = 2.5  # the factor that that one gains at each level
_MOST_POINTS = 4  # that it grows to in this way, over those that a working grid may have


class Level(NamedTuple):
    """A run's place in a sequence of finer and finer ones."""

    number: int  # from 0
    most_points: int  # that the working grid of any of them may have


def first_state(survey: Survey, method: Method, shape: Sequence[int], level: Level | None) -> np.ndarray:
    """The start on a grid of that shape. The run has a `level` if its error is estimated."""
    problem, fields = survey.problem, []
    for s, (species, start) in enumerate(zip(problem.species, survey.starts, strict=True)):
        in_waves, low = method.space != "positive" and Mobility(problem, s).moves, float(survey.fields[s].min())
        if in_waves:
            field = _in_waves(survey, s, shape, level)
        # Ripples must not empty the habitat of an invader, nor leave values that the formula does not have.
        if not in_waves or not np.isfinite(field).all() or (s in method.fragile and field.min() < low / 2):
            axes = with_shape(problem.axes, shape)
            field = at_the_points(start, axes) if isinstance(start, Node) else interpolate(start, species.walls, shape)
        fields.append(field)
    return np.stack(fields)


def _in_waves(survey: Survey, s: int, shape: Sequence[int], level: Level | None) -> np.ndarray:
    """An error that two runs shared would not show in their gap, so each level has a finer quadrature."""
    start, axes, walls = survey.starts[s], survey.problem.axes, survey.problem.species[s].walls
    if not isinstance(start, Node):
        return resample(start, walls, shape, truncate=True)
    fine = larger(fast(_FINER[len(shape)] * n for n in shape), shape_of(survey.axes))
    if not edges_of(start) and (level is None or survey.resolves_start(s)):
        return projected(start, with_shape(axes, fine), walls, shape)
    number, most = level or Level(0, 0)
    scale = min(_MORE_POINTS**number, max(_MOST_POINTS * most / math.prod(fine), 1)) ** (1 / len(shape))
    fine = tuple(round(scale * n) + number for n in fine)
    compared = (data for test in jumps_of(start) for data in data_in(test) if isinstance(data, Map))
    if has_a_map(start) and all(data.has_classes for data in compared):  # it bends or jumps at its points and faces
        fine = tuple(2 * a.points * math.ceil(n / (2 * a.points)) for n, a in zip(fine, axes, strict=True))
    return projected_by_quadrature(start, with_shape(axes, fine), walls, shape, 2 << number)


def regridded(problem: Problem, positive: bool, fields: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """For the run to go on from. Waves that move to a finer grid stay exactly what they were."""
    moved = (
        resample(field, species.walls, shape, truncate=True)
        if not positive and Mobility(problem, s).moves
        else _values(field, problem, s, positive, shape)
        for s, (species, field) in enumerate(zip(problem.species, fields, strict=True))
    )
    return np.stack(list(moved))


def values_on(problem: Problem, positive: bool, fields: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """The solution at the points of a grid, however few those are."""
    return np.stack([_values(field, problem, s, positive, shape) for s, field in enumerate(fields)])


def _values(field: np.ndarray, problem: Problem, s: int, positive: bool, shape: Sequence[int]) -> np.ndarray:
    walls = problem.species[s].walls
    is_smooth = not positive and not Spectrum.of(field, walls).is_jagged
    return resample(field, walls, shape) if is_smooth else interpolate(field, walls, shape)
