"""A store as users get it: so that it can be masked, joined, plotted, sliced and saved again, in any format."""

import math
from collections.abc import Hashable
from pathlib import Path

import xarray as xr

_SMALL_BYTES = 1 << 24  # a variable of this size is read at once
_LARGE_SNAPSHOT_BYTES, _LARGE_RUN_BYTES = 1 << 18, 1 << 29
_FEWEST_RUNS, _MOST_RUNS = 16, 1024  # in a chunk of a packed store: Dask takes as long over a task as over thirty runs


def study_for_users(stored: xr.Dataset, path: Path) -> xr.Dataset:
    """What has a chunk for each run is on Dask."""
    sweep = stored["status"].dims if "status" in stored else ()
    large = [name for name, variable in stored.data_vars.items() if _is_by_run(variable, sweep)]
    # The store may be replaced under the same path, and Dask must not take the new arrays for the old.
    token = f"{path.absolute()}:{(path / 'zarr.json').stat().st_mtime_ns}"
    lazy = {name: stored[[name]].chunk(_chunks(stored[name], sweep), token=token)[name].variable for name in large}
    return plain(stored.assign(lazy))


def plain(dataset: xr.Dataset) -> xr.Dataset:
    """The encoding goes, since how fracrd laid out the store suits no part of it, nor a copy that Dask writes."""
    dataset = dataset.drop_encoding()
    for variable in dataset.variables.values():  # first, since each assignment below makes new ones of them all
        if not variable.chunks and variable.nbytes <= _SMALL_BYTES:
            variable.load()
    for name, variable in list(dataset.variables.items()):
        if variable.dtype.kind in "OTU":
            text = variable.to_numpy().astype(object)  # which is the kind that xarray can mask
            dataset[name] = variable.copy(data=text.astype(str) if name in dataset.coords else text)
    return dataset


def _is_by_run(variable: xr.DataArray, sweep: tuple[Hashable, ...]) -> bool:
    return variable.dtype.kind == "f" and not set(variable.dims) <= {*sweep, "species"}


def _chunks(variable: xr.DataArray, sweep: tuple[Hashable, ...]) -> dict[Hashable, int]:
    """One snapshot or whole runs. With anything between, a slice in time has uneven chunks, which Zarr refuses."""
    chunks = {dim: 1 if dim in sweep else -1 for dim in variable.dims}
    run = math.prod(size for dim, size in variable.sizes.items() if dim not in sweep) * variable.dtype.itemsize
    if "time" in chunks and (run >= _LARGE_SNAPSHOT_BYTES * variable.sizes["time"] or run > _LARGE_RUN_BYTES):
        chunks["time"] = 1
    elif math.prod((variable.encoding.get("shards") or ())[: len(sweep)]) > 1:
        chunks |= _chunks_of_many_runs({dim: variable.sizes[dim] for dim in sweep}, _SMALL_BYTES // run)
    return chunks


def _chunks_of_many_runs(sweep: dict[Hashable, int], fitting: int) -> dict[Hashable, int]:
    """The last axes whole, so that slices stay even. An axis is cut only where reading would be slow otherwise."""
    chunks, runs, room = dict[Hashable, int](), 1, min(fitting, _MOST_RUNS)
    for dim, size in reversed(sweep.items()):
        if runs * size > room:
            return chunks | ({dim: room // runs} if runs < _FEWEST_RUNS <= room // 4 else {})
        chunks[dim], runs = -1, runs * size
    return chunks
