"""The mean of a metric over the final window, and how well the window pins it down."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import special

from fracrd_core.analysis.arrays import apply, series
from fracrd_core.analysis.boxes import longest_side
from fracrd_core.analysis.recorded import in_window
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.study.model.study import Study

UNIFORM = "the field is uniform at the end, so it has no length scale"
LONE_PATCH = "the field ends as one patch or slope, or does not repeat within the box, so it has no spacing"
UNDEFINED = "it is undefined in every snapshot of the final window"
FEW_WAVES = "the box holds fewer than three waves, so this may tell more of the box than of the pattern"

_LENGTHS = ("wavelength", "correlation_length")
_FEWEST_WAVES = 3
_STRETCHES, _FEWEST_STRETCHES = 5, 3


class LateMean(NamedTuple):
    mean: xr.DataArray
    margin: xr.DataArray  # half the width of its 95% interval
    note: xr.DataArray


def late_mean(dataset: xr.Dataset, study: Study, found: xr.Dataset, name: str) -> LateMean:
    """Of `found[name]`."""

    def late(values: xr.DataArray, clock: str = "time") -> xr.DataArray:
        window = in_window(dataset[clock].to_numpy(), dataset["statistics_time"].item(-1), study.analysis.window)
        return values.isel({clock: np.flatnonzero(window)})

    recorded = {f"{species}_{kind}": (species, kind) for species in study.species for kind in STATISTICS}
    lengths = {f"{species}_{kind}": species for species in study.species for kind in _LENGTHS}
    reason, clock = xr.DataArray(UNDEFINED), "statistics_time" if name in recorded else "time"
    values = late(series(dataset, *recorded[name]) if name in recorded else found[name], clock)
    if species := lengths.get(name):
        # The last trace of a wave that dies away is no pattern, as the regime agrees.
        magnitude = late(found[f"{species}_max"]).clip(min=-late(found[f"{species}_min"]))
        patterned = late(found[f"{species}_std"]) > study.analysis.uniform * magnitude
        values = values.where(patterned)
        values = values.where(2 * values.count("time") >= patterned.sum("time"))  # a few snapshots are not typical
        has_a_length = late(found[f"{species}_correlation_length"]).where(patterned).count("time") > 0
        reason = xr.where(has_a_length, LONE_PATCH, UNIFORM)
    mean = values.mean(clock)
    note = reason.where(mean.isnull(), "")
    if name in lengths and name.endswith("_wavelength"):
        note = xr.where(mean > 1.01 * longest_side(dataset, study) / _FEWEST_WAVES, FEW_WAVES, note)
    return LateMean(mean, apply(margin_of, [(values, [clock])], {"": {}})[""], note)


def margin_of(values: np.ndarray) -> np.ndarray:
    """By batch means along the last axis: neighbouring times are alike, but a few long stretches hardly are."""
    stretches = np.array_split(values, min(_STRETCHES, values.shape[-1]), axis=-1)
    with np.errstate(all="ignore"):
        means = np.stack([np.nansum(part, axis=-1) / (part == part).sum(axis=-1) for part in stretches])
        count = (means == means).sum(axis=0)
        variance = np.nansum((means - np.nansum(means, axis=0) / count) ** 2, axis=0) / (count - 1)
        margin = special.stdtrit(count - 1, 0.975) * np.sqrt(variance / count)
    return np.where(count >= _FEWEST_STRETCHES, margin, np.nan)
