"""How far rounding can move a metric, and whether a metric differs between runs by more than noise."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, species_in
from fracrd_core.analysis.boxes import volume_of
from fracrd_core.analysis.moments import evaluate_custom_metrics
from fracrd_core.analysis.notes import rounding_name
from fracrd_core.analysis.recorded import in_window, magnitude_of, noise_in_space, rounding_of
from fracrd_core.solver.space.grid import shape_of
from fracrd_core.storage.datasets import method_variable
from fracrd_core.study.model.result_names import free_name
from fracrd_core.study.model.study import Study

_LEAST_NOISE = 1e-9  # of a metric's size
_FROM_TRANSFORMS = 0.1  # of the rounding: the part that the spectral method spreads over the whole box


def rounding_errors(
    dataset: xr.Dataset, study: Study, found: xr.Dataset, table: Mapping[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """Estimates the rounding error of each metric in `table`, which `found` was measured for.

    Where terms cancel, as in the centre of a symmetric population, the error is far larger than the metric's own size
    suggests. So the user's metrics are measured again, with the fields and the terms of each sum disturbed by as much
    as rounding could disturb them.
    """
    errors = {name: rounding_of(study) * abs(values) for name, values in table.items()}
    end = dataset["statistics_time"].item(-1)
    if own := [name for name in study.analysis.metrics if name in found]:
        late = {"time": np.flatnonzero(in_window(dataset["time"].to_numpy(), end, study.analysis.window))}
        generator = np.random.default_rng(0)
        weights = 1 + rounding_of(study) * _smooth(study, generator)
        moved = evaluate_custom_metrics(_disturbed(dataset.isel(late), study, generator), study, weights)
        for name in own:
            errors[f"{name}_late"] += abs(moved[name] - found[name].isel(late)).fillna(0).mean("time")
    for name in study.signed:
        # What is left of a wave that has died away is the rounding of that wave.
        recorded = [(dataset["statistics"].sel(species=name, drop=True), ["statistics_time", "statistic"])]
        peak = apply(lambda series: magnitude_of(series).max(axis=-1), recorded, {"": {}})[""]
        for metric in errors.keys() & {f"{name}_{kind}_late" for kind in ("mean", "min", "max", "std")}:
            errors[metric] = rounding_of(study) * peak
    for name in study.species:
        if (mean := f"{name}_mean_late") in errors:
            errors[f"{name}_total_late"] = errors[mean] * volume_of(dataset, study)
    return errors


def _smooth(study: Study, generator: np.random.Generator) -> np.ndarray:
    """A random field of about 1, which has no symmetry."""
    angles = np.ix_(*(2 * np.pi * np.arange(points) / points for points in shape_of(study.axes)))
    waves = (np.cos(k * angle + generator.uniform(0, 2 * np.pi)) / k for angle in angles for k in (1, 2))
    return sum(waves, np.array(generator.uniform(1, 2)))


def _disturbed(dataset: xr.Dataset, study: Study, generator: np.random.Generator) -> xr.Dataset:
    """Each field gets a smooth relative error, and the rough absolute error that transforms leave."""
    fields, is_spectral = {}, dataset.get(method_variable(study), xr.DataArray("")) != "positive"
    for name in species_in(dataset, study):
        smooth = xr.DataArray(_smooth(study, generator), dims=study.space)
        rough = xr.DataArray(_FROM_TRANSFORMS * generator.random(smooth.shape), dims=study.space)
        field = dataset[name].astype(float)
        largest = abs(field).max(study.space, skipna=False)
        fields[name] = field + rounding_of(study) * (field * smooth + largest * is_spectral * rough)
    return dataset.assign(fields)


def varies(measured: xr.Dataset, study: Study, over: Sequence[Hashable]) -> xr.DataArray:
    """For each metric, whether it differs by more than its noise among the runs along the dimensions `over`."""
    values = measured["metrics"].where(np.isfinite(measured["metrics"]))
    error = _solver_noise(values, measured, study, over) / 2
    if rounding_name(study) in measured:  # an older analysis has none
        error = error + measured[rounding_name(study)].fillna(0)
    if "critical_high" in measured:
        error = error + (measured["critical_high"] - measured["critical_low"]).where(values["metric"] == "critical", 0)
    return (values - error).fillna(-np.inf).max(over) > (values + error).fillna(np.inf).min(over)


def _solver_noise(values: xr.DataArray, measured: xr.Dataset, study: Study, over: Sequence[Hashable]) -> xr.DataArray:
    sizes = abs(values).fillna(0).max(over)
    scales = {str(name): sizes.sel(metric=name, drop=True) for name in sizes["metric"].to_numpy()}
    for species in study.species:
        # The deviation of a uniform field, or the growth rate of a steady one, is nothing but noise.
        statistics = [name for kind in ("mean", "min", "max", "std") if (name := f"{species}_{kind}_late") in scales]
        scales |= dict.fromkeys(statistics, sizes.sel(metric=statistics).max("metric")) if statistics else {}
        if (rate := free_name(study, f"{species}_growth_rate")) in scales:
            scales[rate] = scales[rate].clip(min=1 / (study.analysis.window * study.schedule.end))
    noise = max(4 * float(np.max(noise_in_space(measured, study))), _LEAST_NOISE)
    return noise * xr.concat(list(scales.values()), "metric").assign_coords(metric=sizes["metric"])
