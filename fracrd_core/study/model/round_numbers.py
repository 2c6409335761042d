"""Computed values and times as a person would type them, so that equal ones have equal run identities."""

import math

import numpy as np


def tidy(value: float, scale: float) -> float:
    """The number that a person would type, if `value` is that but for rounding errors of the size of `scale`'s."""
    if abs(value) <= 4e-16 * scale:
        return 0.0
    typed = float(f"{value:.12g}")
    return typed if abs(typed - value) <= 4e-15 * scale else value


def multiples(every: float, end: float) -> np.ndarray:
    count = math.ceil(end / every * (1 - 1e-12))
    return np.array([*(tidy(i * every, i * every) for i in range(count)), end])
