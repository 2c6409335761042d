"""What one run tells a search: on which side of the change it lies, and where it lay before its end."""

import math

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import series, swept_values
from fracrd_core.analysis.recorded import magnitude_of, noise_in_growth
from fracrd_core.analysis.runs import MEASURES, measure_with
from fracrd_core.expressions.tree import evaluate
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import growth_rates, metric_names
from fracrd_core.study.model.search import Search, Trial
from fracrd_core.study.model.study import Study

SHORTER = 0.75  # the share of a run after which it is read a second time
_OF_SNAPSHOTS = {"custom_metrics", "spectra", "invasion"}
_GROWN, _SLOWED = 2.0, 0.95  # a gain in the logarithm of the total, and a share of the rate at which it was made
_STILL_FALLING = 0.05  # of that logarithm, over the window


def read_trial(run: xr.Dataset) -> Trial:
    """`run` has the coordinates of its point."""
    return _read(run)._replace(warned=float(bool(run["run_warnings"].item())))


def _read(run: xr.Dataset) -> Trial:
    study = study_of(run)
    search = study.search
    assert search
    value = float(run[search.name])
    if run["status"].item() != "ok":
        return Trial(value, math.nan, math.nan)
    needed, until = _measures(study, search), SHORTER * study.schedule.end
    snapshots = int((run["time"] <= until).sum())
    shorter = run.isel(time=slice(max(snapshots, 1))).sel(statistics_time=slice(until))
    can_look_back = needed.isdisjoint(_OF_SNAPSHOTS) or 1.5 * shorter["time"].item(-1) >= until > 0 < snapshots
    measures = [measure for measure in MEASURES if measure.__name__ in needed]
    found = measure_with(run, measures).compute(scheduler="synchronous")
    before = measure_with(shorter, measures).compute(scheduler="synchronous") if can_look_back else None
    if search.regime and before is not None:
        now, then = (1.0 if one["regime"].item() == search.regime else -1.0 for one in (found, before))
        return Trial(value, now, 0.0 if now < 0 and _is_undecided(study, search, found) else then)
    earlier = math.nan if before is None else _reading(study, search, shorter, before)
    return Trial(value, _reading(study, search, run, found), earlier)


def _measures(study: Study, search: Search) -> set[str]:
    if not search.zero_of:
        return {"dynamics", "growth"}
    needed = {function for name, function in metric_names(study).items() if name in search.zero_of.names}
    return needed | {"statistics"} if "spectra" in needed else needed


def _is_undecided(study: Study, search: Search, found: xr.Dataset) -> bool:
    if search.regime == "extinct":
        rates = (float(found[name]) for name in growth_rates(study))
        return any(rate * study.analysis.window * study.schedule.end < -_STILL_FALLING for rate in rates)
    return found["regime"].item() == "transient"


def _reading(study: Study, search: Search, run: xr.Dataset, found: xr.Dataset) -> float:
    tree = search.zero_of
    assert tree
    metrics = dict(zip(found["metric"].to_numpy().tolist(), found["metrics"].to_numpy().tolist(), strict=True))
    for name, species in growth_rates(study).items():
        if name in tree.names and math.isnan(metrics[name]) and _has_died_out(study, run, species):
            metrics[name] = -math.inf
        elif tree.op == "name" and tree.value == name and not math.isnan(metrics[name]):
            metrics[name] = _sign_of_persistence(study, run, species, metrics[name])
    if any(math.isnan(metrics[name]) for name in tree.names & metrics.keys()):
        return math.nan  # which a comparison would turn into a plausible 0
    return float(evaluate(tree, metrics | swept_values(run, tree.names - metrics.keys())))


def _has_died_out(study: Study, run: xr.Dataset, species: str) -> bool:
    magnitude = magnitude_of(run["statistics"].sel(species=species).to_numpy())
    return species not in study.signed and bool(magnitude[-1] < study.analysis.extinct * magnitude.max())


def _sign_of_persistence(study: Study, run: xr.Dataset, species: str, rate: float) -> float:
    """The growth rate, but a population that has filled its habitat persists, though its rate is noise round zero."""
    times, means = run["statistics_time"].to_numpy(), series(run, species, "mean").to_numpy()
    lowest = int(np.where(means > 0, means, np.inf).argmin())
    gain = math.log(means[-1]) - math.log(means[lowest])
    if gain > _GROWN and times[lowest] < times[-1] / 2 and rate < _SLOWED * gain / (times[-1] - times[lowest]):
        return math.inf if rate > -float(noise_in_growth(run, study)) else rate
    return max(abs(rate), math.ulp(0)) if abs(rate) < float(noise_in_growth(run, study)) else rate
