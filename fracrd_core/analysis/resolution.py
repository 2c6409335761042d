"""How much a metric must differ between runs for that to be more than the solver's own noise."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from fracrd_core.analysis.recorded import noise_in_space
from fracrd_core.study.model.result_names import free_name
from fracrd_core.study.model.study import Study

_ROUNDING = 1e-9


def least_change(measured: xr.Dataset, study: Study, over: Sequence[Hashable]) -> xr.DataArray:
    """For each metric, among the runs along the dimensions `over`."""
    sizes = abs(measured["metrics"]).fillna(0).max(over)
    scales = {str(name): sizes.sel(metric=name, drop=True) for name in sizes["metric"].to_numpy()}
    for species in study.species:
        # The deviation of a uniform field, or the growth rate of a steady one, is nothing but noise.
        statistics = [name for kind in ("mean", "min", "max", "std") if (name := f"{species}_{kind}_late") in scales]
        scales |= dict.fromkeys(statistics, sizes.sel(metric=statistics).max("metric")) if statistics else {}
        if (rate := free_name(study, f"{species}_growth_rate")) in scales:
            scales[rate] = scales[rate].clip(min=1 / (study.analysis.window * study.schedule.end))
    noise = max(4 * float(np.max(noise_in_space(measured, study))), _ROUNDING)
    return noise * xr.concat(list(scales.values()), "metric").assign_coords(metric=sizes["metric"])
