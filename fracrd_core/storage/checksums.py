"""The checksums in study.zarr, by which a copy shows by itself that it is damaged or was edited.

They are of values, not of Zarr's files, so they hold for a copy that xarray has written anew.
"""

import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from fracrd_core.storage.gathered import PROBES, RUN_CHECKSUM, UNREADABLE, Gathered, Part
from fracrd_core.storage.snapshots import checksum
from fracrd_core.storage.stored_run import PROBES_FILE
from fracrd_core.study.model.run import digest_of_field

ALTERED = "its values are not those that were computed"
_QUICK_BYTES, _QUICK_RUNS = 100_000_000, 500
_MOST_AS_TEXT = 1 << 18  # values; the true coordinates of a large sweep would take a gigabyte that way
_ATTRIBUTES = ("fracrd_study", "fracrd_versions")


def of_run(files: Mapping[str, int], probes: tuple[int, ...]) -> int:
    """From the CRC-32 of each of its files. `probes` is their shape: a run of the first release has NaN for them."""
    return crc32(json.dumps({PROBES_FILE: _of_nan(probes), **files}, sort_keys=True).encode())


def of_the_rest(
    small: Mapping[str, np.ndarray], shapes: Mapping[str, tuple[int, ...]], attributes: Mapping[str, Any]
) -> str:
    """A checksum for each small variable and attribute, and the shape of each large variable."""
    found = {name: _of_values(values) for name, values in small.items()}
    found |= {f"@{name}": crc32(attributes[name].encode()) for name in _ATTRIBUTES}
    return json.dumps({**found, **shapes}, sort_keys=True)


def damage(store: Gathered, thorough: bool) -> Iterator[str]:
    """What is wrong with a store. Unless `thorough`, of the fields it is only seen whether they are there."""
    faults = list(_damage_to_the_rest(store))
    yield from faults
    if store.has_run_files:  # a copy that xarray wrote never has them
        yield from damage_to_inputs(store)
    try:
        if not thorough and not (store.has_run_files and _lacks_files(store)):
            return
        for point in store.finished_points:
            if fault := damage_to_run(store, point, thorough):
                yield f"{store.describe(point)}: {fault}"
    except UNREADABLE as error:
        if not faults:  # which would explain it
            yield f"its runs cannot be read ({error})"


def damage_seen_quickly(store: Gathered) -> str | None:
    """The first fault. The fields are read only if that takes no time to speak of."""
    try:
        runs = len(store.run_ids)
        size = sum(store.arrays[name].nbytes for name in (*store.species, "statistics"))
    except UNREADABLE:
        runs = size = 0
    return next(damage(store, thorough=size <= _QUICK_BYTES and runs <= _QUICK_RUNS), None)


def damage_to_inputs(store: Gathered) -> Iterator[str]:
    document, inputs = {}, {}
    with suppress(*UNREADABLE):
        document = json.loads(store.attributes["fracrd_study"])
        inputs = store.inputs()

    def is_damaged(given: Mapping[str, Any]) -> bool:
        return digest_of_field(inputs.get(given["sha256"], np.empty(0))) != given["sha256"]

    for name, given in document.get("data", {}).items():
        if is_damaged(given):
            yield f"the {'series' if 'column' in given else 'map'} '{name}' is missing or was changed"
    for condition, starts in document.get("initial_conditions", {}).items():
        for species, start in starts.items():
            if isinstance(start, dict) and is_damaged(start):
                yield f"the field from which {species} starts in '{condition}' is missing or was changed"


def _damage_to_the_rest(store: Gathered) -> Iterator[str]:
    if "fracrd_study" not in store.attributes:
        yield "its attributes are gone, as they are after to_zarr(mode='a')"
    for name, expected in store.checksums.items():
        try:
            if name.startswith("@"):
                found: Any = crc32(store.attributes[name[1:]].encode())
            else:
                is_large = isinstance(expected, list)
                found = list(store.arrays[name].shape) if is_large else _of_values(store.values(name))
        except UNREADABLE:
            found = None
        if found != expected:
            kind = "attribute" if name.startswith("@") else "variable"
            yield f"the {kind} '{name.removeprefix('@')}' is missing or was changed"


