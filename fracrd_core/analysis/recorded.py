"""Reading the statistics that a run recorded, and how small a change in them means anything."""

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import swept_values
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.expressions.tree import evaluate
from fracrd_core.solver.space.probes import count_probes
from fracrd_core.storage.datasets import PROBE_DIMENSIONS
from fracrd_core.storage.gathered import PROBES
from fracrd_core.study.model.study import Study

MEAN, MIN, MAX, STD = (STATISTICS.index(name) for name in ("mean", "min", "max", "std"))

_ROUNDING = 1e3  # times the machine's epsilon
_ON_CHANGING_GRIDS = 0.1  # of the accuracy
_LEAST_CHANGE = 1e-6


def magnitude_of(series: np.ndarray) -> np.ndarray:
    """The largest absolute value in the box. The last axis of `series` is the statistic."""
    return np.maximum(-series[..., MIN], series[..., MAX])


def in_window(times: np.ndarray, end: float, fraction: float) -> np.ndarray:
    """True for the times in the final fraction of the run; always for the last."""
    return times >= min(end * (1 - fraction) * (1 - 1e-12), times[-1])


def probes_of(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """The values recorded at fixed points, which are NaN for results that have none."""
    if PROBES in dataset and set(PROBE_DIMENSIONS) <= set(dataset[PROBES].dims):
        return dataset[PROBES]
    shape = (dataset.sizes["statistics_time"], dataset.sizes["species"], count_probes(study.axes))
    return xr.DataArray(np.broadcast_to(np.nan, shape), {"species": dataset["species"]}, PROBE_DIMENSIONS)


def noise_in_time(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """The range over which the solver alone may move a steady value, as a fraction of the species' magnitude."""
    return _jitter(dataset, study).clip(min=max(rounding_of(study), _LEAST_CHANGE))


def noise_in_space(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """The standard deviation that the solver alone may give a uniform field, as a fraction of its magnitude."""
    return (_jitter(dataset, study) / 4).clip(min=rounding_of(study))


def rounding_of(study: Study) -> float:
    """The relative error that rounding may build up in a run."""
    return _ROUNDING * float(np.finfo(study.keys.numerics.precision).eps)


def _jitter(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """On a steady state adaptive steps grow until they are barely stable, and it jitters by the error of one step.

    That error is allowed to be at most the tolerance to the power 3/4. A change of grid moves the statistics too.
    """
    tolerance, accuracy = (_setting(dataset, study, name) for name in ("tolerance", "accuracy"))
    return 2 * tolerance**0.75 + _ON_CHANGING_GRIDS * np.maximum(accuracy, _setting(dataset, study, "grid_tolerance"))


def _setting(dataset: xr.Dataset, study: Study, name: str) -> xr.DataArray:
    """0 if there is none."""
    tree = study.settings.get(name)
    if name == "tolerance" and name in dataset.coords:
        return dataset[name].reset_coords(drop=True)
    if tree and tree.names <= set(dataset.coords):
        return xr.DataArray(evaluate(tree, swept_values(dataset, tree.names))).reset_coords(drop=True)
    return xr.DataArray(0.0)


def noise_in_growth(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """The growth rate that the solver alone may give a steady population."""
    return 4 * noise_in_space(dataset, study) / (study.analysis.window * study.schedule.end)
