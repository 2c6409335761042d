"""The phi functions of exponential integrators: phi_0(x) = e^x and phi_(k+1)(x) = (phi_k(x) - 1/k!) / x."""

from math import factorial

import numpy as np

_SERIES_BELOW = 2.5
_SERIES_TERMS = 28


def phi(count: int, z: np.ndarray) -> np.ndarray:
    """phi_1(-z) ... phi_count(-z) for z >= 0, accurate to rounding, stacked along a new first axis.

    The recurrence cancels for small z going up and for large z going down. So small z takes the Taylor series of
    the last function and goes down, and large z takes expm1 and goes up.
    """
    out = np.empty((count, *z.shape))
    large = -np.maximum(z, _SERIES_BELOW)
    out[0] = np.expm1(large) / large
    for k in range(1, count):
        out[k] = (out[k - 1] - 1 / factorial(k)) / large

    near = z < _SERIES_BELOW
    small = -z[near]
    value = np.zeros_like(small)
    for k in range(count + _SERIES_TERMS, 0, -1):
        value *= small
        value += 1 / factorial(k)
        if k <= count:
            out[k - 1][near] = value
    return out
