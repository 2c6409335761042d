"""The Pade approximant (2 - z)/(2 + z), which ETD-CN puts in the place of exp(-z), and the errors that come of it."""

from collections.abc import Callable
from dataclasses import dataclass

from fracrd_core.solver.schemes.formulas import Array, Arrays


@dataclass(frozen=True)
class Approximant:
    # Above this z it is negative, so the mode changes sign at each step instead of dying away.
    rings_above: float
    # An embedded solution shares the approximant's error and cannot show it. From the scheme's coefficients, the new
    # and the old modes and a scale, this loop gives the sums of the squares of that error and of the new modes.
    error: Callable[[Arrays, Array, Array, float], tuple[float, float]]


def _error(coefficients: Arrays, new: Array, old: Array, scale: float) -> tuple[float, float]:
    """q = z/(2 + z) times a mode's change bounds what the approximant adds to its error."""
    (q,) = coefficients
    error = size = 0.0
    for j in range(q.size):
        gap, value = q[j] * (new[j] - old[j]) * scale, new[j] * scale
        error += gap * gap
        size += value * value
    return error, size


PADE = Approximant(rings_above=2, error=_error)
