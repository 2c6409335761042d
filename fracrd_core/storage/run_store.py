"""The files of one run. `run.json` is written last, and a run counts as finished only if all its files match it."""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import Schedule
from fracrd_core.storage import FORMAT
from fracrd_core.storage.files import atomic, read_json, write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.snapshots import Layout, SnapshotFile, checksum


class RunStore:
    def __init__(self, folder: Folder, run_id: str) -> None:
        self.id = run_id
        self.path = folder.runs / run_id
        self.log = folder.logs / f"{run_id}.log"

    def field(self, s: int) -> Path:
        """Of the s-th species in alphabetical order."""
        return self.path / f"species-{s}.bin"

    @property
    def statistics(self) -> Path:
        return self.path / "statistics.bin"

    @property
    def last_finite(self) -> Path:
        return self.path / "last-finite.bin"

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.npz"

    @property
    def failure(self) -> Path:
        return self.path / "failure.json"

    def record(self, thorough: bool = False) -> dict[str, Any] | None:
        """The record of a finished, undamaged run. A file that was touched has its checksum compared, as all do
        if `thorough`.
        """
        record = read_json(self.path / "run.json")
        try:
            for name, (size, touched, crc) in record["files"].items():
                found = (self.path / name).stat()
                if found.st_size != size or (
                    (thorough or found.st_mtime_ns != touched) and checksum(self.path / name, size) != crc
                ):
                    return None
        except (FileNotFoundError, TypeError, KeyError):
            return None
        return record

    def outcome(self) -> Outcome:
        return self.outcome_of(self.record())

    def outcome_of(self, record: dict[str, Any] | None) -> Outcome:
        if record:
            fields = record["outcome"]
            return Outcome(**fields | {"findings": tuple(Finding(**found) for found in fields["findings"])})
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
        arrays: dict[Path, np.ndarray],
        outcome: Outcome,
        seconds: float,
    ) -> None:
        checksums = {}
        for s, file in enumerate(files):
            file.seal()
            checksums[self.field(s)] = file.crc
        for path, array in arrays.items():
            data = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data
            with atomic(path) as out:
                out.write(data)
            checksums[path] = crc32(data)
        sizes = {path.name: ((found := path.stat()).st_size, found.st_mtime_ns, crc) for path, crc in checksums.items()}
        ending = vars(outcome) | {"findings": [asdict(found) for found in outcome.findings]}
        record = {
            "format": FORMAT,
            "files": sizes,
            "outcome": ending,
            "seconds": round(seconds, 3),
            "versions": versions(),
        }
        record["samples"] = schedule.samples[[1, -1]].tolist()  # their interval and their end
        write_json(self.path / "run.json", record)
        for path in self.path.iterdir():
            if path.name != "run.json" and path.name not in sizes:
                path.unlink(missing_ok=True)

    def save_checkpoint(
        self, progress: dict[str, Any], arrays: dict[str, np.ndarray], files: Sequence[SnapshotFile]
    ) -> None:
        for file in files:
            file.sync()
        header = json.dumps({"progress": progress, "checksums": [file.crc for file in files]})
        with atomic(self.checkpoint) as out:
            np.savez(out, allow_pickle=False, header=np.frombuffer(header.encode(), np.uint8), **arrays)

    def load_checkpoint(
        self, layout: Layout
    ) -> tuple[dict[str, Any], dict[str, np.ndarray], list[SnapshotFile]] | None:
        """None unless the checkpoint and the snapshots before it are all whole."""
        try:
            with self.checkpoint.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            header = json.loads(arrays.pop("header").tobytes())
            count, checksums = len(header["progress"]["snapshots"]), header["checksums"]
            if any(checksum(self.field(s), count * layout.snapshot_bytes) != crc for s, crc in enumerate(checksums)):
                return None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return (
            header["progress"],
            arrays,
            [SnapshotFile(self.field(s), layout, count, crc) for s, crc in enumerate(checksums)],
        )

    def checkpoint_time(self) -> float | None:
        try:
            with self.checkpoint.open("rb") as file, np.load(file) as stored:
                return float(json.loads(stored["header"].tobytes())["progress"]["time"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
