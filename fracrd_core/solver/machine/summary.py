"""All that is wanted of a state after each step, from one pass over it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fracrd_core.solver.machine.compiling import compiled


class Summary:
    """Of each row of `fields`, as they were at the last `update`, which says whether they are all finite."""

    def __init__(self, fields: np.ndarray) -> None:
        extremes = np.zeros((6, len(fields)), fields.dtype)
        self.lows, self.highs, self.peaks = extremes[:3]  # a peak is the largest magnitude
        # The alarm is set while a row is outside its safe range, or has a low under this share of its peak.
        self.limits = extremes[3:]
        self.safe_lows, self.safe_highs, self.least_shares = self.limits
        self.safe_lows[:], self.safe_highs[:], self.least_shares[:] = -np.inf, np.inf, np.nan
        self.alarm = bytearray(1 + len(fields))  # for any row, and then for each
        self.sums = np.zeros((len(fields), 3))  # of the values, their gaps to the first one, and those gaps' squares
        integer = np.dtype(f"i{fields.itemsize}")
        as_integers = (fields.view(integer), extremes.view(integer), integer.type(np.iinfo(integer).max))
        arrays = (fields, *as_integers, extremes, self.sums, np.frombuffer(self.alarm, np.uint8))
        self.update: Callable[[], bool] = partial(compiled(_summarise, "sums"), *arrays)


def _summarise(
    fields: np.ndarray,
    bits: np.ndarray,
    out: np.ndarray,
    no_sign: int,
    extremes: np.ndarray,
    sums: np.ndarray,
    alarm: np.ndarray,
) -> bool:
    """`bits` are the fields and `out` the extremes, both read as integers.

    With the magnitudes of negative ones flipped, these are in the floats' order with NaN at the ends, and vectorise.
    """
    integer, finite, alarmed = out.dtype.type, True, False
    for s in range(fields.shape[0]):
        least, most = no_sign, integer(-no_sign)
        first, total, gaps, squares = np.float64(fields[s, 0]), 0.0, 0.0, 0.0
        for j in range(fields.shape[1]):
            value = fields[s, j]
            rank = integer(bits[s, j] ^ no_sign) if bits[s, j] < 0 else bits[s, j]
            least, most = min(least, rank), max(most, rank)
            gap = value - first
            total, gaps, squares = total + value, gaps + gap, squares + gap * gap
        out[0, s] = least ^ no_sign if least < 0 else least
        out[1, s] = most ^ no_sign if most < 0 else most
        out[2, s] = max(out[0, s] & no_sign, out[1, s] & no_sign)
        sums[s, 0], sums[s, 1], sums[s, 2] = total, gaps, squares
        low, high, peak = extremes[0, s], extremes[1, s], extremes[2, s]
        finite &= peak < np.inf
        alarm[1 + s] = own = (low < extremes[3, s]) | (high > extremes[4, s]) | (low < extremes[5, s] * peak)
        alarmed |= own
    alarm[0] = alarmed
    return finite
