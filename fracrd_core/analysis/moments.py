"""Statistics of each snapshot, and the user's own metrics."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import series, species_in, swept_values, volume
from fracrd_core.analysis.boxes import apply_in_boxes
from fracrd_core.analysis.descriptions import described
from fracrd_core.analysis.operators import evaluate_metric
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.space.grid import mesh, shape_of
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.study import Study


@described
def statistics(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_mean`, `_min`, `_max`, `_std` and `_total` (the integral) over space."""
    study, found = study_of(dataset), dict[str, xr.DataArray]()

    for name in species_in(dataset, study):
        outputs: dict[str, dict[str, int]] = {f"{name}_{statistic}": {} for statistic in STATISTICS}
        found |= apply_in_boxes(dataset, study, _all_five, [(dataset[name], study.space)], outputs)
        if study.has_working_grid and "statistics" in dataset and "time" in dataset.coords:
            for statistic in STATISTICS:
                key = f"{name}_{statistic}"
                found[key] = _as_recorded(series(dataset, name, statistic), dataset["time"], found[key])
    return xr.Dataset(found)


def _all_five(study: Study, field: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(_reduce(study, statistic, field).reshape(field.shape[: -len(study.axes)]) for statistic in STATISTICS)


def _as_recorded(recorded: xr.DataArray, times: xr.DataArray, otherwise: xr.DataArray) -> xr.DataArray:
    """What the run itself measured at those times, where it did. That owes nothing to the saved points."""
    clock = recorded["statistics_time"].to_numpy()
    nearest = times.copy(data=np.searchsorted(clock, times.to_numpy() * (1 - SAME_TIME)).clip(max=len(clock) - 1))
    values = recorded.drop_vars("statistics_time").isel(statistics_time=nearest.variable)
    is_there = np.isclose(clock[nearest.to_numpy()], times.to_numpy(), rtol=2 * SAME_TIME, atol=0)
    return otherwise.where(~times.copy(data=is_there) | otherwise.isnull(), values)


@described
def custom_metrics(dataset: xr.Dataset) -> xr.Dataset:
    """The metrics under `analysis.metrics`, for each snapshot."""
    return xr.Dataset(evaluate_custom_metrics(dataset, study_of(dataset)))


def evaluate_custom_metrics(
    dataset: xr.Dataset, study: Study, weights: np.ndarray | None = None
) -> dict[str, xr.DataArray]:
    """Any `weights`, one for each point, multiply every field that is reduced to a number."""
    present, found = species_in(dataset, study), dict[str, xr.DataArray]()
    for name, tree in study.analysis.metrics.items():
        if (tree.names & study.species.keys()).issubset(present):
            fields = [species for species in present if species in tree.names] or present[:1]
            scalars = sorted(tree.names - {*fields, *study.space})
            inputs = [
                *((dataset[field], study.space) for field in fields),
                *((values, ()) for values in swept_values(dataset, scalars).values()),
            ]
            metric = partial(_metric, tree, fields, scalars, weights)
            found |= apply_in_boxes(dataset, study, metric, inputs, {name: {}})
    return found


def _metric(
    tree: Node, fields: list[str], scalars: list[str], weights: np.ndarray | None, study: Study, *arrays: np.ndarray
) -> np.ndarray:
    def reduce(statistic: str, field: Any) -> np.ndarray:
        return _reduce(study, statistic, field if weights is None else field * weights)

    space = tuple(range(-len(study.axes), 0))
    values = {name: array.astype(float) for name, array in zip(fields, arrays, strict=False)} | mesh(study.axes)
    values |= {name: np.expand_dims(array, space) for name, array in zip(scalars, arrays[len(fields) :], strict=True)}
    result = evaluate_metric(study, tree, values, reduce)
    # A comparison would turn the NaN of a snapshot that was never computed into a plausible 0.
    return np.where(np.isnan(arrays[0]).any(space, keepdims=True), np.nan, result).squeeze(space)


def _reduce(study: Study, statistic: str, field: Any) -> np.ndarray:
    space = tuple(range(-len(study.axes), 0))
    field = np.broadcast_to(field, np.broadcast_shapes(np.shape(field), shape_of(study.axes))).astype(float, copy=False)
    with np.errstate(all="ignore"):
        value = getattr(np, "mean" if statistic == "total" else statistic)(field, axis=space, keepdims=True)
        return value * volume(study) if statistic == "total" else value
