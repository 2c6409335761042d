"""The rate at which a whole population grows or declines at the end of a run."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, series, species_in, swept_values
from fracrd_core.analysis.descriptions import described
from fracrd_core.analysis.notes import note_name
from fracrd_core.analysis.recorded import in_window
from fracrd_core.expressions.tree import evaluate
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import free_name
from fracrd_core.study.model.study import Study

SIGNED = "the species may be negative, so it has no growth rate"
NOT_POSITIVE = "the total is not above zero throughout the final window"
FEW_TIMES = "the final window holds only one recorded time, so lower time.statistics.every"

_MARGIN = 1e6  # times the smallest float, below which a field loses digits
_REPEATS = 0.1  # how much the gain over a cycle may vary, beside the swing of the logarithm round its straight line
_MOST_LAGS, _REFINEMENTS = 256, 5


@described
def growth(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_growth_rate`, the slope of log(total) over the final window, with a note beside it.

    Under seasons or repeated events it is the gain over whole cycles, which a straight line would miss.
    """
    study, found = study_of(dataset), dict[str, xr.DataArray]()
    times = dataset["statistics_time"].to_numpy()
    window = np.flatnonzero(in_window(times, times[-1], study.analysis.window))
    least = _MARGIN * float(np.finfo(study.keys.numerics.precision).tiny)
    is_forced = _is_forced(study)
    for name in species_in(dataset, study):
        means = series(dataset, name, "mean").isel(statistics_time=window)
        rate = apply(partial(_slope, times[window], least), [(means, ["statistics_time"])], {"": {}})[""]
        if len(window) > 2 and (study.events or is_forced):
            inputs = [(means, ["statistics_time"]), (rate, []), *((every, []) for every in _intervals(dataset, study))]
            rate = apply(partial(_over_cycles, times[window], is_forced), inputs, {"": {}}, vectorize=True)[""]
        if name in study.signed:
            rate = rate * np.nan
        reason = SIGNED if name in study.signed else FEW_TIMES if len(window) < 2 else NOT_POSITIVE
        metric = free_name(study, f"{name}_growth_rate")
        found |= {metric: rate, note_name(study, metric): xr.where(rate.isnull(), reason, "").astype(object)}
    return xr.Dataset(found)


def _slope(times: np.ndarray, least: float, means: np.ndarray) -> np.ndarray:
    """By least squares."""
    offsets = times - times.mean()
    with np.errstate(all="ignore"):
        logarithms = np.log(np.where(means > least, means, np.nan))
        return (logarithms - logarithms[..., :1]) @ offsets / (offsets @ offsets)


def _is_forced(study: Study) -> bool:
    """Whether anything but the repeated events may depend on time."""
    trees = [*(species.reaction for species in study.species.values()), *study.changes]
    has_dates = any(event.every is None and len(event.at) > 2 for event in study.events)
    return has_dates or any("t" in tree.names for tree in trees)


def _intervals(dataset: xr.Dataset, study: Study) -> list[xr.DataArray]:
    trees = (event.every for event in study.events if event.every)
    return [xr.DataArray(evaluate(tree, swept_values(dataset, tree.names))).reset_coords(drop=True) for tree in trees]


def _over_cycles(times: np.ndarray, is_forced: bool, means: np.ndarray, slope: float, *intervals: float) -> float:
    """The `slope` stands if the window shows no cycle that repeats."""
    if np.isnan(slope):
        return slope
    logarithms, span = np.log(means), times[-1] - times[0]
    allowed = _REPEATS * np.std(logarithms - slope * times)

    def gains(lag: float) -> np.ndarray:
        later = times - lag >= times[0]
        return logarithms[later] - np.interp(times[later] - lag, times, logarithms)

    if cycle := _common_cycle(intervals, span - 4 * np.diff(times).max()):
        # The median passes over the few gains that were interpolated across an event.
        lag = cycle * max(1, span / 2 // cycle)
        gain = np.median(found := gains(lag))
        if not is_forced or np.quantile(np.abs(found - gain), 0.75) < allowed:
            return float(gain / lag)
    if not is_forced:
        return slope
    # Any cycle that fits twice has a multiple among these lags.
    lags = np.linspace(0.24 * span, 0.51 * span, min(len(times), _MOST_LAGS))
    for _ in range(_REFINEMENTS):
        lag = min(lags, key=lambda lag: gains(lag).std())
        lags = lag + (lags[1] - lags[0]) * np.linspace(-1, 1, 17)
    return float(found.mean() / lag) if (found := gains(lag)).std() < allowed else slope


def _common_cycle(intervals: Sequence[float], longest: float) -> float | None:
    """The shortest time after which all the events repeat together."""
    for cycle in (count * max(intervals) for count in range(1, 13) if intervals):
        if cycle <= longest and all(abs(cycle / one - round(cycle / one)) < 1e-9 for one in intervals):
            return cycle
    return None