def _lacks_files(store: Gathered) -> bool:
    """By counting, which is quick for any number of runs."""
    if store.packed:
        return not all(path.exists() and path.stat().st_size == state.size for path, state in store.shards.items())
    diverged = int((store.values("status") == "diverged").sum())
    counts = dict.fromkeys([*store.species, "statistics"], len(store.finished_points))
    for name, count in (counts | {"last_finite": diverged}).items():
        names = os.listdir(store.path / name) if (store.path / name).is_dir() else []  # noqa: PTH208
        if name in store.arrays and sum(name.startswith("c.") for name in names) < count:
            return True
    return False


def damage_to_run(store: Gathered, point: int, thorough: bool) -> str | None:
    parts = store.parts(point)
    if store.has_run_files:
        # Runs of the first release have no probes. If another has lost them, its checksum shows that.
        parts = {file: part for file, part in parts.items() if part.variable != PROBES or part.is_there}
        for part in parts.values():
            if not part.is_there:
                return f"its part of '{part.variable}' is missing"
            if not store.packed and part.path.stat().st_size != part.size:
                return f"its part of '{part.variable}' is cut short"
    if not thorough:
        return None
    try:
        whole = _is_whole(store, point, parts) if RUN_CHECKSUM in store.arrays else not _has_gaps(store, point)
    except UNREADABLE:
        whole = False
    return None if whole else ALTERED


def _is_whole(store: Gathered, point: int, parts: Mapping[str, Part]) -> bool:
    files = {file: _of_part(store, point, part) for file, part in parts.items()}
    return of_run(files, store.arrays[PROBES].shape[-3:]) == store.of_run(RUN_CHECKSUM, point)


def _has_gaps(store: Gathered, point: int) -> bool:
    """All that can be seen in format 1: a run that is ok has no NaN."""
    fields = (part for part in store.parts(point).values() if part.variable in store.species)
    pieces = (piece for part in fields for piece in _pieces(store, point, part))
    return store.of_run("status", point) == "ok" and any(np.isnan(piece).any() for piece in pieces)


def _of_part(store: Gathered, point: int, part: Part) -> int:
    """The CRC-32 of the run's file, or of what it would be."""
    if store.has_run_files:
        return checksum(part.path, part.size, part.offset or 0) or 0
    crc = 0
    for data in as_run_file(store, point, part):
        crc = crc32(data, crc)
    return crc


def as_run_file(store: Gathered, point: int, part: Part) -> Iterator[bytes | memoryview]:
    """The bytes of the run's file, made from its values in the store."""
    for piece in _pieces(store, point, part):
        yield np.ascontiguousarray(piece, part.layout.dtype).data
    yield part.ending


def _pieces(store: Gathered, point: int, part: Part) -> Iterator[np.ndarray]:
    array, position = store.arrays[part.variable], store.position(point)
    span = max(1, (1 << 26) // part.layout.snapshot_bytes)
    for start in range(0, part.layout.shape[0], span):
        yield np.asarray(array[*position, start : start + span])


def _of_values(values: np.ndarray) -> int:
    if values.dtype == float and values.ndim > 1 and values.size > _MOST_AS_TEXT and np.isfinite(values).all():
        return crc32(np.ascontiguousarray(values, "<f8").data)
    return crc32(json.dumps(values.tolist()).encode())


@lru_cache(maxsize=4)
def _of_nan(shape: tuple[int, ...]) -> int:
    return crc32(np.full(math.prod(shape), np.nan, "<f8").data)


def doubts_about_sources(paths: Iterable[Path]) -> Iterator[str]:
    """For a study that starts from the results of another. Slices that users have saved are their own affair."""
    for path in paths:
        store = Gathered.at(path)
        if store and store.has_run_files and (fault := damage_seen_quickly(store)):
            yield f"the study starts from {path}, which is damaged or was edited ({fault}); 'fracrd status' checks it"
