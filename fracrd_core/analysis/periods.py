"""Which of a run's records can be trusted for its period. It is what points do: a wave train's mean is constant."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.cycles import IRREGULAR, STILL, TOO_FAST, period_of
from fracrd_core.analysis.notes import Reading, missing
from fracrd_core.analysis.recorded import MAX, MEAN, MIN, STD, magnitude_of
from fracrd_core.analysis.turning import swing_of

NO_POINTS = "the run has no record of single points over time, so compute it again in a new folder"
BETWEEN_POINTS = "what goes up and down lies between the points that were recorded"
FROM_THE_MEAN = "the oscillation misses the points that were recorded, and this is the period of the box's mean"

FEWEST_SNAPSHOTS = 12  # for two cycles

# Sampling that aliases a cycle understates its rate of change at least 3.5 times.
_HIDDEN_CHANGE = 3
_JUMP = 0.7  # of its range in one sample, which is more than a sine does that has samples enough
_OUTRUNS = 1.5  # less, since the rate is known at one moment only


@dataclass(frozen=True)
class History:
    """One species over the later part of a run."""

    times: np.ndarray
    series: np.ndarray  # (time, statistic)
    probes: np.ndarray  # (time, point), NaN where they were not recorded
    snapshot_times: np.ndarray
    snapshots: np.ndarray  # (snapshot, point), at the places of the probes
    final_rate: float  # the root mean square over the box
    outran_statistics: bool  # whether the solver saw the mean change faster than its samples show


def period(history: History, noise: float, uniform: float) -> Reading:
    """`noise` and `uniform` are fractions of the species' magnitude."""
    times, series = history.times, history.series
    scale = magnitude_of(series).max()
    least = noise * scale
    if series[:, STD].max() <= least / 10:
        return _unless_aliased(history, series[:, [MEAN]], least)
    if not np.isfinite(history.probes).all():
        return _without_probes(history, least, is_uniform=series[:, STD].max() <= uniform * scale)

    at_probes = _unless_aliased(history, history.probes, least)
    if swing_of(history.probes).max() > least:
        return at_probes
    if swing_of(series[:, [MEAN, MIN, MAX]]).max() <= least:
        return at_probes
    of_mean = period_of(times, series[:, [MEAN]], least / 10)
    if np.isfinite(of_mean.value) and not of_mean.note and not _rocks(series, least):
        return Reading(of_mean.value, FROM_THE_MEAN)
    # The extremes of a front or a pulse waver as it passes over the points of the grid.
    return missing(BETWEEN_POINTS) if of_mean.note in ("", IRREGULAR, TOO_FAST) else at_probes


def _without_probes(history: History, least: float, is_uniform: bool) -> Reading:
    series = history.series
    mean_shows_it = is_uniform and swing_of(series[:, MEAN]) >= series[:, STD].max()
    if mean_shows_it:
        return _unless_aliased(history, series[:, [MEAN]], least)
    duration = history.times[-1] - history.times[0]
    moves_unseen = history.final_rate * duration > np.ptp(series[:, [MIN, MAX]], axis=0).max() + least
    if swing_of(series[:, [MEAN, MIN, MAX, STD]]).max() <= least and not moves_unseen:
        return missing(STILL)
    return _from_snapshots(history, least) or missing(NO_POINTS)


def _unless_aliased(history: History, signals: np.ndarray, least: float) -> Reading:
    found = period_of(history.times, signals, least)
    if np.isnan(found.value):
        return found
    # The field also outruns samples that are far from where it changes most, or that show it jumping.
    seen = np.ptp(signals, axis=0).max()
    seen_in_full = seen > np.ptp(history.series[:, [MIN, MAX]]) / 4
    jumps = np.abs(np.diff(signals, axis=0)).max() > _JUMP * seen
    outrun = history.outran_statistics or (seen_in_full and _outruns(history.final_rate, history.times, signals))
    return missing(TOO_FAST) if outrun and not jumps else found


def _outruns(rate: float, times: np.ndarray, signals: np.ndarray) -> bool:
    """Whether the field changed at the end far faster than the samples ever show."""
    slopes = np.abs(np.diff(signals, axis=0)).max(axis=1) / np.diff(times)
    return rate > _OUTRUNS * slopes.max()


def _from_snapshots(history: History, least: float) -> Reading | None:
    """None unless the snapshots are close enough to miss nothing that the statistics or the final rate show."""
    times, signals = history.snapshot_times, history.snapshots
    if len(times) < FEWEST_SNAPSHOTS or _outruns(history.final_rate, times, signals):
        return None
    mean = history.series[:, MEAN]
    travelled = np.abs(np.diff(mean)).sum()
    seen = np.abs(np.diff(np.interp(times, history.times, mean))).sum()
    if np.ptp(mean) > least and travelled > _HIDDEN_CHANGE * seen:
        return None
    found = period_of(times, signals, least)
    return found if np.isfinite(found.value) else None


def _rocks(series: np.ndarray, least: float) -> bool:
    """Whether one place rises as another falls. The mean of such a field can have half the period of its points."""
    low, high = series[:, MIN], series[:, MAX]
    return min(np.ptp(low), np.ptp(high)) > least and np.corrcoef(low, high)[0, 1] < -0.5
