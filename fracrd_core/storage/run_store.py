"""The files of one run. `run.json` is written last, and a run counts as finished only if all its files match it."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from zlib import crc32

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import Problem, Schedule
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.space.probes import count_probes
from fracrd_core.storage.files import atomic, read_json, write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.records import (
    FileState,
    RunRecord,
    progress_from_json,
    progress_to_json,
    record_from_json,
    record_to_json,
)
from fracrd_core.storage.snapshots import Layout, SnapshotFile, checksum
from fracrd_core.storage.unchanged import is_unchanged


class RunStore:
    def __init__(self, folder: Folder, run_id: str) -> None:
        self.folder, self.id = folder, run_id
        self.path = folder.runs / run_id
        self.log = folder.logs / f"{run_id}.log"

    def file(self, name: str) -> Path:
        return self.path / name

    def field(self, s: int) -> Path:
        """Of the s-th species in alphabetical order."""
        return self.file(f"species-{s}.bin")

    @property
    def statistics(self) -> Path:
        return self.file("statistics.bin")

    @property
    def probes(self) -> Path:
        """Runs of the first release have none."""
        return self.file("probes.bin")

    @property
    def last_finite(self) -> Path:
        return self.file("last-finite.bin")

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.npz"

    @property
    def failure(self) -> Path:
        return self.path / "failure.json"

    def recorded(self, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
        """The statistics and the probes of a finished run, each as (sample, species, column)."""
        series, probes = self.statistics_and_probes()
        series = series.reshape(-1, len(problem.species), len(STATISTICS))
        shape = (*series.shape[:2], count_probes(problem.axes))
        return series, np.full(shape, np.nan) if probes is None else probes.reshape(shape)

    def statistics_and_probes(self) -> tuple[np.ndarray, np.ndarray | None]:
        return np.fromfile(self.statistics, "<f8"), np.fromfile(self.probes, "<f8") if self.probes.exists() else None

    def is_finished(self) -> bool:
        return self.record() is not None

    def record(self, thorough: bool = False) -> RunRecord | None:
        """The record of a finished, undamaged run. A file that was touched has its checksum compared, as all do
        if `thorough`.
        """
        if not (record := self.unchecked_record()):
            return None
        try:
            files = ((self.file(name), state) for name, state in record.files.items())
            return record if all(is_unchanged(self.folder, *file, thorough) for file in files) else None
        except (FileNotFoundError, KeyError):
            return None

    def unchecked_record(self) -> RunRecord | None:
        return record_from_json(read_json(self.path / "run.json"))

    def outcome(self) -> Outcome:
        return self.outcome_of(self.record())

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
        states = {path.name: FileState.of(path, crc) for path, crc in checksums.items()}
        self.seal(RunRecord(states, outcome, round(seconds, 3), versions(), schedule.samples[[1, -1]].tolist()))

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
