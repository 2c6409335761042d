"""Across runs. Those that are not ok are NaN in `metrics`, and so are left out of everything here."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply
from fracrd_core.analysis.descriptions import describe_across_runs
from fracrd_core.analysis.sensitivity import sobol_indices
from fracrd_core.errors import FracrdError
from fracrd_core.storage.datasets import study_of


def aggregate(measured: xr.Dataset) -> xr.Dataset:
    """Takes the result of `measure`, merged with that of `differences` if the observed order is wanted.

    Gives `runs_left_out`; `seed_mean`, `seed_std` and `seed_count` if `seed` is swept; `difference_from_classical`,
    each metric minus its value at alpha = 2; and `observed_order` if there are three or more steps. A sample with
    `sensitivity` also gives `sensitivity_first` and `sensitivity_total`, each with its `_low` and `_high`.
    """
    if "metrics" not in measured:
        raise FracrdError("aggregate needs measured runs; call it as aggregate(measure(dataset))")
    metrics = measured["metrics"]
    found: dict[str, Any] = {"runs_left_out": (measured["status"] != "ok").sum()}
    if "seed" in metrics.dims:
        mean, deviation, count = mean_and_deviation(metrics, ["seed"])
        found |= {"seed_mean": mean, "seed_std": deviation, "seed_count": count}
    if "alpha" in metrics.dims and 2 in metrics["alpha"]:
        found["difference_from_classical"] = metrics - metrics.sel(alpha=2, drop=True)
    if "step_difference" in measured and measured.sizes["step"] >= 3:
        orders, gaps = partial(_orders, measured["step"].to_numpy()), measured["step_difference"]
        outputs = {"observed_order": {"step": measured.sizes["step"]}}
        found["observed_order"] = apply(orders, [(gaps, ["step"])], outputs)["observed_order"].transpose(*gaps.dims)
    if "sample" in metrics.dims and "fracrd_study" in measured.attrs:
        found |= {str(name): one for name, one in sobol_indices(measured, study_of(measured)).items()}
    return describe_across_runs(xr.Dataset(found))


def mean_and_deviation(values: xr.DataArray, over: Sequence[Hashable]) -> tuple[xr.DataArray, ...]:
    """Of the values that are not NaN, and their count. Too few give NaN, without the warning that NumPy would raise."""
    count = values.count(over)
    mean = values.sum(over) / count.where(count > 0)
    return mean, (((values - mean) ** 2).sum(over) / (count - 1).where(count > 1)) ** 0.5, count


def _orders(steps: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """For each step and the next two smaller ones, the p with (h1^p - h2^p) / (h2^p - h3^p) = gap1 / gap2."""
    orders, rank = np.full(gaps.shape, np.nan), np.argsort(steps)
    powers = np.linspace(0.01, 12, 2400)
    for third, second, first in zip(rank, rank[1:], rank[2:], strict=False):
        expected = np.expm1(powers * np.log(steps[first] / steps[second])) / -np.expm1(
            powers * np.log(steps[third] / steps[second])
        )
        with np.errstate(all="ignore"):
            ratio = np.log(gaps[..., first] / gaps[..., second])
        orders[..., first] = np.interp(ratio, np.log(expected), powers, left=np.nan, right=np.nan)
    return np.where(gaps > 1e-14, orders, np.nan)  # below that there is only round-off
