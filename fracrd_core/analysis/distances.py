"""How far apart the fields of different runs are."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, species_in
from fracrd_core.analysis.boxes import ends_of
from fracrd_core.analysis.descriptions import described
from fracrd_core.storage.datasets import study_of


@described
def differences(dataset: xr.Dataset) -> xr.Dataset:
    """Relative L2 distances for each snapshot and `species`.

    `field_difference` is from the run with alpha = 2, and `step_difference` from the run with the next smaller step.
    Each is there only if the sweep has such runs.
    """
    return xr.Dataset(
        {name: distance_to(dataset, dataset.isel(partner), partner) for name, partner in partners(dataset).items()}
    )


def partners(dataset: xr.Dataset) -> dict[str, dict[str, np.ndarray]]:
    """For each kind of difference: the axis, and for each position on it that of the run to compare with."""
    found = {}
    if "alpha" in dataset.dims and (classical := np.flatnonzero(dataset["alpha"] == 2)).size:
        found["field_difference"] = {"alpha": classical.repeat(dataset.sizes["alpha"])}
    if dataset.sizes.get("step", 0) > 1:
        order = np.argsort(dataset["step"].to_numpy())
        found["step_difference"] = {"step": order[np.maximum(np.argsort(order) - 1, 0)]}
    return found


def distance_to(dataset: xr.Dataset, other: xr.Dataset, partner: Mapping[str, np.ndarray]) -> xr.DataArray:
    """`other` is the selection that `partner` made, position for position."""
    study, (axis,) = study_of(dataset), partner
    names, measure = sorted(species_in(dataset, study)), partial(relative_distance, len(study.axes))
    pairs = ([(dataset[name], study.space), (other[name].drop_vars(axis), study.space)] for name in names)
    found = xr.concat([apply(measure, pair, {"": {}})[""] for pair in pairs], "species").assign_coords(
        species=np.array(names)
    )
    if axis == "step":  # the smallest has nothing to be compared with
        found = found.where(dataset[axis] != other[axis].variable)
    for own, theirs in zip(ends_of(dataset, study), ends_of(other, study), strict=True):
        found = found.where(own == theirs.variable)  # the points of different boxes are different places
    return found.where((dataset["status"] == "ok") & (other["status"] == "ok").variable).transpose(..., "species")


def relative_distance(dimensions: int, fields: np.ndarray, reference: np.ndarray) -> np.ndarray:
    space = tuple(range(-dimensions, 0))
    with np.errstate(all="ignore"):
        scale = np.maximum(np.abs(reference).max(space, keepdims=True).astype(float), 1e-300)
        gap, size = (np.sqrt(np.square(values / scale).sum(space)) for values in (fields - reference, reference))
        return np.where(gap == 0, 0, gap / size)
