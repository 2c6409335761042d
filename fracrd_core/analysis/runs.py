"""All that is measured of each run by itself. A new metric is a function in MEASURES."""

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import series, species_in
from fracrd_core.analysis.fronts import invasion
from fracrd_core.analysis.moments import custom_metrics, statistics
from fracrd_core.analysis.regimes import dynamics, in_window
from fracrd_core.analysis.scales import spectra
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.storage.datasets import labels, study_of

MEASURES = (statistics, custom_metrics, spectra, invasion, dynamics)


def measure(dataset: xr.Dataset) -> xr.Dataset:
    """Every per-run analysis, and the table `metrics`, which has one number for each run and `metric`.

    A metric over time enters the table as `<name>_late`, its mean over the final window. A run that is not ok keeps
    what was measured of its snapshots, and has NaN for everything else.
    """
    study = study_of(dataset)
    if "time" not in dataset.dims:
        fields = dataset[species_in(dataset, study)].expand_dims("time")
        dataset = dataset.drop_vars("time").assign(fields.data_vars)
    found = xr.merge([function(dataset) for function in MEASURES], compat="override", join="exact")
    ok, end, fraction = dataset["status"] == "ok", study.schedule.end, study.analysis.window
    recorded = {f"{name}_{statistic}": (name, statistic) for name in study.species for statistic in STATISTICS}
    table = {}
    for name, values in found.data_vars.items():
        if name == "regime" or not set(values.dims) <= {*ok.dims, "time"}:
            continue
        if "time" not in values.dims:
            table[name] = found[name] = values.where(ok)
            continue
        values, clock = (
            (series(dataset, *recorded[str(name)]), "statistics_time") if name in recorded else (values, "time")
        )
        late = values.isel({clock: np.flatnonzero(in_window(dataset[clock].to_numpy(), end, fraction))})
        table[f"{name}_late"] = late.mean(clock).where(ok)
    found["metrics"] = xr.concat(list(table.values()), "metric", coords="minimal", compat="override")
    found = found.assign_coords(metric=labels(list(table))).assign(status=dataset["status"])
    return found.transpose(*ok.dims, "time", ...).assign_attrs(dataset.attrs)
