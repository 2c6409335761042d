"""Sobol indices: the share of each metric's variance that is due to each sampled parameter.

The estimators are (b) and (f) in Table 2 of Saltelli et al. (2010), Computer Physics Communications 181, 259, which
SciPy's `sobol_indices` uses too. That function cannot leave out the runs that have no value.
"""

from functools import partial

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply
from fracrd_core.analysis.resolution import varies
from fracrd_core.study.model.result_names import INDICES
from fracrd_core.study.model.sampling import by_group
from fracrd_core.study.model.study import Study

CONSTANT = "the metric does not vary by more than rounding and the solver's own noise"
TOO_FEW = "too many runs have no value for it"
LEFT_OUT = "some runs have no value for it, and leaving them out may bias the indices"
OUTLIERS = "a few extreme runs carry most of the variance, so the indices and their intervals are unreliable"

_RESAMPLES, _FEWEST_GROUPS = 500, 4
_VALUES_AT_ONCE = 1 << 22
_HEAVY, _UNSURE = 10, 0.3  # a kurtosis, which is 3 for a bell curve, and the relative error of a variance
_ROUNDING = 1e-9  # of a metric's range


def sobol_indices(measured: xr.Dataset, study: Study) -> xr.Dataset:
    """Empty unless the study asks for them, and the dataset has its whole sample."""
    sample, metrics = study.keys.sample, measured["metrics"]
    if not (sample and sample.sensitivity and "sample" in metrics.dims):
        return xr.Dataset()
    if metrics["sample"].to_numpy().tolist() != list(study.sweep.dimensions[-1].labels):
        return xr.Dataset()
    names = list(sample.vary)
    outputs = {name: {"parameter": len(names)} for name in INDICES} | {
        "sensitivity_missing": {},
        "sensitivity_note": {},
    }
    inputs = [(metrics, ["sample"]), (varies(measured, study, ["sample"]), [])]
    found = apply(partial(_of_a_metric, len(names)), inputs, outputs, vectorize=True, texts=["sensitivity_note"])
    found["sensitivity_missing"] = found["sensitivity_missing"].astype(int)
    return xr.Dataset(found, {"parameter": np.array(names)})


def _of_a_metric(parameters: int, values: np.ndarray, is_varying: bool) -> tuple[np.ndarray | float | str, ...]:
    groups, missing = by_group(values, parameters), int((~np.isfinite(values)).sum())
    whole = groups[np.isfinite(groups).all(axis=1)]
    unknown = np.full((len(INDICES), parameters), np.nan)
    if len(whole) < max(len(groups) / 2, _FEWEST_GROUPS):
        return *unknown, missing, TOO_FEW
    if not (is_varying and np.ptp(whole[:, :2])):
        return *unknown, missing, CONSTANT
    whole = whole / np.abs(whole).max()
    terms = _terms(whole / np.ptp(whole))
    best = _indices(terms.mean(axis=0))
    low, high = np.nanpercentile(_indices(_resampled(terms)), [2.5, 97.5], axis=0)
    first, total = np.stack([best, low, high], axis=1)
    notes = [LEFT_OUT] * bool(missing) + [OUTLIERS] * _has_outliers(whole)
    return *first, *total, missing, "; ".join(notes)


def _has_outliers(groups: np.ndarray) -> bool:
    """Whether the tails are so heavy that the variance itself is barely known."""
    squares = (groups - groups.mean()) ** 2
    kurtosis = (squares**2).mean() / squares.mean() ** 2
    return bool(kurtosis > _HEAVY and kurtosis / (2 * len(groups)) > _UNSURE**2)


def _terms(groups: np.ndarray) -> np.ndarray:
    """For each group, all that `_indices` needs the mean of."""
    groups = groups - groups[:, :2].mean()
    a, b, mixed = groups[:, :1], groups[:, 1:2], groups[:, 2:]
    return np.hstack([(a + b) / 2, (a**2 + b**2) / 2, b * (mixed - a), (mixed - a) ** 2 / 2])


def _indices(means: np.ndarray) -> np.ndarray:
    """As (..., first or total, parameter)."""
    variance = means[..., 1:2] - means[..., :1] ** 2
    shares = means[..., 2:] / np.where(variance > _ROUNDING**2, variance, np.nan)
    return shares.reshape(*means.shape[:-1], 2, -1)


def _resampled(terms: np.ndarray) -> np.ndarray:
    """The bootstrap's means, over groups that are drawn with replacement."""
    generator, count = np.random.default_rng(0), len(terms)
    means = []
    for some in np.array_split(np.arange(_RESAMPLES), 1 + _RESAMPLES * count // _VALUES_AT_ONCE):
        picks = generator.integers(count, size=(len(some), count)) + count * np.arange(len(some))[:, None]
        means.append(np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape) @ terms / count)
    return np.concatenate(means)
