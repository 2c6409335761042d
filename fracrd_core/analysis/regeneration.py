"""How a regenerated study differs from its original."""

import json

import numpy as np
import xarray as xr

from fracrd_core.solver.outcome import FINISHED
from fracrd_core.storage.datasets import study_of
from fracrd_core.storage.gathered import UNREADABLE, same_labels

_MOST_BYTES = 1 << 27


def differences_from(original: xr.Dataset, again: xr.Dataset) -> list[str]:
    before, now = (json.loads(dataset.attrs["fracrd_versions"]) for dataset in (original, again))
    changed = [
        f"{name} {before.get(name, 'absent')} -> {now.get(name, 'absent')}"
        for name in before | now
        if before.get(name) != now.get(name)
    ]
    return [_largest_difference(original, again), f"Package versions that differ: {', '.join(changed) or 'none'}"]


def _largest_difference(original: xr.Dataset, again: xr.Dataset) -> str:
    study = study_of(again)
    if not all(name in original and _line_up(original[name], again[name]) for name in (*study.species, "status")):
        return "The sweep, the grid or the times are not the original's, so the fields were not compared"
    same_status = (original["status"].to_numpy() == again["status"].to_numpy()).ravel()
    finished = np.isin(original["status"], FINISHED).ravel()
    gaps = {
        (name, index): _gap(original[name].variable, again[name].variable, study.sweep.position(index))
        for name in study.species
        for index in np.flatnonzero(finished & same_status).tolist()
    }
    other = f"; {(~same_status).sum():,} run(s) have another status" if not same_status.all() else ""
    if not gaps:
        return f"No run is finished in both, so the fields were not compared{other}"
    (name, index), largest = max(gaps.items(), key=lambda item: item[1])
    where = f" ({name}, {study.sweep.describe(index)})" if largest else ""
    size = "unknown, as one has values that the other lacks" if largest == np.inf else f"{largest:.3g}"
    return f"Largest difference from the original: {size}{where}{other}"


def _line_up(original: xr.DataArray, again: xr.DataArray) -> bool:
    return original.dims == again.dims and all(same_labels(original[d].values, again[d].values) for d in again.dims)


def _gap(original: xr.Variable, again: xr.Variable, position: tuple[int, ...]) -> float:
    """Of one run. It is infinite if just one of the two has a value somewhere."""
    run = again[position]
    span, largest = max(1, run.shape[0] * _MOST_BYTES // run.nbytes), 0.0
    for start in range(0, run.shape[0], span):
        try:
            before = original[position][start : start + span].values
        except UNREADABLE:
            return np.inf
        now = run[start : start + span].values
        if (np.isfinite(before) != np.isfinite(now)).any():
            return np.inf
        with np.errstate(all="ignore"):
            largest = max(largest, float(np.abs(before - now).max(initial=0, where=np.isfinite(now))))
    return largest
