"""A run's record and its progress, to and from the JSON of format 1."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.progress import Progress, SnapshotNotes
from fracrd_core.storage import FORMAT

_NOTED = [field.name for field in fields(SnapshotNotes)]


class FileState(NamedTuple):
    size: int
    modified: int  # in nanoseconds
    crc: int


@dataclass(frozen=True)
class RunRecord:
    """The content of run.json."""

    files: Mapping[str, FileState]
    outcome: Outcome
    seconds: float
    versions: Mapping[str, str]
    samples: Sequence[float]  # the interval between the times of its statistics, and their end


def record_to_json(record: RunRecord) -> dict[str, Any]:
    outcome = vars(record.outcome) | {
        "snapshots": [_notes_to_json(notes) for notes in record.outcome.snapshots],
        "findings": [asdict(finding) for finding in record.outcome.findings],
    }
    return {"format": FORMAT, **vars(record), "outcome": outcome}


def record_from_json(stored: Mapping[str, Any]) -> RunRecord:
    ending = stored["outcome"]
    snapshots = [_notes_from_json(notes) for notes in ending["snapshots"]]
    findings = tuple(Finding(**finding) for finding in ending["findings"])
    outcome = Outcome(**ending | {"snapshots": snapshots, "findings": findings})
    files = {name: FileState(*state) for name, state in stored["files"].items()}
    return RunRecord(files, outcome, stored["seconds"], stored["versions"], stored["samples"])


def progress_to_json(progress: Progress) -> dict[str, Any]:
    return vars(progress) | {"snapshots": [_notes_to_json(notes) for notes in progress.snapshots]}


def progress_from_json(stored: dict[str, Any]) -> Progress:
    return Progress(**stored | {"snapshots": [_notes_from_json(notes) for notes in stored["snapshots"]]})


def _notes_to_json(notes: SnapshotNotes) -> dict[str, Any]:
    """What was not measured is left out."""
    return {name: value for name, value in vars(notes).items() if value not in (None, (), [])}


def _notes_from_json(stored: Mapping[str, Any]) -> SnapshotNotes:
    """A measurement that only a later release knows is no reason to compute the run again."""
    return SnapshotNotes(**{name: stored[name] for name in _NOTED if name in stored})
