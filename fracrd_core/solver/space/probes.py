"""A few fixed points of the grid, whose values are recorded as often as the statistics."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from fracrd_core.solver.space.grid import Axis, kept_if_small, shape_of

# Fractions of each axis, by the number of dimensions. None is a simple ratio, at which a standing wave has its nodes.
# Stored results depend on them.
_PLACES: dict[int, list[tuple[float, ...]]] = {
    1: [(0.047,), (0.181,), (0.309,), (0.437,)],
    2: [(0.309, 0.047), (0.047, 0.181), (0.437, 0.309), (0.181, 0.437)],
    3: [(0.181, 0.437, 0.309), (0.437, 0.181, 0.047)],
}


def count_probes(axes: Sequence[Axis]) -> int:
    return len(_PLACES[len(axes)]) * 2 ** len(axes)


@kept_if_small
def probe_indices(axes: Sequence[Axis]) -> np.ndarray:
    """Into a flat field. Each place comes with its mirror images, so a mirrored box has the same probes."""
    points = [point for place in _PLACES[len(axes)] for point in product(*map(_with_mirror_image, axes, place))]
    return np.ravel_multi_index(tuple(np.transpose(points)), shape_of(axes))


def _with_mirror_image(axis: Axis, fraction: float) -> tuple[int, int]:
    index = int(fraction * axis.points)
    return index, -index % axis.points if axis.periodic else axis.points - 1 - index
