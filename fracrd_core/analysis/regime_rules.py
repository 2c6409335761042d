"""The kind of state in which a run ends."""

import numpy as np

from fracrd_core.analysis.recorded import MAX, MEAN, MIN, STD, in_window, magnitude_of
from fracrd_core.analysis.turning import swing_of
from fracrd_core.study.model.study import AnalysisSettings

_UNDIMINISHED = 0.8


def regime(
    times: np.ndarray,
    rules: AnalysisSettings,
    signed: np.ndarray,
    series: np.ndarray,
    probes: np.ndarray,
    rate: np.ndarray,
    noise: float,
    *extinction_times: float,
) -> str:
    """`series` is (time, species, statistic) and `probes` is (time, species, point)."""
    if not np.isfinite(series).all():
        return ""
    if (~signed & np.isfinite(extinction_times)).any():
        return "extinct"
    magnitude, window = magnitude_of(series), in_window(times, times[-1], rules.window)
    late = series[window]
    scale = np.where(signed, magnitude.max(axis=0), magnitude[window].max(axis=0))
    jitter = noise * scale
    patterned = late[..., STD].max(axis=0) > np.maximum(rules.uniform * scale, jitter / 4)
    spatial_range = (late[..., MAX] - late[..., MIN]).max(axis=0)
    allowed = np.maximum(np.where(patterned, rules.drift * spatial_range, rules.steady * scale), jitter)

    change = np.ptp(late[..., : STD + 1], axis=0).max(axis=1)
    # A travelling wave has constant statistics, and only the rate of change shows that it moves.
    drift = np.nan_to_num(rate) * rules.window * times[-1]
    # The solver's jitter has a rate too, but it leads nowhere.
    change_at_points = np.where(patterned, np.ptp(probes[window], axis=0).max(axis=1), 0)
    only_jitters = (np.maximum(change, change_at_points) <= jitter) & (swing_of(late[..., MAX]) > jitter / 1000)
    settled = (np.maximum(change, drift) <= allowed) & ~(patterned & ~signed & _spreads(late[..., MEAN], rules.steady))
    steady = (only_jitters | settled).all()
    if patterned.any():
        return "stationary pattern" if steady else "dynamic pattern"
    if steady:
        return "uniform steady"
    means = series[in_window(times, times[-1], max(rules.window, 0.5)), :, MEAN]
    # What goes both up and down travels further than from its lowest to its highest value.
    swings = np.abs(np.diff(means, axis=0)).sum(axis=0) > 1.5 * np.ptp(means, axis=0)
    return "uniform oscillating" if (swings & (np.ptp(means, axis=0) > allowed)).any() else "transient"


def _spreads(means: np.ndarray, least: float) -> np.ndarray:
    """A front changes little of a large box, but it moves the mean on and on at an undiminished pace."""
    start, middle, end = means[0], means[len(means) // 2], means[-1]
    before, after = middle - start, end - middle
    keeps_pace = (before * np.sign(after) > 0) & (np.abs(after) > _UNDIMINISHED * np.abs(before))
    return keeps_pace & (np.abs(end - start) > least * np.abs(end))
