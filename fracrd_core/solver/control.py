"""Adaptive step sizes.

Sizes come from the ladder 2^(level/2), so that a run needs only a few sets of coefficients.
"""

import math

import numpy as np

from fracrd_core.solver import kernels
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.stepper import Stepper

_SAFETY = 0.85
_MOST_UP, _MOST_DOWN = 2, 5  # rungs at a time
# A species smaller than this fraction of the largest may hold nothing but round-off from the others.
_NEGLIGIBLE = 1e-10


def step_size(level: int) -> float:
    return 2.0 ** (level / 2)


def error_ratios(stepper: Stepper, h: float, floors: list[float]) -> np.ndarray:
    """The estimated error of the last attempt over what is allowed, for each species.

    The estimate is the relative RMS distance to the embedded solution. It is of lower order than the result, so the
    tolerance is raised to the power that makes the global error proportional to the tolerance.
    A species that is smaller than its floor has its error measured against that.
    """
    scheme, tolerance = stepper.scheme, stepper.method.tolerance
    squares = compiled(kernels.scaled_squares, True)
    assert stepper.embedded is not None and scheme.embedded_order and tolerance
    errors, least = np.zeros(len(floors)), max(_NEGLIGIBLE * float(stepper.peaks.max()), 1e-280)
    for s, floor in enumerate(floors):
        scale = 1 / max(float(stepper.peaks[s]), least, floor)
        error, size = squares(stepper.fields[s], stepper.embedded[s], scale)
        errors[s] = error / max(size, 1.0)
        if scheme.rational and stepper.problem.species[s].diffusion:
            q = stepper.coefficients(h)[s][0]
            error, size = compiled(_rational_error, True)(q, stepper.trial[s], stepper.modes[s], scale)
            errors[s] += error / max(size, 1 / q.size)
    return np.sqrt(errors) / tolerance ** ((scheme.embedded_order + 1) / scheme.order)


def next_level(level: int, h: float, ratio: float, embedded_order: int) -> int:
    """The level after an attempt of size h, which is below its level's if a snapshot or `max_step` cut it short."""
    if not ratio < math.inf:
        return math.floor(2 * math.log2(h)) - _MOST_DOWN
    fitting = math.floor(2 * math.log2(h * _SAFETY * max(ratio, 1e-30) ** (-1 / (embedded_order + 1))))
    if ratio > 1:
        return max(fitting, math.floor(2 * math.log2(h)) - _MOST_DOWN)
    return level if h < step_size(level) else max(level, min(fitting, level + _MOST_UP))


def _rational_error(q: np.ndarray, new: np.ndarray, old: np.ndarray, scale: float) -> tuple[float, float]:
    """q = z/(2 + z) times a mode's change bounds what the Pade approximant adds to its error."""
    error = size = 0.0
    for j in range(q.size):
        gap, value = q[j] * (new[j] - old[j]) * scale, new[j] * scale
        error += gap * gap
        size += value * value
    return error, size
