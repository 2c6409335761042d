"""Finished runs to study.zarr. No field is read: the files of each run, or of each pack, are linked in as chunks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import zarr
from zarr.codecs import ZstdCodec

from fracrd_core.expressions.data import Series
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.outcome import FINISHED
from fracrd_core.storage import checksums, datasets
from fracrd_core.storage.descriptions import of_study
from fracrd_core.storage.earlier import Earlier, is_contained, keep_store
from fracrd_core.storage.files import atomic_folder, link_or_copy, lock
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import (
    CHECKSUMS,
    INPUTS_GROUP,
    PROBES,
    RECORDS,
    SHARDS,
    Gathered,
    chunk_name,
    variables_by_file,
)
from fracrd_core.storage.held_runs import RECORDS_PER_CHUNK
from fracrd_core.storage.name_case import check_names_can_be_stored
from fracrd_core.storage.packs import Pack, name_of_block, pack_of_block, remove_covered
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.records import FileState
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.snapshots import Layout
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.storage.zarr_stores import Draft
from fracrd_core.study.model.batching import blocks_of, points_in
from fracrd_core.study.model.search import Trial
from fracrd_core.study.model.study import Study


@dataclass(frozen=True)
class Gathering:
    unfinished: int  # how many runs
    kept: Earlier | None  # where the old study.zarr went, if it held anything that the new one does not


def gather(
    folder: Folder,
    study: Study,
    runs: Sequence[StoredRun],
    packed: Sequence[int] | None,
    may_pack: bool,
    trials: Sequence[Sequence[Trial]] = (),
) -> Gathering:
    """`runs` has one for each point. Unless they are `packed` in blocks of this shape, each is in its own folder.

    A pack that a block lacks is left in `runs/` if it `may_pack`, and then takes the place of those that it covers.
    """
    with (folder.state / "gathering").open("a") as guard:
        lock(guard, wait=True)  # or a slow look at an unfinished study could land on top of the final one
        with atomic_folder(folder.study, folder.scratch) as draft, TemporaryDirectory(dir=folder.scratch) as spare:
            group, finished, diverged = _describe(study, runs, trials, draft, packed)
            if packed:
                packs = _packs(folder, study, runs, finished, packed, None if may_pack else Path(spare))
                finished = _as_packed(finished, packs.values())
                shards = _link_packs(study, packs, draft, group)
            else:
                _link_runs(study, finished, diverged, draft, group)
            _write_inputs_and_records(group, study, finished, {SHARDS: shards} if packed else {})
            datasets.consolidate(draft)
            old = Gathered.at(folder.study)
            may_go = not folder.study.exists() or (old and is_contained(old, Gathered(draft)))
            done = Gathering(len(runs) - len(finished), None if may_go else keep_store(folder, old))
        if packed and may_pack:
            remove_covered(folder, list(packs.values()))
    return done


def _describe(
    study: Study,
    runs: Sequence[StoredRun],
    trials: Sequence[Sequence[Trial]],
    draft: Path,
    packed: Sequence[int] | None,
) -> tuple[zarr.Group, dict[int, StoredRun], set[int]]:
    """Writes all but the runs' own files. Returns the runs that are finished, and the points of those that diverged."""
    rows, used = [], set[tuple[str, str]]()
    for run in runs:
        record = run.record()
        rows.append(datasets.describe_stored_run(study, run.id, run.outcome_of(record), record))
        used.update(record.versions.items() if record else ())
    found = defaultdict(set)
    for package, version in used:
        found[package].update(version.split(", "))
    order = {package: place for place, package in enumerate(versions())}
    software = {
        name: ", ".join(sorted(found[name])) for name in sorted(found, key=lambda name: (order.get(name, -1), name))
    }
    skeleton = datasets.skeleton(study, rows, software or versions(), trials)
    check_names_can_be_stored([*skeleton.variables, *of_study(study), INPUTS_GROUP], draft)
    datasets.write_variables(skeleton, draft)

    group = zarr.open_group(Draft(draft), mode="a")
    diverged = {point for point, row in enumerate(rows) if row["status"] == "diverged"}
    shapes = _declare_large_variables(group, study, bool(diverged), packed)
    small = {str(name): variable.values for name, variable in skeleton.variables.items()}
    group.attrs[CHECKSUMS] = checksums.of_the_rest(small, shapes, skeleton.attrs)
    return group, {point: runs[point] for point, row in enumerate(rows) if row["status"] in FINISHED}, diverged


def _link_runs(study: Study, finished: Mapping[int, StoredRun], diverged: set[int], draft: Path, group: Any) -> None:
    dimensions = {name: array.ndim for name, array in group.arrays()}
    for point, run in finished.items():
        assert isinstance(run, RunStore)
        for file, name in variables_by_file(list(study.species), point in diverged).items():
            if name != PROBES or run.file(file).exists():
                link_or_copy(run.file(file), draft / name / chunk_name(study.sweep.position(point), dimensions[name]))


