"""Error estimates for a run, from two more: one with half the step, and one with twice the points."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from fracrd_core.analysis.distances import relative_distance
from fracrd_core.analysis.regimes import in_window
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.space.resampling import coarsen
from fracrd_core.storage.datasets import labels, study_of
from fracrd_core.study.model.study import Study

_STRETCHES = 5  # over which a late mean's own scatter is judged
_STANDARD_ERRORS = 3
_MOST_ONE_SIDED = 0.8  # the mean of a difference over its mean magnitude


def estimate_errors(run: xr.Dataset, half_step: xr.Dataset, fine_grid: xr.Dataset, tolerance: float) -> xr.Dataset:
    """Relative L2 errors at each snapshot, the time up to which they hold, and whether later statistics agree.

    Halving the step removes all but 2^-p of an error of order p. The finer grid is taken to remove all of its error.
    """
    study, times = study_of(run), run["time"].to_numpy()
    order = SCHEMES[str(run["scheme"].item()) if "scheme" in run.coords else study.keys.time.scheme].order
    names, errors = sorted(study.species), np.empty((2, len(times), len(study.species)))
    for i, s in np.ndindex(errors.shape[1:]):
        field, shorter, finer = (dataset[names[s]][i].to_numpy() for dataset in (run, half_step, fine_grid))
        errors[0, i, s] = relative_distance(field.ndim, field, shorter) / (1 - 2.0**-order)
        errors[1, i, s] = relative_distance(field.ndim, field, coarsen(finer, study.species[names[s]].walls))
    # Samples of the initial condition are exact; it is only their interpolation from the finer grid that is not.
    errors[1, times == 0] *= 0
    holding = int(np.cumprod((errors.sum(axis=0) <= tolerance).all(axis=1)).sum())
    trusted = times[holding - 1] if holding else 0.0
    gap, agree = _compare_statistics(study, [run, half_step, fine_grid], trusted, tolerance)
    variables = {
        "time_error": (("time", "species"), errors[0]),
        "space_error": (("time", "species"), errors[1]),
        "trusted_until": trusted,
        "statistics_difference": gap,
        "statistics_agree": agree,
        "status": next(
            (str(d["status"].item()) for d in (run, half_step, fine_grid) if d["status"].item() != "ok"), "ok"
        ),
        "run_id": run["run_id"].item(),
    }
    return xr.Dataset(variables, {"time": times, "species": labels(names)}, {**run.attrs, "tolerance": tolerance})


def _compare_statistics(study: Study, runs: list[xr.Dataset], since: float, tolerance: float) -> tuple[float, bool]:
    """The time averages of each spatial mean and deviation may differ by the tolerance, or by their own scatter."""
    times = runs[0]["statistics_time"].to_numpy()
    later = in_window(times, times[-1], study.analysis.window) | (times > since)
    values = np.stack([run["statistics"].sel(statistic=["mean", "std"]).to_numpy()[later] for run in runs])
    with np.errstate(all="ignore"):
        scale = np.maximum(np.abs(values[0]).mean(axis=0).max(axis=-1, keepdims=True), 1e-300)
        changes = values[1:] - values[0]
        gaps = np.abs(changes.mean(axis=1))
        stretches = [part.mean(axis=1) for part in np.array_split(changes, _STRETCHES, axis=1) if part.size]
        scatter = np.std(stretches, axis=0) / np.sqrt(max(len(stretches) - 1, 1))
        # Only a difference that goes both ways is scatter. One that keeps growing excuses nothing.
        fluctuating = gaps <= _MOST_ONE_SIDED * np.abs(changes).mean(axis=1)
        allowed = np.maximum(tolerance * scale, fluctuating * _STANDARD_ERRORS * scatter)
        return float((gaps / scale).max()), bool((gaps <= allowed).all())


def collect(estimates: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Along a dimension `point`, whose labels are the keys."""
    return xr.concat(list(estimates.values()), "point").assign_coords(point=labels(list(estimates)))


def verdicts(trust: xr.Dataset) -> Iterator[str]:
    tolerance, last = trust.attrs["tolerance"], float(trust["time"][-1])
    for label in trust["point"].to_numpy():
        one = trust.sel(point=label).compute()
        until, errors = float(one["trusted_until"]), [one[f"{kind}_error"].max("species") for kind in ("time", "space")]
        holds = f"{label}: fields hold to {tolerance:g} " + ("throughout" if until == last else f"until t = {until:g}")
        if one["status"].item() != "ok":
            yield f"{holds}; later there is no telling, since one of its three runs is {one['status'].item()}"
        elif until == last:
            yield f"{holds} (largest error {float(errors[0].max()):.1e} in time, {float(errors[1].max()):.1e} in space)"
        else:
            in_time, in_space = (float(error[one["time"] > until][0]) for error in errors)
            remedy = "a smaller step or a higher order" if in_time > in_space else "more points"
            verdict = "agree" if one["statistics_agree"] else "do not agree"
            gap = float(one["statistics_difference"])
            yield f"{holds} (longer with {remedy}); later statistics {verdict}, differing by {gap:.2g}"
