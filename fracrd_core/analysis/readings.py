"""What one run tells a search: on which side of the change it lies, and where it lay before its end."""

import math

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import series, swept_values
from fracrd_core.analysis.notes import rounding_name
from fracrd_core.analysis.recorded import magnitude_of, noise_in_growth
from fracrd_core.analysis.runs import MEASURES, measure_with
from fracrd_core.expressions.tree import evaluate
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import growth_rates, metric_names
from fracrd_core.study.model.search import DIVERGED, SHORTER, Search, Trial
from fracrd_core.study.model.study import Study

_OF_SNAPSHOTS = {"custom_metrics", "spectra", "invasion"}
_GROWN, _SLOWED = 2.0, 0.95  # a gain in the logarithm of the total, and a share of the rate at which it was made
_AT_ONCE = 1e100  # a rate; infinity would make NaN of an expression such as g/(1 + abs(g))
_UNSURE = 2  # the factor by which a rate from earlier in the run may be off
_STILL_FALLING = 0.05  # of that logarithm, over the window


def read_trial(run: xr.Dataset) -> Trial:
    """Reads one run of a search, which has the coordinates of its point.

    A run that diverged has no reading. In place of the earlier one, it has the share of the run that it lasted.
    """
    study = study_of(run)
    search = study.search
    assert search
    value, warned = float(run[search.name]), float(bool(run["run_warnings"].item()))
    needed, until = _measures(study, search), SHORTER * study.schedule.end
    if run["status"].item() != "ok":
        return Trial(value, math.nan, float(run["diverged_time"]) / study.schedule.end, DIVERGED)
    snapshots = int((run["time"] <= until).sum())
    shorter = run.isel(time=slice(max(snapshots, 1))).sel(statistics_time=slice(until))
    can_look_back = needed.isdisjoint(_OF_SNAPSHOTS) or 1.5 * shorter["time"].item(-1) >= until > 0 < snapshots
    measures = [measure for measure in MEASURES if measure.__name__ in needed]
    found = measure_with(run, measures).compute(scheduler="synchronous")
    before = measure_with(shorter, measures).compute(scheduler="synchronous") if can_look_back else None
    if search.regime and before is not None:
        now, then = (1.0 if one["regime"].item() == search.regime else -1.0 for one in (found, before))
        return Trial(value, now, 0.0 if now < 0 and _is_undecided(study, search, found) else then, warned)
    metrics = _metrics(study, search, run, found)
    if before is None:
        return Trial(value, _reading(study, search, run, metrics, 1), math.nan, warned)
    metrics_before, noise = _metrics(study, search, shorter, before), float(noise_in_growth(run, study))
    for name in metrics.keys() & growth_rates(study):
        if abs(metrics_before[name] - metrics[name]) < 2 * noise:  # each has its own
            metrics_before[name] = metrics[name]
    earlier = _reading(study, search, shorter, metrics_before, SHORTER)
    return Trial(value, _reading(study, search, run, metrics, 1), earlier, warned)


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


def _metrics(study: Study, search: Search, run: xr.Dataset, found: xr.Dataset) -> dict[str, float]:
    """Those that `zero_of` uses, without the signs that noise alone would give them.

    A steady population persists, so its growth rate counts as just above zero.
    """
    assert search.zero_of
    rates, noise, metrics = growth_rates(study), float(noise_in_growth(run, study)), {}
    for name in search.zero_of.names & set(found["metric"].to_numpy().tolist()):
        value, rounding = (float(found[table].sel(metric=name)) for table in ("metrics", rounding_name(study)))
        if name not in rates:
            metrics[name] = 0.0 if abs(value) < rounding else value
        else:
            metrics[name] = noise if abs(value) < noise else value
    return metrics


def _reading(study: Study, search: Search, run: xr.Dataset, metrics: dict[str, float], share: float) -> float:
    """The value of `zero_of`. It is infinite if the run has outlasted its exponential phase and tells only the sign.

    `share` is the part of the whole run that `run` is.
    """
    tree, rates = search.zero_of, growth_rates(study)
    assert tree
    swept, past = swept_values(run, tree.names - metrics.keys()), {}
    for name in metrics.keys() & rates:
        # Beside other metrics, which tell of the end, a species that has filled its habitat does not grow.
        if (math.isnan(metrics[name]) or len(metrics) == 1) and (
            logarithms := _exponential_phase(study, run, rates[name], metrics[name])
        ):
            past[name] = _rate_of(*logarithms, share)
    if any(map(math.isnan, (metrics | past).values())):
        return math.nan  # which a comparison would turn into a plausible 0
    reading, slower, faster = (
        float(evaluate(tree, swept | metrics | {name: factor * rate for name, rate in past.items()}))
        for factor in (1, 1 / _UNSURE, _UNSURE)
    )
    is_clear = np.sign(slower) == np.sign(reading) == np.sign(faster) != 0
    return math.copysign(math.inf, reading) if past and is_clear else reading


def _exponential_phase(
    study: Study, run: xr.Dataset, species: str, rate: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The times and log(mean) from the start of a rise that has filled the habitat, or of a fall to nothing.

    It is None if there was neither, so that `rate`, the growth rate at the end, holds.
    """
    if species in study.signed:
        return None
    times, means = run["statistics_time"].to_numpy(), series(run, species, "mean").to_numpy()
    times, logarithms = times[means > 0], np.log(means[means > 0])
    if not times.size:
        return None
    if math.isnan(rate):
        magnitude = magnitude_of(run["statistics"].sel(species=species).to_numpy())
        start, is_over = logarithms.argmax(), magnitude[-1] < study.analysis.extinct * magnitude.max()
    else:
        start = logarithms.argmin()
        gain, duration = logarithms[-1] - logarithms[start], times[-1] - times[start]
        is_over = gain > _GROWN and times[start] < duration and 0 < rate < _SLOWED * gain / duration
    return (times[start:], logarithms[start:]) if is_over else None


def _rate_of(times: np.ndarray, logarithms: np.ndarray, share: float) -> float:
    """The rate over the second quarter of the first `share` of a rise or a fall, well clear of both its ends."""
    change = float(logarithms[-1] - logarithms[0])
    if not change:  # it was wiped out at once
        return -_AT_ONCE
    progress = np.maximum.accumulate((logarithms - logarithms[0]) / change)
    first, last = np.interp([share / 4, share / 2], progress, times)
    return change * share / 4 / float(last - first)
