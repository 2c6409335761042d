"""What a rerun with twice the points says of the error that a run has from its grid."""

import numpy as np

from fracrd_core.analysis.distances import relative_distance
from fracrd_core.solver.space.resampling import resample, resample_along
from fracrd_core.solver.space.walls import PERIODIC, Walls

_ORDER_AT_WALLS = 1.5  # of drift into a wall, which converges the most slowly
# The weights of the points on either side that give the value halfway, for one to four such pairs.
_MIDPOINT = (
    (1 / 2,),
    (9 / 16, -1 / 16),
    (75 / 128, -25 / 256, 3 / 256),
    (1225 / 2048, -245 / 2048, 49 / 2048, -5 / 2048),
)


def space_error(field: np.ndarray, finer: np.ndarray, walls: tuple[Walls, ...], has_transport: bool) -> float:
    """With diffusion alone the finer grid is taken to remove all of it. With transport at walls it removes a part."""
    if not has_transport or finer.shape == field.shape or all(pair == PERIODIC for pair in walls):
        return float(relative_distance(field.ndim, field, resample(finer, walls, field.shape)))
    for axis, pair in enumerate(walls):
        if "hostile" in pair:
            finer = np.moveaxis(_between_hostile_walls(np.moveaxis(finer, axis, 0), pair), 0, axis)
        else:
            finer = resample_along(finer, axis, pair, field.shape[axis])
    return float(relative_distance(field.ndim, field, finer)) / (1 - 2**-_ORDER_AT_WALLS)


def _between_hostile_walls(lines: np.ndarray, walls: Walls) -> np.ndarray:
    """Halves the points along the first axis.

    Jumps leave a field that goes as a power of the distance from the wall. Sines follow that badly, and would blame
    the run for their own error, so the power is divided out and the rest is taken for a polynomial.
    """
    x = np.arange(len(lines)).reshape(-1, *[1] * (lines.ndim - 1)) + 0.5
    low, high = (_power(lines[::way]) * (wall == "hostile") for wall, way in zip(walls, (1, -1), strict=True))

    def profile(x: np.ndarray) -> np.ndarray:
        return x**low * (len(lines) - x) ** high

    smooth, found = lines / profile(x), []
    for face in range(1, len(lines), 2):
        weights = _MIDPOINT[min(face, len(lines) - face, len(_MIDPOINT)) - 1]
        found.append(sum(w * (smooth[face + j] + smooth[face - 1 - j]) for j, w in enumerate(weights)))
    return np.array(found) * profile(x[::2] + 0.5)


def _power(lines: np.ndarray) -> float:
    """With which the field rises from the wall at its start. The second point is three times as far as the first."""
    first, second = (float(np.linalg.norm(line)) for line in lines[:2])
    return float(np.clip(np.log(second / first) / np.log(3), 0, 1)) if first > 0 and second > 0 else 0.0
