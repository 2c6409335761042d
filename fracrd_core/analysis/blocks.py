"""A large study is measured in blocks of runs, one job each, which are joined afterwards."""

import io
import json
from collections.abc import Mapping
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import xarray as xr

from fracrd_core.analysis.descriptions import of_analysis
from fracrd_core.analysis.distances import distance_to, partners
from fracrd_core.analysis.runs import measure
from fracrd_core.storage.datasets import point_coordinates, study_of
from fracrd_core.storage.descriptions import describe
from fracrd_core.storage.files import atomic
from fracrd_core.storage.provenance import signature
from fracrd_core.study.model.study import position_name

_CHUNK_BYTES = 1 << 23


def measure_block(study: xr.Dataset, where: Mapping[str, slice], most_bytes: int) -> xr.Dataset:
    """`study` is opened without Dask. A block that fits is read at once; a larger one goes through Dask in pieces."""
    species = list(study_of(study).species)

    study = study.drop_vars(["last_finite", *map(position_name, study_of(study).ends)], errors="ignore")
    block = fetch(study.isel(where), most_bytes)
    found = measure(block)
    for name, partner in partners(study).items():
        own = {axis: positions[where[axis]] for axis, positions in partner.items()}
        found[name] = distance_to(block, fetch(study[[*species, "status"]].isel({**where, **own}), most_bytes), own)
    return found.compute(scheduler="synchronous")


def fetch(part: xr.Dataset, most_bytes: int) -> xr.Dataset:
    species = list(study_of(part).species)
    size = part[species].nbytes
    if size <= 2 * most_bytes:
        return part.load()
    pieces = part[species].chunk(time=max(1, part.sizes["time"] * most_bytes // (4 * size)))
    return part.drop_vars(species).load().assign(pieces.data_vars)


def save_block(block: xr.Dataset, path: Path) -> None:
    """As .npy arrays, one after another. The first lists the others with their offsets, so each is read in one seek."""
    header, body = [], io.BytesIO()
    for name, variable in block.variables.items():
        header.append((name, variable.dims, name in block.coords, body.tell()))
        array = variable.to_numpy()
        np.save(body, array.astype(object).astype(str) if array.dtype.kind in "OT" else array)
    with atomic(path, durable=False) as file:
        np.save(file, np.array(json.dumps(header).encode()))
        file.write(body.getbuffer())


def join_blocks(study: xr.Dataset, blocks: Mapping[Path, tuple[slice, ...]]) -> xr.Dataset:
    """`blocks` are in the order of the sweep. What varies over time stays on disk until it is written."""
    model, paths = study_of(study), list(blocks)
    sweep = model.sweep.names
    grid = [len({block[i].start for block in blocks.values()}) for i in range(len(sweep))]
    variables, coordinates = {}, point_coordinates(study)
    offsets = {path: [offset for *_, offset in _header(path)] for path in paths}
    for number, (name, dims, is_coordinate, offset) in enumerate(_header(paths[0])):
        first = _read(paths[0], offset)
        if is_coordinate:
            coordinates.setdefault(name, (dims, np.array(first.tolist())))
            continue
        pieces = np.empty(len(paths), object)
        for i, (path, block) in enumerate(blocks.items()):
            shape = (*(side.stop - side.start for side in block), *first.shape[len(sweep) :])
            lazy, at = "time" in dims and len(paths) > 1, offsets[path][number]
            pieces[i] = da.from_delayed(dask.delayed(_read)(path, at), shape, first.dtype) if lazy else _read(path, at)
        nested = pieces.reshape(grid + [1] * (first.ndim - len(sweep))).tolist()
        whole = da.block(nested).rechunk(_chunks(model.sweep.shape, first)) if lazy else np.block(nested)
        variables[name] = (dims, whole)
    return describe(xr.Dataset(variables, coordinates, study.attrs | signature()), of_analysis(model))


def _chunks(sweep: tuple[int, ...], like: np.ndarray) -> tuple[tuple[int, ...], ...]:
    rest = like.shape[len(sweep) :]
    return da.core.normalize_chunks(("auto",) * len(sweep) + rest, sweep + rest, _CHUNK_BYTES, like.dtype)


def _header(path: Path) -> list[tuple[str, list[str], bool, int]]:
    """For each variable: its name, its dimensions, whether it is a coordinate, and its offset in the file."""
    with path.open("rb") as file:
        entries = json.loads(np.load(file).item())
        return [(name, dims, is_coordinate, file.tell() + offset) for name, dims, is_coordinate, offset in entries]


def _read(path: Path, offset: int) -> np.ndarray:
    with path.open("rb") as file:
        file.seek(offset)
        array = np.load(file)
    return array.astype(object) if array.dtype.kind == "U" else array
