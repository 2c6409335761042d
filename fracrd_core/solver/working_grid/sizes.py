"""The counts of points that a working grid takes."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from fracrd_core.solver.problem import Problem

Shape = tuple[int, ...]

FEWEST = {1: 48, 2: 16, 3: 10}  # along an axis, by the number of dimensions; fewer would save no time
FIRST_LOOK = {1: 1024, 2: 64, 3: 24}  # the points along each axis at which a formula is looked at, at least
STEP_OVERHEAD = 3000  # what any step costs, in points

# They are quick to transform, and close together.
_FAST = sorted({odd << power for odd in (1, 3, 5, 7, 9, 15, 27, 45) for power in range(1 + (odd > 9), 32)})


def fast(counts: Iterable[float]) -> Shape:
    """Each rounded up."""
    return tuple(_FAST[min(bisect_left(_FAST, count * (1 - 1e-9)), len(_FAST) - 1)] for count in counts)


def larger(*shapes: Sequence[int]) -> Shape:
    """Axis by axis."""
    return tuple(max(counts) for counts in zip(*shapes, strict=True))


def within(wanted: Sequence[int], least: Sequence[int], most: float) -> Shape:
    """`wanted`, cut down to so many points in all, but not below `least`. The axis that gained most gives way."""
    shape = list(wanted)
    while math.prod(shape) > most and any(n > low for n, low in zip(shape, least, strict=True)):
        a = max(range(len(shape)), key=lambda a: shape[a] / least[a])
        shape[a] = max(_FAST[max(bisect_right(_FAST, shape[a] - 1) - 1, 0)], least[a])
    return tuple(shape)


def work_of_a_step(problem: Problem, shape: Shape) -> int:
    return len(problem.species) * math.prod(shape) + STEP_OVERHEAD
