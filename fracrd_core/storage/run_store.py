"""The files of one run. `run.json` is written last, and a run counts as finished only if all its files match it."""

import json
import shutil
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from zlib import crc32

import numpy as np

from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import Schedule
from fracrd_core.solver.progress import Progress, SnapshotNotes
from fracrd_core.storage.files import atomic, link_or_copy, read_json, write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.records import (
    NOT_READ,
    FileState,
    RunRecord,
    progress_from_json,
    progress_to_json,
    record_from_json,
    record_to_json,
)
from fracrd_core.storage.snapshots import Layout, SnapshotFile, checksum
from fracrd_core.storage.stored_run import StoredRun, as_bytes, field_file
from fracrd_core.storage.unchanged import is_unchanged


class RunStore(StoredRun):
    def __init__(self, folder: Folder, run_id: str) -> None:
        self.folder, self.id = folder, run_id

    @cached_property
    def path(self) -> Path:
        return self.folder.runs / self.id

    @property
    def log(self) -> Path:
        return self.folder.logs / f"{self.id}.log"

    def file(self, name: str) -> Path:
        return self.path / name

    def field(self, s: int) -> Path:
        return self.file(field_file(s))

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.npz"

    @property
    def failure(self) -> Path:
        return self.path / "failure.json"

    def content(self, name: str) -> np.ndarray | None:
        return np.memmap(path, np.uint8, "r") if (path := self.file(name)).exists() else None

    def notes(self) -> Sequence[SnapshotNotes]:
        return self.outcome().snapshots

    def record_text(self) -> str:
        return self.file("run.json").read_text()

    def record(self, thorough: bool = False) -> RunRecord | None:
        if not (record := self.unchecked_record()):
            return None
        try:
            files = ((self.file(name), state) for name, state in record.files.items())
            return record if all(is_unchanged(self.folder, *file, thorough) for file in files) else None
        except (FileNotFoundError, KeyError):
            return None

    def unchecked_record(self) -> RunRecord | None:
        return record_from_json(read_json(self.path / "run.json"))

    def outcome_of(self, record: RunRecord | None) -> Outcome:
        if record:
            return record.outcome
        if failure := read_json(self.failure):
            return Outcome("failed", failure)
        damaged = (self.path / "run.json").exists()
        return Outcome("missing", "its files are damaged; run the study again to recompute it" if damaged else "")

    def reset(self) -> None:
        """Unlinks rather than overwrites: study.zarr may share the files."""
        for path in [self.path / "run.json", *self.path.glob("*.bin"), self.checkpoint]:
            path.unlink(missing_ok=True)

    def finish(
        self,
        schedule: Schedule,
        files: Sequence[SnapshotFile],
        arrays: dict[str, np.ndarray],
        outcome: Outcome,
        seconds: float,
    ) -> None:
        for file in files:
            file.seal()
        states = {field_file(s): FileState.of(self.field(s), file.crc) for s, file in enumerate(files)}
        states |= {name: self._write(name, [as_bytes(array).data]) for name, array in arrays.items()}
        self.seal(RunRecord(states, outcome, round(seconds, 3), versions(), schedule.samples[[1, -1]].tolist()))

    def take_over(self, run: StoredRun) -> None:
        """Makes it a copy of a finished run that lies elsewhere, if that is whole."""
        if not (brief := run.record()):
            return
        self.path.mkdir(parents=True, exist_ok=True)
        self.reset()
        states = {}
        for name, state in brief.files.items():
            if source := run.file_to_share(name):
                link_or_copy(source, self.file(name))
                crc = checksum(source, state.size) if state.crc == NOT_READ else state.crc
                states[name] = FileState.of(self.file(name), crc or 0)
            else:
                states[name] = self._write(name, run.pieces(name))
        self.seal(replace(brief, files=states, outcome=replace(brief.outcome, snapshots=run.notes())))

    def remove(self) -> None:
        if self.path.exists():
            self.reset()  # its record goes first, so that a kill here leaves nothing that looks finished
            shutil.rmtree(self.path, ignore_errors=True)
        self.log.unlink(missing_ok=True)

    def _write(self, name: str, pieces: Iterable[bytes | memoryview]) -> FileState:
        crc = 0
        with atomic(self.file(name)) as out:
            for piece in pieces:
                out.write(piece)
                crc = crc32(piece, crc)
        return FileState.of(self.file(name), crc)

    def seal(self, record: RunRecord) -> None:
        write_json(self.path / "run.json", record_to_json(record))
        for path in self.path.iterdir():
            if path.name != "run.json" and path.name not in record.files:
                path.unlink(missing_ok=True)

    def save_checkpoint(self, progress: Progress, arrays: dict[str, np.ndarray], files: Sequence[SnapshotFile]) -> None:
        for file in files:
            file.sync()
        saved = {"checksums": [file.crc for file in files], "count": files[0].count}
        header = json.dumps({"progress": progress_to_json(progress), **saved})
        with atomic(self.checkpoint) as out:
            np.savez(out, allow_pickle=False, header=np.frombuffer(header.encode(), np.uint8), **arrays)

    def load_checkpoint(self, layout: Layout) -> tuple[Progress, dict[str, np.ndarray], list[SnapshotFile]] | None:
        """None unless the checkpoint and the snapshots before it are all whole."""
        try:
            with self.checkpoint.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            header = json.loads(arrays.pop("header").tobytes())
            progress, checksums = progress_from_json(header["progress"]), header["checksums"]
            count = header.get("count", len(progress.snapshots))
            if any(checksum(self.field(s), count * layout.snapshot_bytes) != crc for s, crc in enumerate(checksums)):
                return None
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return None
        files = [SnapshotFile(self.field(s), layout, count, crc) for s, crc in enumerate(checksums)]
        return progress, arrays, files

    def checkpoint_progress(self) -> tuple[Progress, np.ndarray] | None:
        """With the statistics so far, and without reading the state."""
        try:
            with self.checkpoint.open("rb") as file, np.load(file) as stored:
                return progress_from_json(json.loads(stored["header"].tobytes())["progress"]), stored["series"]
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return None
