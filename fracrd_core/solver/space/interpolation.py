"""Moving a field between grids where its series will not do: at a jump, or in a tail that is far below the peak."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracrd_core.solver.space.resampling import resample_along
from fracrd_core.solver.space.walls import PERIODIC, Walls

_WIDTH = 8  # the points of a polynomial; one through two fewer tells its error
_SUSPECT, _SUSPECT_AT_A_WALL = 2e-4, 0.3  # an error of this share of the local range may mean a jump
_OVERSHOOT = 0.3  # of the lesser second difference; a smooth peak passes its two points by less


class _Stencils(NamedTuple):
    cells: np.ndarray  # (place in the stencil, new point)
    weights: np.ndarray
    errors: np.ndarray  # the weights less those of the lower order
    nearest: np.ndarray  # the two cells on each side


def interpolate(field: np.ndarray, walls: Sequence[Walls], shape: Sequence[int]) -> np.ndarray:
    """A density stays one, and keeps its relative accuracy. A jump does harm only within a few cells of it."""
    for axis in sorted(range(field.ndim), key=lambda axis: shape[axis] / field.shape[axis]):
        if field.shape[axis] != shape[axis]:
            field = _along_the_last(field.swapaxes(axis, -1).astype(float), walls[axis], shape[axis]).swapaxes(axis, -1)
    return field


def _along_the_last(lines: np.ndarray, walls: Walls, points: int) -> np.ndarray:
    """Each point takes the best of the series, a polynomial, and a polynomial through the logarithms."""
    stencils = _stencils(lines.shape[-1], points, walls == PERIODIC)
    values, errors = _polynomial(lines, stencils)
    if is_density := lines.min() >= 0:
        with np.errstate(all="ignore"):
            logs, relative = _polynomial(np.log(lines), stencils)
            in_tails = np.exp(logs)
            is_better = (relative < 1) & (in_tails * relative < errors)
            values, errors = np.where(is_better, in_tails, values), np.where(is_better, in_tails * relative, errors)
    series = resample_along(lines, lines.ndim - 1, walls, points)
    values = np.where(np.abs(series - values) < 2 * errors, series, values)
    near = lines[..., stencils.nearest]
    sides, bend = near[..., 1:3, :], _OVERSHOOT * np.abs(np.diff(near, 2, axis=-2)).min(axis=-2)
    limited = values.clip(sides.min(axis=-2) - bend, sides.max(axis=-2) + bend)
    beyond_the_cells = stencils.nearest[1] == stencils.nearest[2]
    is_suspect = errors > np.where(beyond_the_cells, _SUSPECT_AT_A_WALL, _SUSPECT) * np.ptp(near, axis=-2)
    values = np.where(is_suspect, limited, values)
    return np.where(is_density & (values < 0), sides.min(axis=-2), values)


def _polynomial(lines: np.ndarray, stencils: _Stencils) -> tuple[np.ndarray, np.ndarray]:
    values, errors = np.zeros((2, *lines.shape[:-1], stencils.cells.shape[1]))
    for cells, weights, differences in zip(stencils.cells, stencils.weights, stencils.errors, strict=True):
        taken = lines[..., cells]
        values += weights * taken
        errors += differences * taken
    return values, np.abs(errors)


@lru_cache(maxsize=32)
def _stencils(old: int, new: int, periodic: bool) -> _Stencils:
    """Near a wall they lie on one side, since a field need not be even or odd about it."""
    offset = 0.0 if periodic else 0.5
    places = (np.arange(new) + offset) * old / new - offset
    below = np.floor(places).astype(int)

    def first(width: int) -> np.ndarray:
        return below + 1 - width // 2 if periodic else (below + 1 - width // 2).clip(0, old - width)

    width = min(_WIDTH, old)
    fewer = max(width - 2, 1)
    weights, lower = _node_weights(places - first(width), width), np.zeros((width, new))
    rows = first(fewer) - first(width) + np.arange(fewer)[:, None]
    np.put_along_axis(lower, rows, _node_weights(places - first(fewer), fewer), axis=0)
    cells, nearest = first(width) + np.arange(width)[:, None], below + np.arange(-1, 3)[:, None]
    return _Stencils(cells % old, weights, weights - lower, nearest % old if periodic else nearest.clip(0, old - 1))


def _node_weights(places: np.ndarray, width: int) -> np.ndarray:
    """(node, place): the weights of the nodes 0, 1, 2 ..."""
    return np.array([lagrange(np.arange(width), node, places) for node in range(width)])


def lagrange(nodes: np.ndarray, i: int, x: np.ndarray | float) -> np.ndarray:
    """The polynomial that is 1 at node i and 0 at the others."""
    return math.prod(((x - other) / (nodes[i] - other) for other in np.delete(nodes, i)), start=np.ones(np.shape(x)))