def _packs(
    folder: Folder,
    study: Study,
    runs: Sequence[StoredRun],
    finished: Mapping[int, StoredRun],
    shape: Sequence[int],
    within: Path | None,
) -> dict[tuple[int, ...], Pack]:
    """By the place of each block that has a finished run."""
    packs = {}
    for block in blocks_of(study.sweep.shape, shape):
        points = points_in(study.sweep.shape, block)
        if any(slots := [finished.get(point) for point in points]):
            name, place = name_of_block([runs[point].id for point in points]), zip(block, shape, strict=True)
            pack = pack_of_block(folder, name, slots, math.prod(shape), within)
            packs[tuple(side.start // size for side, size in place)] = pack
    return packs


def _as_packed(finished: Mapping[int, StoredRun], packs: Iterable[Pack]) -> dict[int, StoredRun]:
    packed = {run.id: run for pack in packs for run in pack.runs}
    return {point: packed[run.id] for point, run in finished.items()}


def _link_packs(study: Study, packs: Mapping[tuple[int, ...], Pack], draft: Path, group: Any) -> dict[str, FileState]:
    dimensions, states = {name: array.ndim for name, array in group.arrays()}, {}
    for place, pack in packs.items():
        for file, name in variables_by_file(list(study.species), diverged=True).items():
            if file in pack.files:
                key = f"{name}/{chunk_name(place, dimensions[name])}"
                link_or_copy(pack.path / file, draft / key)
                states[key] = FileState.of(draft / key, pack.files[file].crc)
    return states


def _declare_large_variables(
    group: zarr.Group, study: Study, diverged: bool, packed: Sequence[int] | None
) -> dict[str, tuple[int, ...]]:
    """Returns their shapes."""
    layout, float64, probes = Layout.of(study.run(0)), np.dtype("<f8"), datasets.shape_of_probes(study)
    chunk = (layout.times_per_chunk, *layout.shape[1:])
    series, state = (*probes[:2], len(STATISTICS)), (len(study.species), *layout.shape[1:])
    large = dict.fromkeys(sorted(study.species), (("time", *study.space), layout.shape, layout.dtype, chunk))
    large["statistics"] = (datasets.SERIES_DIMENSIONS, series, float64, series)
    large[PROBES] = (datasets.PROBE_DIMENSIONS, probes, float64, probes)
    if diverged:
        large["last_finite"] = (("species", *study.space), state, layout.dtype, state)
    return {name: _declare(group, study, name, packed, *how).shape for name, how in large.items()}


def _write_inputs_and_records(
    group: zarr.Group, study: Study, finished: Mapping[int, StoredRun], attributes: dict[str, Any]
) -> None:
    """In groups of their own, which xarray does not open."""
    series = {data.sha256: name for name, data in study.data.items() if isinstance(data, Series)}
    for digest, values in study.inputs.items():
        axes = ("time_and_value", f"{series[digest]}_row") if digest in series else study.space
        dimensions = tuple(f"{axis}_input" for axis in axes)
        group.require_group(INPUTS_GROUP).create_array(digest, data=values, dimension_names=dimensions)
    stored = group.create_array(
        RECORDS,
        shape=(study.sweep.size,),
        dtype=str,
        chunks=(RECORDS_PER_CHUNK,),
        compressors=ZstdCodec(checksum=True),
        dimension_names=("run",),
        attributes=attributes,
    )
    for start in range(0, study.sweep.size, RECORDS_PER_CHUNK):  # all at once, they would double the job's memory
        points = range(start, min(start + RECORDS_PER_CHUNK, study.sweep.size))
        texts = [finished[point].record_text() if point in finished else "" for point in points]
        stored[start : points.stop] = np.array(texts, dtype=object)


def _declare(
    group: zarr.Group,
    study: Study,
    name: str,
    packed: Sequence[int] | None,
    dimensions: tuple[str, ...],
    shape: tuple[int, ...],
    dtype: np.dtype,
    chunk: tuple[int, ...],
) -> zarr.Array:
    """An array with a file for each run or pack. Its keys are flat: a folder for each index doubles the inodes."""
    one_run = (1,) * len(study.sweep.shape)
    return group.create_array(
        name,
        shape=study.sweep.shape + shape,
        dtype=dtype,
        chunks=one_run + chunk,
        shards=(*(packed or one_run), *shape) if packed or chunk != shape else None,
        compressors=None,
        fill_value=np.nan,
        dimension_names=study.sweep.names + dimensions,
        attributes=dict(of_study(study)[name].attributes),
        chunk_key_encoding={"name": "default", "separator": "."},
    )
