"""The runs that a study.zarr holds, as runs in their own right, so that `runs/` can be deleted and nothing is lost.

The store has each run's files as its chunks, and a copy of each one's record.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome, Trust
from fracrd_core.solver.progress import SnapshotNotes
from fracrd_core.storage.checksums import ALTERED, as_run_file, damage, damage_to_run
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import PROBES, RECORDS, RUN_CHECKSUM, UNREADABLE, Gathered, Part
from fracrd_core.storage.packs import read_bytes
from fracrd_core.storage.records import NOT_READ, FileState, RunRecord, record_from_json, record_to_json
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.storage.unchanged import is_unchanged
from fracrd_core.study.model.study import OF_TRUST, RESOLVED

RECORDS_PER_CHUNK = 256


class HeldRun(StoredRun):
    def __init__(self, folder: Folder, store: Gathered, run_id: str) -> None:
        self.folder, self.id, self.store, self.point = folder, run_id, store, store.finished[run_id]

    @cached_property
    def _parts(self) -> dict[str, Part]:
        return self.store.parts(self.point)

    def record(self, thorough: bool = False) -> RunRecord | None:
        try:
            return self._record if self._record and self._is_whole(self._record, thorough) else None
        except UNREADABLE:
            return None

    def record_text(self) -> str:
        assert self._record
        return json.dumps(record_to_json(self._record), separators=(",", ":"))

    def content(self, name: str) -> np.ndarray | None:
        if not self._record or name not in self._record.files:
            return None
        return np.frombuffer(b"".join(self.pieces(name)), np.uint8)

    def file_to_share(self, name: str) -> Path | None:
        return self._parts[name].path if self.store.has_run_files and not self.store.packed else None

    def pieces(self, name: str) -> Iterator[bytes | memoryview]:
        part = self._parts[name]
        if self.store.has_run_files:
            yield read_bytes(part.path, (part.offset or 0, part.size)).data
        else:
            yield from as_run_file(self.store, self.point, part)

    @cached_property
    def _record(self) -> RunRecord | None:
        if not self.store.has_run_files:
            # Without a checksum there is no telling what was done to it on the way.
            return self._pieced_together() if RUN_CHECKSUM in self.store.arrays else None
        return self._stored_record() or RunStore(self.folder, self.id).unchecked_record() or self._pieced_together()

    def _is_whole(self, record: RunRecord, thorough: bool) -> bool:
        store, paths = self.store, {name: self._parts[name].path for name in record.files}
        if not store.has_run_files:  # its values were checked as the record was pieced together
            return True
        if not store.packed:
            return all(is_unchanged(self.folder, paths[name], state, thorough) for name, state in record.files.items())
        is_untouched = not thorough and all(_is_as_gathered(self.folder, store, path) for path in paths.values())
        return is_untouched or not damage_to_run(store, self.point, thorough=True)

    def _stored_record(self) -> RunRecord | None:
        chunk, place = divmod(self.point, RECORDS_PER_CHUNK)
        texts = _chunk_of_records(self.store, chunk)
        return record_from_json(json.loads(texts[place])) if texts and texts[place] else None

    def _pieced_together(self) -> RunRecord | None:
        """From the store's variables, for want of a record, as in format 1. A later end cannot go on from it."""
        store, point = self.store, self.point
        if damage_to_run(store, point, thorough=RUN_CHECKSUM in store.arrays):
            return None
        probes = store.arrays[PROBES][store.position(point)] if PROBES in store.arrays else None
        has_probes = probes is not None and not np.isnan(probes).all()
        files = {
            name: FileState(part.size, part.path.stat().st_mtime_ns if store.has_run_files else 0, NOT_READ)
            for name, part in self._parts.items()
            if has_probes or part.variable != PROBES
        }
        method = next(
            (name for name in ("fracrd_run_method", "run_method") if has_probes and name in store.arrays), None
        )
        added = store.added_by_its_aim
        outcome = Outcome(
            status=store.of_run("status", point),
            message=store.of_run("run_message", point),
            diverged_time=None if np.isnan(time := store.of_run("diverged_time", point)) else time,
            snapshots=[SnapshotNotes(store.values("time")[-1].item(), 0, rate=store.of_run("final_rate", point))],
            findings=tuple(Finding("stored", "", line) for line in store.of_run("run_warnings", point).splitlines()),
            method=store.of_run(method, point) if method else "spectral",
            revision=int(has_probes),
            outgrew_the_saved_grid=RESOLVED in added and not store.of_run(RESOLVED, point),
            trust=Trust(*(store.of_run(name, point) for name in OF_TRUST)) if OF_TRUST[0] in added else None,
        )
        outcome = replace(outcome, emptied=outcome.method == "positive")
        versions = json.loads(store.attributes.get("fracrd_versions", "{}"))
        return RunRecord(files, outcome, 0.0, versions, store.values("statistics_time")[[1, -1]].tolist())


@lru_cache(maxsize=4)
def _chunk_of_records(store: Gathered, chunk: int) -> Sequence[str]:
    try:
        records: Any = store.group[RECORDS]
        return records[chunk * RECORDS_PER_CHUNK : (chunk + 1) * RECORDS_PER_CHUNK].tolist()
    except UNREADABLE:
        return ()


@lru_cache(maxsize=16)
def _is_as_gathered(folder: Folder, store: Gathered, shard: Path) -> bool:
    return shard.exists() and is_unchanged(folder, shard, store.shards[shard], thorough=False)


def damage_in(folder: Folder) -> list[str]:
    """What is wrong with the folder's study.zarr. Only fields that were touched or copied are read."""
    if not folder.study.exists():
        return []
    if not (store := Gathered.at(folder.study)):
        return ["it cannot be read"]
    if (faults := list(damage(store, thorough=False))) or not store.has_run_files:
        return faults
    if store.packed and all(_is_as_gathered(folder, store, path) for path in store.shards):
        return []
    spoilt = (point for run_id, point in store.finished.items() if not HeldRun(folder, store, run_id).is_finished())
    return [f"{store.describe(point)}: {ALTERED}" for point in spoilt]
