"""All that is measured of each run by itself. A new metric is a function in MEASURES."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import series, species_in
from fracrd_core.analysis.boxes import longest_side
from fracrd_core.analysis.descriptions import described
from fracrd_core.analysis.fronts import invasion
from fracrd_core.analysis.moments import custom_metrics, statistics
from fracrd_core.analysis.notes import NOT_OK, all_notes_name, join_notes, note_name
from fracrd_core.analysis.recorded import in_window
from fracrd_core.analysis.regimes import dynamics
from fracrd_core.analysis.scales import spectra
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.study import RESOLVED, Study

MEASURES = (statistics, custom_metrics, spectra, invasion, dynamics)

UNIFORM = "the field is uniform at the end, so it has no length scale"
LONE_PATCH = "the field ends as one patch, which has no spacing"
UNDEFINED = "it is undefined in every snapshot of the final window"
FEW_WAVES = "the box holds fewer than three waves, so this may tell more of the box than of the pattern"
TOO_COARSE = "it is read from the saved points, which are too few to show the field; save more"

_LENGTHS = ("wavelength", "correlation_length")
_FEWEST_WAVES = 3


@described
def measure(dataset: xr.Dataset) -> xr.Dataset:
    """Every per-run analysis, and the table `metrics`, which has one number for each run and `metric`.

    A metric over time enters the table as `<name>_late`, its mean over the final window. A run that is not ok keeps
    what was measured of its snapshots, and has NaN for everything else. The text `metric_notes` says why each
    NaN in the table is one.
    """
    study = study_of(dataset)
    if "time" not in dataset.dims:
        fields = dataset[species_in(dataset, study)].expand_dims("time")
        dataset = dataset.drop_vars("time").assign(fields.data_vars)
    found = xr.merge([function(dataset) for function in MEASURES], compat="override", join="exact")
    ok = dataset["status"] == "ok"
    table, notes = {}, {}
    for name in map(str, list(found.data_vars)):
        values = found[name]
        if values.dtype == object or not set(values.dims) <= {*ok.dims, "time"}:
            continue
        if "time" in values.dims:
            late, notes[f"{name}_late"] = _late_mean(dataset, study, found, name)
            table[f"{name}_late"] = late.where(ok)
            continue
        table[name] = found[name] = values.where(ok)
        if (note := note_name(study, name)) in found:
            notes[name] = found[note] = found[note].where(ok, NOT_OK)
    if study.has_working_grid:
        notes |= _where_too_coarse(dataset, study, table, notes)
    found["metrics"] = xr.concat(list(table.values()), "metric", coords="minimal", compat="override")
    found[all_notes_name(study)] = join_notes(notes, ok)
    found = found.assign_coords(metric=np.array(list(table))).assign(status=dataset["status"])
    return found.transpose(*ok.dims, "time", ...).assign_attrs(dataset.attrs)


def _where_too_coarse(
    dataset: xr.Dataset, study: Study, table: Mapping[str, xr.DataArray], notes: Mapping[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """Notes for the metrics that are read from the saved fields, if those miss part of the solution."""
    recorded = {f"{name}_{kind}" for name in study.species for kind in (*STATISTICS, "period", "extinction_time")}
    read = (metric for metric in table if metric.removesuffix("_late") not in recorded)
    is_sound = dataset.get(RESOLVED, True)
    return {
        name: xr.where(is_sound | table[name].isnull(), notes.get(name, ""), TOO_COARSE).astype(object) for name in read
    }


def _late_mean(dataset: xr.Dataset, study: Study, found: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean of `found[name]` over the final window, and its note."""

    def late(values: xr.DataArray, clock: str = "time") -> xr.DataArray:
        window = in_window(dataset[clock].to_numpy(), study.schedule.end, study.analysis.window)
        return values.isel({clock: np.flatnonzero(window)})

    recorded = {f"{species}_{kind}": (species, kind) for species in study.species for kind in STATISTICS}
    lengths = {f"{species}_{kind}": species for species in study.species for kind in _LENGTHS}
    reason = xr.DataArray(UNDEFINED)
    if name in recorded:
        mean = late(series(dataset, *recorded[name]), "statistics_time").mean("statistics_time")
    elif species := lengths.get(name):
        # The last trace of a wave that dies away is no pattern, as the regime agrees.
        magnitude = late(found[f"{species}_max"]).clip(min=-late(found[f"{species}_min"]))
        patterned = late(found[f"{species}_std"]) > study.analysis.uniform * magnitude
        mean = late(found[name]).where(patterned).mean("time")
        has_a_length = late(found[f"{species}_correlation_length"]).where(patterned).count("time") > 0
        reason = xr.where(has_a_length, LONE_PATCH, UNIFORM)
    else:
        mean = late(found[name]).mean("time")
    note = reason.where(mean.isnull(), "")
    if name in lengths and name.endswith("_wavelength"):
        longest = longest_side(dataset, study) / _FEWEST_WAVES
        note = xr.where(mean > 1.01 * longest, FEW_WAVES, note)
    return mean, note
