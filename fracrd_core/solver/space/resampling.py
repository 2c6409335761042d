"""Moving a field between grids of one box, through its own sine or cosine series."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.modes import mode_weights
from fracrd_core.solver.space.transforms import to_fields, to_modes
from fracrd_core.solver.space.walls import BOUNDED, PERIODIC, Walls, of_waves


def resample(field: np.ndarray, walls: Sequence[Walls], shape: Sequence[int], truncate: bool = False) -> np.ndarray:
    """The series' values at the points of a grid of that shape. To `truncate` is first to drop what it cannot hold."""
    for axis in sorted(range(field.ndim), key=lambda axis: shape[axis] / field.shape[axis]):
        field = resample_along(field, axis, walls[axis], shape[axis], truncate)
    return field


def resample_along(field: np.ndarray, axis: int, walls: Walls, points: int, truncate: bool = False) -> np.ndarray:
    if field.shape[axis] == points:
        return field
    modes = to_modes(np.ascontiguousarray(field.swapaxes(axis, -1)), [walls])
    targets, factors = _aliases(modes.shape[-1], points, of_waves(walls))
    moved, held = np.zeros((*modes.shape[:-1], points)), min(points, modes.shape[-1])
    modes *= factors
    moved[..., :held] = modes[..., :held]
    if held < modes.shape[-1] and not truncate:
        np.add.at(moved.T, targets[held:], modes.T[held:])
    return to_fields(moved, [walls]).swapaxes(axis, -1)


def refine(field: np.ndarray, walls: Sequence[Walls]) -> np.ndarray:
    """The same function, sampled twice as finely."""
    return resample(field, walls, [2 * n for n in field.shape])


def refine_density(field: np.ndarray, walls: Sequence[Walls]) -> np.ndarray:
    """Where the series ripples by more than the density there, as in empty habitat, its cell's value stands in."""
    smooth, nearest = refine(field, walls), field
    for axis, pair in enumerate(walls):
        nearest = nearest.repeat(2, axis)
        if pair == PERIODIC:  # every other new point lies between two old ones
            nearest = (nearest + np.roll(nearest, -1, axis)) / 2
    return np.where(np.abs(smooth - nearest) < nearest / 2, smooth, nearest)


@lru_cache(maxsize=256)
def _aliases(old: int, new: int, walls: Walls) -> tuple[np.ndarray, np.ndarray]:
    """For each mode of the old grid: the mode that looks the same on the new one, and the factor between the two."""
    j = np.arange(old)
    if walls == PERIODIC:
        is_sine, wave = (j % 2 == 0) & (j > 0), (j + 1) // 2 % new
        signs = np.where(is_sine & (2 * wave > new), -1.0, 1.0)
        wave = np.minimum(wave, new - wave)
        vanishes = is_sine & (2 * wave % new == 0)
        targets = np.maximum(2 * wave - 1 + is_sine, 0)
    else:
        longest, is_cosine = BOUNDED[walls].longest, BOUNDED[walls].transform == "dct"
        turns, wave = np.divmod(j + longest, 2 * new)
        signs = (-1.0) ** (turns + (is_cosine & (wave > new)))
        wave = np.minimum(wave, 2 * new - wave)
        vanishes = wave == (new if is_cosine else 0)
        targets = (wave - longest).astype(int)
    targets[vanishes] = 0
    weights = [mode_weights([Axis("x", 0, 1, points)], [walls]) for points in (old, new)]
    return targets, ~vanishes * signs * weights[0] / weights[1][targets]
