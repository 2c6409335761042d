"""Run stores to study.zarr. No field is read: each run's files are linked in as chunks."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import zarr

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.space.probes import count_probes
from fracrd_core.storage import datasets
from fracrd_core.storage.files import atomic_folder, link_or_copy, lock
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import INPUTS_GROUP, PROBES
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.snapshots import Layout
from fracrd_core.study.model.study import Study


def gather(folder: Folder, study: Study, run_ids: Sequence[str]) -> int:
    """Gathers the runs that are finished, and returns how many are not."""
    with (folder.state / "gathering").open("a") as guard:
        lock(guard, wait=True)  # or a slow look at an unfinished study could land on top of the final one
        with atomic_folder(folder.study, folder.scratch) as draft:
            return _build(folder, study, run_ids, draft)


def _build(folder: Folder, study: Study, run_ids: Sequence[str], draft: Path) -> int:
    rows, used = [], defaultdict(set)
    for run_id in run_ids:
        store = RunStore(folder, run_id)
        record = store.record()
        rows.append(datasets.describe_run(study, store.id, store.outcome_of(record)))
        for package, version in (record.versions if record else {}).items():
            used[package].add(version)
    found = {package: ", ".join(sorted(seen)) for package, seen in used.items()} or versions()
    datasets.write_variables(datasets.skeleton(study, rows, found), draft)

    group = zarr.open_group(datasets.Draft(draft), mode="a")
    layout, species = Layout.of(study.run(0)), sorted(study.species)
    chunk = (layout.times_per_chunk, *layout.shape[1:])
    for name in species:
        _declare(group, study, name, ("time", *study.space), layout.shape, layout.dtype, chunk)
    series = (len(study.schedule.samples), len(species), len(STATISTICS))
    _declare(group, study, "statistics", datasets.SERIES_DIMENSIONS, series, np.dtype("<f8"), series)
    probes = (*series[:2], count_probes(study.axes))
    _declare(group, study, PROBES, datasets.PROBE_DIMENSIONS, probes, np.dtype("<f8"), probes)
    state = (len(species), *layout.shape[1:])
    if any(row["status"] == "diverged" for row in rows):
        _declare(group, study, "last_finite", ("species", *study.space), state, layout.dtype, state)
    for digest, field in study.inputs.items():
        dimensions = tuple(f"{axis}_input" for axis in study.space)
        group.require_group(INPUTS_GROUP).create_array(digest, data=field.values, dimension_names=dimensions)
    datasets.consolidate(draft)

    unfinished = 0
    for index, row in enumerate(rows):
        if row["status"] not in ("ok", "diverged"):
            unfinished += 1
            continue
        store, key = RunStore(folder, row["run_id"]), ".".join(["c", *map(str, study.sweep.position(index))])
        for s, name in enumerate(species):
            link_or_copy(store.field(s), draft / name / (key + ".0" * len(layout.shape)))
        link_or_copy(store.statistics, draft / "statistics" / (key + ".0" * len(series)))
        if store.probes.exists():
            link_or_copy(store.probes, draft / PROBES / (key + ".0" * len(probes)))
        if row["status"] == "diverged":
            link_or_copy(store.last_finite, draft / "last_finite" / (key + ".0" * len(state)))
    return unfinished


def _declare(
    group: zarr.Group,
    study: Study,
    name: str,
    dimensions: tuple[str, ...],
    shape: tuple[int, ...],
    dtype: np.dtype,
    chunk: tuple[int, ...],
) -> None:
    """An array with one file for each run. Its keys are flat: a folder for each index would double the inodes."""
    one_run = (1,) * len(study.sweep.shape)
    group.create_array(
        name,
        shape=study.sweep.shape + shape,
        dtype=dtype,
        chunks=one_run + chunk,
        shards=one_run + shape if chunk != shape else None,
        compressors=None,
        fill_value=np.nan,
        dimension_names=study.sweep.names + dimensions,
        chunk_key_encoding={"name": "default", "separator": "."},
    )
