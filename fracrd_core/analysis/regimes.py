"""What a run does in the end, from the statistics that it recorded on their fine schedule."""

from functools import partial

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, species_in
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.storage.datasets import SERIES_DIMENSIONS, study_of
from fracrd_core.study.model.study import AnalysisSettings

REGIMES = ("uniform steady", "uniform oscillating", "stationary pattern", "dynamic pattern", "extinct", "transient")

_MEAN, _MIN, _MAX, _STD = (STATISTICS.index(name) for name in ("mean", "min", "max", "std"))
_FEWEST_SAMPLES_IN_A_PERIOD = 5
_MOST_SCATTER = 0.25  # of the intervals between crossings, relative to their mean


def dynamics(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_period`, `<species>_extinction_time` and `regime`, by the rules in docs/analysis.md."""
    study = study_of(dataset)
    names, times, rules = list(dataset["species"].to_numpy()), dataset["statistics_time"].to_numpy(), study.analysis
    recorded = (dataset["statistics"], SERIES_DIMENSIONS)
    by_species = {"period": {"species": len(names)}, "extinction_time": {"species": len(names)}}
    both = apply(partial(_timings, times, rules), [recorded], by_species, vectorize=True)
    signed = np.array([name in study.signed for name in names])
    inputs = [recorded, (dataset["final_rate"], ["species"])]
    found = {
        f"{name}_{kind}": both[kind].sel(species=name, drop=True)
        for name in species_in(dataset, study)
        for kind in both
    }
    return xr.Dataset(
        found | apply(partial(_regime, times, rules, signed), inputs, {"regime": {}}, vectorize=True, dtype=object)
    )


def in_window(times: np.ndarray, end: float, fraction: float) -> np.ndarray:
    """True for the times in the final fraction of the run; always for the last."""
    return times >= min(end * (1 - fraction) * (1 - 1e-12), times[-1])


def _magnitude(series: np.ndarray) -> np.ndarray:
    return np.maximum(-series[..., _MIN], series[..., _MAX])


def _timings(times: np.ndarray, rules: AnalysisSettings, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    periods, extinctions = np.full((2, series.shape[1]), np.nan)
    if not np.isfinite(series).all():
        return periods, extinctions
    later, magnitude = in_window(times, times[-1], max(rules.window, 0.5)), _magnitude(series)
    for s in range(series.shape[1]):
        periods[s] = _period(times[later], series[later, s, _MEAN], 1e-6 * magnitude[later, s].max())
        alive = np.flatnonzero(magnitude[:, s] > rules.extinct * magnitude[:, s].max())
        last = alive[-1] if alive.size else -1
        extinctions[s] = times[last + 1] if last + 1 < len(times) else np.nan
    return periods, extinctions


def _period(times: np.ndarray, signal: np.ndarray, noise: float) -> float:
    """The mean interval between upward crossings of the mean, if they are regular and resolved."""
    wave = signal - signal.mean()
    up = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    if len(up) < 3 or np.ptp(wave) <= noise or np.diff(up).mean() < _FEWEST_SAMPLES_IN_A_PERIOD:
        return np.nan
    intervals = np.diff(times[up] + (times[up + 1] - times[up]) * wave[up] / (wave[up] - wave[up + 1]))
    return intervals.mean() if intervals.std() <= _MOST_SCATTER * intervals.mean() else np.nan


def _regime(
    times: np.ndarray, rules: AnalysisSettings, signed: np.ndarray, series: np.ndarray, rate: np.ndarray
) -> str:
    if not np.isfinite(series).all():
        return ""
    magnitude, window = _magnitude(series), in_window(times, times[-1], rules.window)
    if (~signed & (magnitude[-1] <= rules.extinct * magnitude.max(axis=0))).any():
        return "extinct"
    late, scale = series[window], np.where(signed, magnitude.max(axis=0), magnitude[window].max(axis=0))
    patterned = late[..., _STD].max(axis=0) > rules.uniform * scale
    allowed = np.where(patterned, rules.drift * (late[..., _MAX] - late[..., _MIN]).max(axis=0), rules.steady * scale)
    # A travelling wave has constant statistics, and only the rate of change shows that it moves.
    drift = np.nan_to_num(rate) * rules.window * times[-1]
    steady = (np.maximum(np.ptp(late[..., : _STD + 1], axis=0).max(axis=1), drift) <= allowed).all()
    if patterned.any():
        return "stationary pattern" if steady else "dynamic pattern"
    if steady:
        return "uniform steady"
    means = series[in_window(times, times[-1], max(rules.window, 0.5)), :, _MEAN]
    # What goes both up and down travels further than from its lowest to its highest value.
    swings = np.abs(np.diff(means, axis=0)).sum(axis=0) > 1.5 * np.ptp(means, axis=0)
    return "uniform oscillating" if (swings & (np.ptp(means, axis=0) > allowed)).any() else "transient"
