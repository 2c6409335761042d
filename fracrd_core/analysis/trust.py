"""Error estimates for a run, from reruns: with half the step, with twice the points, and with no threshold."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import swept_values
from fracrd_core.analysis.descriptions import of_trust
from fracrd_core.analysis.distances import relative_distance
from fracrd_core.analysis.finer_grid import space_error
from fracrd_core.analysis.regimes import in_window
from fracrd_core.expressions.tree import evaluate
from fracrd_core.solver.monitoring.averages import compare_averages
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.storage.datasets import study_of
from fracrd_core.storage.descriptions import describe
from fracrd_core.study.model.study import Study

# Each source of error, and what lessens it.
SOURCES = {"time": "a smaller step or a higher order", "space": "more points", "threshold": "numerics.space: positive"}


def estimate_errors(
    run: xr.Dataset,
    half_step: xr.Dataset,
    fine_grid: xr.Dataset,
    positive: xr.Dataset | None,
    unseen: Iterable[Finding],
    tolerance: float,
) -> xr.Dataset:
    """Relative L2 errors at each snapshot, the time up to which they hold, and whether later statistics agree.

    Halving the step removes all but 2^-p of an error of order p. `space_error` says what the finer grid removes.
    What those two leave unexplained of the distance from the `positive` rerun, if there is one, is put down to the
    threshold and to ripples. Nothing holds if there is a fault that the reruns leave `unseen`.
    """
    study, times = study_of(run), run["time"].to_numpy()
    order = SCHEMES[str(run["scheme"].item()) if "scheme" in run.coords else study.keys.time.scheme].order
    names, errors = sorted(study.species), np.zeros((3, len(times), len(study.species)))
    has_transport = study.has_operators or _jumps_out(study, run)
    for i, s in np.ndindex(errors.shape[1:]):
        field, shorter, finer = (dataset[names[s]][i].to_numpy() for dataset in (run, half_step, fine_grid))
        errors[0, i, s] = relative_distance(field.ndim, field, shorter) / (1 - 2.0**-order)
        errors[1, i, s] = space_error(field, finer, study.species[names[s]].walls, has_transport)
        if positive is not None:
            distance = relative_distance(field.ndim, field, positive[names[s]][i].to_numpy())
            errors[2, i, s] = np.maximum(distance - np.nansum(errors[:2, i, s]), 0)
    # Samples of the initial condition are exact; it is only their interpolation from the finer grid that is not.
    errors[1, times == 0] *= 0
    holding = int(np.cumprod((errors.sum(axis=0) <= tolerance).all(axis=1)).sum())
    blind = "\n".join(map(str, unseen))
    trusted = times[holding - 1] if holding and not blind else 0.0
    runs = [run, half_step, fine_grid, *([] if positive is None else [positive])]
    gap, agree = _compare_statistics(study, runs, trusted, tolerance)
    variables = {
        "time_error": (("time", "species"), errors[0]),
        "space_error": (("time", "species"), errors[1]),
        "threshold_error": (("time", "species"), errors[2]),
        "unseen": blind,
        "trusted_until": trusted,
        "statistics_difference": gap,
        "statistics_agree": agree and not blind,
        "status": next((str(d["status"].item()) for d in runs if d["status"].item() != "ok"), "ok"),
        "run_id": run["run_id"].item(),
    }
    return xr.Dataset(variables, {"time": times, "species": np.array(names)}, {**run.attrs, "tolerance": tolerance})


def _jumps_out(study: Study, run: xr.Dataset) -> bool:
    hostile = (one for one in study.species.values() if any("hostile" in pair for pair in one.walls))
    return any(evaluate(one.alpha, swept_values(run, one.alpha.names)) < 2 for one in hostile)


def _compare_statistics(study: Study, runs: list[xr.Dataset], since: float, tolerance: float) -> tuple[float, bool]:
    """The time averages of each spatial mean and deviation may differ by the tolerance, or by their own scatter."""
    times = runs[0]["statistics_time"].to_numpy()
    later = in_window(times, times[-1], study.analysis.window) | (times > since)
    values = np.stack([run["statistics"].sel(statistic=["mean", "std"]).to_numpy()[later] for run in runs])
    return compare_averages(values, tolerance)


def collect(estimates: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Along a dimension `point`, whose labels are the keys."""
    joined = xr.concat(list(estimates.values()), "point").assign_coords(point=np.array(list(estimates)))
    return describe(joined, of_trust(study_of(joined)))


def verdicts(trust: xr.Dataset) -> Iterator[str]:
    for label in trust["point"].to_numpy():
        yield f"{label}: {_verdict(trust.sel(point=label).compute())}"


def _verdict(one: xr.Dataset) -> str:
    """What the first release stored has neither `unseen` nor `threshold_error`."""
    if "unseen" in one and one["unseen"].item():
        return f"cannot be verified, since its reruns share a fault. {one['unseen'].item().splitlines()[0]}"
    tolerance, until = one.attrs["tolerance"], float(one["trusted_until"])
    errors = {kind: one[f"{kind}_error"].max("species") for kind in SOURCES if f"{kind}_error" in one}
    if until == one["time"][-1] and one["status"].item() == "ok":
        largest = f"{float(errors['time'].max()):.1e} in time, {float(errors['space'].max()):.1e} in space"
        if "threshold" in errors and errors["threshold"].any():
            largest += f", {float(errors['threshold'].max()):.1e} from the threshold and ripples"
        return f"fields hold to {tolerance:g} throughout (largest error {largest})"
    held = f"fields hold to {tolerance:g} until t = {until:g}"
    if not until:
        held = f"fields are not within {tolerance:g} at the first snapshot after the start"
    if one["status"].item() != "ok":
        held = held if until else "no snapshot is verified"
        return f"{held}; later there is no telling, since one of its runs is {one['status'].item()}"
    at_failure = {kind: float(error[one["time"] > until][0]) for kind, error in errors.items()}
    # Ripples shrink with more points, which puts off the harm that they do but does not prevent it.
    needs_positive = "threshold" in errors and float(errors["threshold"].max()) > tolerance
    remedy = SOURCES["threshold" if needs_positive else max(at_failure, key=at_failure.__getitem__)]
    verdict, gap = "agree" if one["statistics_agree"] else "do not agree", float(one["statistics_difference"])
    return f"{held} ({'longer' if until else 'try'} with {remedy}); later statistics {verdict}, differing by {gap:.2g}"
