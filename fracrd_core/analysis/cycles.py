"""The period of an oscillation that was sampled at one or more points."""

import numpy as np

from fracrd_core.analysis import turning
from fracrd_core.analysis.arrays import median_of
from fracrd_core.analysis.notes import Reading, missing

STILL = "no oscillation shows in the later half of the run"
FEW_CYCLES = "the later half of the run has fewer than two full cycles"
TOO_FAST = "the oscillation is too fast for the times recorded, so lower time.statistics.every"
IRREGULAR = "the ups and downs are too irregular to have one period"
DAMPED = "the oscillation is dying away"
VARYING = "the cycles differ in length, and this is their mean"

_LEAST_SWING = 0.2  # of a cycle, relative to the largest at its point
_LEAST_POINT = 0.1  # the swing at a point that counts, relative to the largest at any point
FEWEST_SAMPLES = 4.5  # in a cycle
_USUAL = 0.3  # how far a usual cycle's length is from the median, as a fraction of it
_FEWEST_USUAL = 0.75  # as a fraction of all cycles
_EXACT = 0.02  # the scatter of cycles that repeat exactly, as a fraction of their length
_MOST_HUMPS = 4
_DIFFERENT_HUMPS = 0.1  # by this fraction of the standard deviation of the signal


def period_of(times: np.ndarray, signals: np.ndarray, noise: float) -> Reading:
    """The mean length of the usual cycles at all points. `signals` is (time, point)."""
    swings = turning.swing_of(signals)
    if swings.max() <= noise:
        return missing(STILL)
    sample = np.diff(times).max()
    moving = np.flatnonzero(swings > max(noise, _LEAST_POINT * swings.max()))
    rises = {i: turning.rises(times, signals[:, i], max(noise, _LEAST_SWING * swings[i])) for i in moving}
    if max(map(len, rises.values())) < 3:
        return missing(FEW_CYCLES)
    # Leaving out the points that saw only one cycle would favour those with short ones.
    rises = {i: at_one_point for i, at_one_point in rises.items() if len(at_one_point) >= 2}
    if median_of(np.concatenate([np.diff(one) for one in rises.values()])) < FEWEST_SAMPLES * sample:
        return missing(TOO_FAST)

    by_point = [_cycle_lengths(times, signals[:, i], at_one_point) for i, at_one_point in rises.items()]
    lengths = np.concatenate(by_point)
    weights = np.concatenate([_taper(len(one)) for one in by_point])
    median = median_of(lengths)
    usual = np.abs(lengths - median) <= _USUAL * median
    if usual.mean() < _FEWEST_USUAL:
        return missing(IRREGULAR)
    period = np.average(lengths[usual], weights=weights[usual])
    first, second = signals[: (len(signals) + 1) // 2], signals[(len(signals) + 1) // 2 :]
    if np.ptp(second, axis=0).max() < np.ptp(first, axis=0).max() / 2:
        return Reading(period, DAMPED)
    return Reading(period, VARYING if lengths[usual].std() > max(_EXACT * period, sample / 2) else "")


def _taper(count: int) -> np.ndarray:
    """Weights that make a mean of intervals the slope of a line through all the times, and not just the outer two."""
    number = np.arange(1, count + 1)
    return 6 * number * number[::-1] / ((count + 1) * (count + 2))


def _cycle_lengths(times: np.ndarray, signal: np.ndarray, rises: np.ndarray) -> np.ndarray:
    """A cycle may have several humps. Then the signal repeats far better after two or three rises than after one."""

    def mismatch(lengths: np.ndarray) -> float:
        lag = lengths.mean()
        count = np.searchsorted(times, times[-1] - lag)
        gap = np.interp(times[:count] + lag, times, signal) - signal[:count]
        return np.sqrt(gap @ gap / count)

    single = np.diff(rises)
    if len(single) < 4:
        return single
    after_one = mismatch(single)
    if after_one < _DIFFERENT_HUMPS * signal.std() or after_one < np.diff(signal, 2).std() / 2:
        return single  # the second bound is what interpolating between samples can account for
    for humps in range(2, min(_MOST_HUMPS, (len(rises) - 1) // 2) + 1):
        whole = rises[humps:] - rises[:-humps]
        if mismatch(whole) < after_one / 5:
            return whole
    return single
