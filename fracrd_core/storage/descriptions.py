"""The `long_name` and `units` of each variable of study.zarr, which xarray puts on its plots."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from fracrd_core.storage.gathered import PROBES, RUN_CHECKSUM
from fracrd_core.study.model.study import RESOLVED, Study, position_name
from fracrd_core.study.model.units import quotient

NO_TEXT = "fracrd:no-text"  # see `write_variables` in datasets.py
# Some versions of xarray turn numbers with these units into timedeltas. The singular is the same unit, and is left be.
_DECODED = ("days", "hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds")


class Description(NamedTuple):
    long_name: str
    units: str = ""

    @property
    def attributes(self) -> dict[str, str]:
        units = self.units.removesuffix("s") if self.units in _DECODED else self.units
        return {"long_name": self.long_name} | ({"units": units} if units else {})


_SETTINGS = {
    "alpha": "alpha",
    "initial_condition": "initial condition",
    "seed": "seed of the noise",
    "step": "time step",
    "tolerance": "tolerance of the adaptive steps",
    "scheme": "time-stepping scheme",
}


def of_study(study: Study) -> dict[str, Description]:
    units = study.units
    shared = {units.of(name) for name in study.species}
    density = shared.pop() if len(shared) == 1 else ""  # for what has all species along a dimension
    method = Description("method by which the run ended")
    fixed = {
        "time": Description("time", units.time),
        "statistics_time": Description("time", units.time),
        "species": Description("species"),
        "statistic": Description("statistic over space"),
        "statistics": Description("statistics over space"),
        PROBES: Description("values at fixed points", density),
        RUN_CHECKSUM: Description("checksum of the run's values"),
        "status": Description("status of the run"),
        "run_id": Description("identity of the run"),
        "run_method": method,
        "fracrd_run_method": method,
        "run_message": Description("why the run is not ok"),
        "run_warnings": Description("doubts about the run's numbers"),
        "diverged_time": Description("time of the last finite state", units.time),
        "last_finite": Description("last finite state", density),
        "final_rate": Description("root mean square rate of change at the end", quotient(density, units.time)),
    }
    if study.has_working_grid:
        fixed[RESOLVED] = Description("whether the saved points are enough to show the fields")
    if study.has_accuracy:
        fixed["estimated_error"] = Description("estimated relative error")
        fixed["trusted_until"] = Description("time up to which the accuracy holds", units.time)
        fixed["statistics_settled"] = Description("whether the late statistics have settled")
    if search := study.search:
        sought = (
            f"{study.keys.search.zero_of}" if study.keys.search and search.zero_of else f"1 if {search.regime}, or -1"
        )
        fixed["trial_value"] = Description(f"{search.name} in each run of the search", units.of(search.name))
        fixed["trial_reading"] = Description(sought)
        fixed["trial_earlier"] = Description(f"{sought}, had the run been shorter")
        fixed["trial_warned"] = Description("1 if that run gave a warning, 2 if it diverged, or 0")
    own = (*study.space, *study.species, *study.sweep.names, *study.sweep.columns)
    found = fixed | {name: Description(_SETTINGS.get(name, name), units.of(name)) for name in own}
    for axis in study.ends:
        found |= {position_name(axis): found[axis], axis: Description(f"{axis}, as a fraction of its range")}
    return found


def describe(dataset: xr.Dataset, descriptions: Mapping[str, Description]) -> xr.Dataset:
    """A copy with these descriptions. They replace what a variable has inherited from those that it was made of."""
    described = dataset.copy()
    for name, variable in described.variables.items():
        if name in descriptions:
            others = {key: value for key, value in variable.attrs.items() if key not in ("long_name", "units")}
            variable.attrs = others | descriptions[str(name)].attributes
        if variable.dtype.kind == "U":  # xarray plots only against text of fixed width, for which Zarr has no format
            variable.encoding = {"dtype": np.dtype(object), "missing_value": NO_TEXT}
    return described
