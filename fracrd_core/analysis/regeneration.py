"""How a regenerated study differs from its original."""

import json

import numpy as np
import xarray as xr

from fracrd_core.storage.datasets import study_of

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
    study, largest, where = study_of(again), 0.0, ""
    dims = [*study.sweep.names, "time", *study.space]
    if set(study.species) != set(study_of(original).species) or not all(
        d in original.dims and original[d].equals(again[d]) for d in dims
    ):
        return (
            "The overrides changed the sweep, the grid or the times, so the fields were not compared with the original"
        )
    status = [dataset["status"].to_numpy().ravel() for dataset in (original, again)]
    for name in study.species:
        span = max(1, again.sizes["time"] * study.sweep.size * _MOST_BYTES // again[name].nbytes)
        for index, start in np.ndindex(study.sweep.size, -(-again.sizes["time"] // span)):
            key = (*study.sweep.position(index), slice(start * span, (start + 1) * span))
            with np.errstate(all="ignore"):
                gap = float(
                    np.nan_to_num(np.abs(original[name].variable[key].values - again[name].variable[key].values)).max()
                )
            if gap > largest:
                largest, where = gap, f" ({name}, {study.sweep.describe(index)})"
    other = int((status[0] != status[1]).sum())
    return f"Largest difference from the original: {largest:.3g}{where}" + (
        f"; {other} run(s) have another status" if other else ""
    )
