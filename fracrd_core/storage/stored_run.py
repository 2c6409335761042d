"""A finished run, wherever it lies: in its own folder, in a pack, in a study.zarr, or as yet only in memory."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol
from zlib import crc32

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import Problem
from fracrd_core.solver.progress import Progress, SnapshotNotes
from fracrd_core.solver.space.probes import count_probes
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.records import FileState, RunRecord, record_from_json, record_to_json
from fracrd_core.storage.snapshots import KeptSnapshots, Layout
from fracrd_core.study.model.grid_fit import grid_findings
from fracrd_core.study.model.run import Run

SERIES_FILE, PROBES_FILE, LAST_FINITE_FILE = "statistics.bin", "probes.bin", "last-finite.bin"


def field_file(s: int) -> str:
    """Of the s-th species in alphabetical order."""
    return f"species-{s}.bin"


class StoredRun(ABC):
    id: str

    @abstractmethod
    def record(self, thorough: bool = False) -> RunRecord | None:
        """None unless it is finished and undamaged. It may lack the `notes`.

        A file that was touched has its checksum compared, as all do if `thorough`.
        """

    @abstractmethod
    def record_text(self) -> str:
        """The whole record, as JSON."""

    @abstractmethod
    def content(self, name: str) -> np.ndarray | None:
        """The bytes of one of its files, if it has that one. Runs of the first release have no probes."""

    def file_to_share(self, name: str) -> Path | None:
        """A file with just that content, to which a copy may link."""
        return None

    def pieces(self, name: str) -> Iterator[bytes | memoryview]:
        """The content, without holding much of it at a time."""
        if (content := self.content(name)) is not None:
            yield content.data

    def is_finished(self) -> bool:
        return self.record() is not None

    def outcome(self) -> Outcome:
        return self.outcome_of(self.record())

    def outcome_of(self, record: RunRecord | None) -> Outcome:
        return record.outcome if record else Outcome("missing")

    def notes(self) -> Sequence[SnapshotNotes]:
        record = record_from_json(json.loads(self.record_text()))
        return record.outcome.snapshots if record else ()

    def checkpoint_progress(self) -> tuple[Progress, np.ndarray] | None:
        return None

    def snapshots(self, s: int, layout: Layout) -> np.ndarray:
        """Large files are mapped rather than read."""
        content = self.content(field_file(s))
        assert content is not None
        return content[: layout.shape[0] * layout.snapshot_bytes].view(layout.dtype).reshape(layout.shape)

    def recorded(self, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
        """The statistics and the probes, each as (sample, species, column)."""
        series, probes = self.content(SERIES_FILE), self.content(PROBES_FILE)
        assert series is not None
        series = series.view("<f8").reshape(-1, len(problem.species), len(STATISTICS))
        shape = (*series.shape[:2], count_probes(problem.axes))
        return series, np.full(shape, np.nan) if probes is None else probes.view("<f8").reshape(shape)


class Ended(Protocol):
    """A solver whose run has ended."""

    @property
    def fields(self) -> np.ndarray: ...

    @property
    def series(self) -> np.ndarray: ...

    @property
    def probes(self) -> np.ndarray: ...

    def outcome(self) -> Outcome: ...


class FreshRun(StoredRun):
    """One that has just been computed in memory."""

    def __init__(self, run: Run, snapshots: KeptSnapshots, solver: Ended, seconds: float) -> None:
        outcome = solver.outcome().after(grid_findings(run))
        self.id = run.id
        self._contents = {name: as_bytes(array) for name, array in besides_the_fields(solver, outcome).items()}
        index = np.frombuffer(Layout.of(run).index(), np.uint8)
        for s, field in enumerate(snapshots.fields):
            self._contents[field_file(s)] = np.append(as_bytes(field), index) if index.size else as_bytes(field)
        files = {name: FileState(one.size, 0, crc32(one.data)) for name, one in self._contents.items()}
        self._record = RunRecord(files, outcome, round(seconds, 3), versions(), run.schedule.samples[[1, -1]].tolist())

    def record(self, thorough: bool = False) -> RunRecord:
        return self._record

    def record_text(self) -> str:
        return json.dumps(record_to_json(self._record), separators=(",", ":"))

    def notes(self) -> Sequence[SnapshotNotes]:
        return self._record.outcome.snapshots

    def content(self, name: str) -> np.ndarray | None:
        return self._contents.get(name)


def as_bytes(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)


def besides_the_fields(solver: Ended, outcome: Outcome) -> dict[str, np.ndarray]:
    """What a run stores when it ends, by the names of the files."""
    last = {LAST_FINITE_FILE: solver.fields} if outcome.status == "diverged" else {}
    return {SERIES_FILE: solver.series, PROBES_FILE: solver.probes} | last
