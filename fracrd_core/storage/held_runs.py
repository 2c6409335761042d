"""The runs that a study.zarr holds, as runs in their own right, so that `runs/` can be deleted and nothing is lost.

The store has each run's files as its chunks, and a copy of each one's record.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome, Trust
from fracrd_core.solver.progress import SnapshotNotes
from fracrd_core.storage.checksums import ALTERED, as_run_file, damage, damage_to_run
from fracrd_core.storage.files import atomic, link_or_copy
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import PROBES, RECORDS, RUN_CHECKSUM, UNREADABLE, Gathered, Part
from fracrd_core.storage.records import FileState, RunRecord, record_from_json
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.snapshots import checksum
from fracrd_core.study.model.study import OF_TRUST, RESOLVED

RECORDS_PER_CHUNK = 256
_NOT_READ = -1  # in place of a CRC-32


class HeldRun(RunStore):
    """It is only read. What is not a chunk of the store, such as a checkpoint, it does not have."""

    def __init__(self, folder: Folder, store: Gathered, run_id: str) -> None:
        super().__init__(folder, run_id)
        self.store, self.point = store, store.finished[run_id]
        self.path = store.path / run_id

    @cached_property
    def _parts(self) -> dict[str, Part]:
        return self.store.parts(self.point)

    def file(self, name: str) -> Path:
        return self._parts[name].path if name in self._parts else super().file(name)

    def unchecked_record(self) -> RunRecord | None:
        try:
            if not self.store.has_run_files:
                # Without a checksum there is no telling what was done to it on the way.
                return self._pieced_together if RUN_CHECKSUM in self.store.arrays else None
            return self._stored_record() or RunStore(self.folder, self.id).unchecked_record() or self._pieced_together
        except UNREADABLE:
            return None

    def record(self, thorough: bool = False) -> RunRecord | None:
        """A copy that xarray wrote has no such files. Its values were checked as the record was pieced together."""
        return super().record(thorough) if self.store.has_run_files else self.unchecked_record()

    def statistics_and_probes(self) -> tuple[np.ndarray, np.ndarray | None]:
        position, arrays = self.store.position(self.point), self.store.arrays
        return arrays["statistics"][position], arrays[PROBES][position] if PROBES in arrays else None

    def restore(self) -> None:
        """Makes it a run of `runs/` again, if it is whole."""
        if not (record := self.record()):
            return
        own, states = RunStore(self.folder, self.id), {}
        own.path.mkdir(parents=True, exist_ok=True)
        own.reset()
        for name, state in record.files.items():
            self._copy(self._parts[name], own.file(name))
            crc = checksum(own.file(name), state.size) if state.crc == _NOT_READ else state.crc
            states[name] = FileState.of(own.file(name), crc or 0)
        own.seal(replace(record, files=states))

    def _copy(self, part: Part, target: Path) -> None:
        if self.store.has_run_files:
            link_or_copy(part.path, target)
            return
        with atomic(target) as file:
            file.writelines(as_run_file(self.store, self.point, part))

    def _stored_record(self) -> RunRecord | None:
        chunk, place = divmod(self.point, RECORDS_PER_CHUNK)
        texts = _chunk_of_records(self.store, chunk)
        return record_from_json(json.loads(texts[place])) if texts and texts[place] else None

    @cached_property
    def _pieced_together(self) -> RunRecord | None:
        """From the store's variables, for want of a record, as in format 1. A later end cannot go on from it."""
        store, point = self.store, self.point
        if damage_to_run(store, point, thorough=RUN_CHECKSUM in store.arrays):
            return None
        probes = self.statistics_and_probes()[1]
        has_probes = probes is not None and not np.isnan(probes).all()
        files = {
            name: FileState(part.size, part.path.stat().st_mtime_ns if store.has_run_files else 0, _NOT_READ)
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


def damage_in(folder: Folder) -> list[str]:
    """What is wrong with the folder's study.zarr. Only fields that were touched or copied are read."""
    if not folder.study.exists():
        return []
    if not (store := Gathered.at(folder.study)):
        return ["it cannot be read"]
    if (faults := list(damage(store, thorough=False))) or not store.has_run_files:
        return faults
    spoilt = (point for run_id, point in store.finished.items() if not HeldRun(folder, store, run_id).is_finished())
    return [f"{store.describe(point)}: {ALTERED}" for point in spoilt]
