"""The reductions that watch a run."""

import numpy as np


def largest_magnitudes(bits: np.ndarray, out: np.ndarray, no_sign: int) -> bool:
    """max |u| of each row, and whether all are finite.

    The floats are read as integers. That orders them by magnitude, ranks inf and NaN above all, and vectorises.
    """
    infinity = 0x7FF0000000000000 if no_sign > 0x7FFFFFFF else 0x7F800000
    finite = True
    for s in range(bits.shape[0]):
        top = 0
        for j in range(bits.shape[1]):
            top = max(top, bits[s, j] & no_sign)
        out[s] = top
        finite &= top < infinity
    return finite


def statistics(fields: np.ndarray, peaks: np.ndarray, volume: float, out: np.ndarray) -> None:
    """Mean, min, max, std and total of each finite row. Scaling by the peak keeps squares within range."""
    n = fields.shape[1]
    for s in range(fields.shape[0]):
        u = fields[s]
        low, high, total, squares = u[0], u[0], 0.0, 0.0
        for j in range(n):
            total += u[j]
            low = u[j] if u[j] < low else low
            high = u[j] if u[j] > high else high
        mean, scale = total / n, 1.0 / max(peaks[s], 1e-300)
        for j in range(n):
            deviation = (u[j] - mean) * scale
            squares += deviation * deviation
        out[s, 0], out[s, 1], out[s, 2] = mean, low, high
        out[s, 3], out[s, 4] = np.sqrt(squares / n) * peaks[s], mean * volume


def scaled_squares(a: np.ndarray, b: np.ndarray, scale: float) -> tuple[float, float]:
    """The sums of (scale (a - b))^2 and of (scale a)^2."""
    difference = size = 0.0
    for j in range(a.size):
        gap, value = (a[j] - b[j]) * scale, a[j] * scale
        difference += gap * gap
        size += value * value
    return difference, size
