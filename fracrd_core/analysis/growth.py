"""The rate at which a whole population grows or declines at the end of a run."""

from functools import partial

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, series, species_in
from fracrd_core.analysis.descriptions import described
from fracrd_core.analysis.notes import note_name
from fracrd_core.analysis.recorded import in_window
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import free_name

SIGNED = "the species may be negative, so it has no growth rate"
NOT_POSITIVE = "the total is not above zero throughout the final window"
FEW_TIMES = "the final window holds only one recorded time, so lower time.statistics.every"

_MARGIN = 1e6  # times the smallest float, below which a field loses digits


@described
def growth(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_growth_rate`, the slope of log(total) over the final window, with a note beside it."""
    study, found = study_of(dataset), dict[str, xr.DataArray]()
    times = dataset["statistics_time"].to_numpy()
    window = np.flatnonzero(in_window(times, times[-1], study.analysis.window))
    least = _MARGIN * float(np.finfo(study.keys.numerics.precision).tiny)
    for name in species_in(dataset, study):
        means = series(dataset, name, "mean").isel(statistics_time=window)
        rate = apply(partial(_slope, times[window], least), [(means, ["statistics_time"])], {"": {}})[""]
        if name in study.signed:
            rate = rate * np.nan
        reason = SIGNED if name in study.signed else FEW_TIMES if len(window) < 2 else NOT_POSITIVE
        metric = free_name(study, f"{name}_growth_rate")
        found |= {metric: rate, note_name(study, metric): xr.where(rate.isnull(), reason, "").astype(object)}
    return xr.Dataset(found)


def _slope(times: np.ndarray, least: float, means: np.ndarray) -> np.ndarray:
    """By least squares, so that seasons and events average out."""
    offsets = times - times.mean()
    with np.errstate(all="ignore"):
        logarithms = np.log(np.where(means > least, means, np.nan))
        return (logarithms - logarithms[..., :1]) @ offsets / (offsets @ offsets)
