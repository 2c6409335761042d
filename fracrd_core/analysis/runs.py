"""All that is measured of each run by itself. A new metric is a function in MEASURES."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, species_in
from fracrd_core.analysis.critical import critical_values, without_detail
from fracrd_core.analysis.descriptions import Analysis, described
from fracrd_core.analysis.fronts import invasion
from fracrd_core.analysis.growth import growth
from fracrd_core.analysis.late_means import late_mean
from fracrd_core.analysis.moments import custom_metrics, statistics
from fracrd_core.analysis.notes import NOT_OK, all_notes_name, join_notes, margin_name, note_name, rounding_name
from fracrd_core.analysis.regimes import dynamics
from fracrd_core.analysis.resolution import rounding_errors
from fracrd_core.analysis.scales import spectra
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.study import RESOLVED, Study

MEASURES = (statistics, custom_metrics, spectra, invasion, dynamics, growth)

TOO_COARSE = "it is read from the saved points, which are too few to show the field; save more"

_RECORDED = (*STATISTICS, "period", "extinction_time", "growth_rate")


@described
def measure(dataset: xr.Dataset) -> xr.Dataset:
    """Every per-run analysis, and the table `metrics`, which has one number for each run and `metric`.

    A metric over time enters the table as `<name>_late`, its mean over the final window, and `metrics_margin` has half
    the width of that mean's 95% interval. `metrics_rounding` estimates each metric's rounding error. A run that is not
    ok keeps what was measured of its snapshots, and has NaN for everything else. The text `metric_notes` says why each
    NaN in the table is one. The results of a search also give `critical`, with its bracket `critical_low` and
    `critical_high`, `critical_runs` and `critical_note`.
    """
    return measure_with(dataset, MEASURES)


def measure_with(dataset: xr.Dataset, measures: Sequence[Analysis]) -> xr.Dataset:
    study = study_of(dataset)
    if "time" not in dataset.dims:
        fields = dataset[species_in(dataset, study)].expand_dims("time")
        dataset = dataset.drop_vars("time").assign(fields.data_vars)
    found = xr.merge([function(dataset) for function in measures], compat="override", join="exact")
    ok = dataset["status"] == "ok"
    table, margins, notes, masked = {}, {}, {}, {}
    for name in map(str, list(found.data_vars)):
        values = found[name]
        if values.dtype == object or not set(values.dims) <= {*ok.dims, "time"}:
            continue
        if "time" in values.dims:
            late, metric = late_mean(dataset, study, found, name), f"{name}_late"
            table[metric], margins[metric], notes[metric] = late.mean.where(ok), late.margin.where(ok), late.note
            continue
        table[name] = masked[name] = values.where(ok)
        if (note := note_name(study, name)) in found:
            notes[name] = masked[note] = found[note].where(ok, NOT_OK)
    found = found.assign(masked)  # each assignment aligns all the variables, of which there may be thousands
    if study.has_working_grid:
        notes |= _where_too_coarse(dataset, study, table, notes)
    if critical := critical_values(dataset, study):
        found, table["critical"] = found.assign(critical), critical["critical"]
        notes["critical"] = apply(without_detail, [(critical["critical_note"], ())], {"": {}}, True, [""])[""]
    margins = {name: margins.get(name, xr.full_like(ok, np.nan, float)) for name in table}
    errors = {name: error.where(ok) for name, error in rounding_errors(dataset, study, found, table).items()}
    for whole, columns in (("metrics", table), (margin_name(study), margins), (rounding_name(study), errors)):
        found[whole] = xr.concat(list(columns.values()), "metric", coords="minimal", compat="override")
    found[all_notes_name(study)] = join_notes(notes, ok)
    found = found.assign_coords(metric=np.array(list(table))).assign(status=dataset["status"])
    return found.transpose(*ok.dims, "time", ..., missing_dims="ignore").assign_attrs(dataset.attrs)


def _where_too_coarse(
    dataset: xr.Dataset, study: Study, table: Mapping[str, xr.DataArray], notes: Mapping[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """Notes for the metrics that are read from the saved fields, if those miss part of the solution."""
    recorded = {f"{name}_{kind}" for name in study.species for kind in _RECORDED}
    read = (metric for metric in table if metric.removesuffix("_late") not in recorded)
    is_sound = dataset.get(RESOLVED, True)
    return {
        name: xr.where(is_sound | table[name].isnull(), notes.get(name, ""), TOO_COARSE).astype(object) for name in read
    }
