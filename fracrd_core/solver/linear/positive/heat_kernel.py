"""The weights that spread a field along one axis, as diffusion does over a step. Lengths are in cells.

They sample a Gaussian, which is exact to rounding once it is wider than a cell. A narrower one gets the right variance
by tuning its width, but is then only of second order: no positive weights can do better. So a narrow kernel comes with
a correction of order 16, as a flux between neighbours, which `convolution.py` applies only where the field is smooth.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

FLUX_RADIUS = 8
STEEPEST = 1.6  # the correction holds for a tail that falls by up to exp(this) a cell; its series diverges at 1.76

_NARROW = 1.5  # the variance below which sampling shows
_WIDE, _STRIDE = 36.0, 4  # a pass of this variance leaves a field so smooth that the next can take every fourth cell


@dataclass(frozen=True)
class Pass:
    """u[i] becomes the sum of weights[j] (u[i - j stride] + u[i + j stride]), plus the difference of the fluxes."""

    stride: int
    weights: np.ndarray  # the first is halved, since it meets its cell twice
    # The flux through the face after cell i is the sum of flux[j] (u[i + 1 + j] - u[i - j]).
    flux: tuple[float, ...] = (0.0,) * FLUX_RADIUS
    most_flux: float = 0.0  # over the smaller of the two cells, in the steepest tail


@lru_cache(maxsize=256)
def passes(variance: float, reach: float) -> tuple[Pass, ...]:
    """A kernel that extends to `reach` standard deviations. A wide one is a cascade, so its cost grows as its log."""
    if variance < _NARROW:
        return (_corrected(_gaussian(variance, reach), variance),)
    found, stride = [], 1
    while variance > 4 * _WIDE * stride**2:
        found.append(Pass(stride, _gaussian(_WIDE, reach)))
        variance -= _WIDE * stride**2
        stride *= _STRIDE
    return (*found, Pass(stride, _gaussian(variance / stride**2, reach)))


def tail_error(variance: float, slope: float) -> float:
    """The relative error in how fast diffusion raises a tail exp(slope * cell)."""
    if slope <= STEEPEST or variance >= _NARROW:
        return 0.0
    weights = _gaussian(variance, 10)
    rise = 2 * weights @ (np.cosh(min(slope, 30) * np.arange(len(weights))) - 1)
    return abs(math.log1p(rise) / (variance * slope**2 / 2) - 1)


def radius(variance: float, reach: float) -> int:
    """The cells that a kernel covers on each side, if it extends to `reach` standard deviations."""
    return max(int(reach / math.sqrt(2 * _rough_steepness(variance))), 1)


def _rough_steepness(variance: float) -> float:
    return 1 / (2 * variance) if variance > 0.2 else math.log(2 / max(variance, 1e-300))


def _gaussian(variance: float, reach: float) -> np.ndarray:
    """The weights are exp(-steepness j^2), and Newton's method finds the steepness that has this variance."""
    steepness, squares = _rough_steepness(variance), np.arange(radius(variance, reach) + 1.0) ** 2
    for _ in range(8):
        weights = np.exp(-steepness * squares)
        weights[0] /= 2
        weights /= 2 * weights.sum()
        second, fourth = 2 * weights @ squares, 2 * weights @ squares**2
        steepness += math.log(second / max(variance, 1e-300)) * second / (fourth - second**2)
    return weights


def _corrected(weights: np.ndarray, variance: float) -> Pass:
    """Both the true kernel and ours are power series in the second difference d. The flux makes up their gap."""
    orders = range(1, FLUX_RADIUS + 1)
    # The second derivative is 4 asinh(sqrt(d)/2)^2, and the true kernel is the exponential of variance/2 times that.
    exponent = [0.0, *(variance * (-1) ** (n + 1) / (n * n * math.comb(2 * n, n)) for n in orders)]
    true = [1.0]
    for n in orders:
        true.append(sum(m * exponent[m] * true[n - m] for m in range(1, n + 1)) / n)

    stencil = np.zeros(FLUX_RADIUS)  # of the gap, from the next cell outwards
    for n in orders[1:]:  # the variance is right already
        ours = sum(weights[j] * 2 * j / (j + n) * math.comb(j + n, 2 * n) for j in range(n, len(weights)))
        stencil[:n] += [(true[n] - ours) * (-1) ** (n + j) * math.comb(2 * n, n + j) for j in range(1, n + 1)]
    flux = np.cumsum(stencil[::-1])[::-1]

    slopes, j = np.linspace(0, STEEPEST, 9)[:, None], np.arange(FLUX_RADIUS)
    in_tails = (np.exp(slopes * (j + 1)) - np.exp(-slopes * j)) @ flux
    # Two such fluxes must not empty a cell, even beside a wall that takes its share.
    most_flux = min(np.abs(in_tails).max(), (2 * weights[0] - weights[1]) / 2.5)
    return Pass(1, weights, tuple(flux.tolist()), float(most_flux))
