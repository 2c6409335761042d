"""A run's record and its progress, to and from JSON. What format 1 lacks takes its default."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome, Trust
from fracrd_core.solver.progress import GridProgress, Progress, SnapshotNotes, Watch
from fracrd_core.storage import FORMAT

NOT_READ = -1  # in place of a CRC-32
_NOTED = [field.name for field in fields(SnapshotNotes)]


class FileState(NamedTuple):
    size: int
    modified: int  # in nanoseconds
    crc: int

    @classmethod
    def of(cls, path: Path, crc: int) -> "FileState":
        found = path.stat()
        return cls(found.st_size, found.st_mtime_ns, crc)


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
        "trust": record.outcome.trust and asdict(record.outcome.trust),
    }
    outcome = {
        name: value for name, value in outcome.items() if value or name not in ("outgrew_the_saved_grid", "trust")
    }
    return {"format": FORMAT, **vars(record), "outcome": outcome}


def record_from_json(stored: Any) -> RunRecord | None:
    """None if it is absent or damaged."""
    try:
        ending = stored["outcome"]
        snapshots = [_notes_from_json(notes) for notes in ending["snapshots"]]
        findings = tuple(Finding(**finding) for finding in ending["findings"])
        trust = Trust(**ending["trust"]) if "trust" in ending else None
        outcome = Outcome(**ending | {"snapshots": snapshots, "findings": findings, "trust": trust})
        files = {name: FileState(*state) for name, state in stored["files"].items()}
        return RunRecord(files, outcome, stored["seconds"], stored["versions"], stored["samples"])
    except (TypeError, KeyError, AttributeError):
        return None


def progress_to_json(progress: Progress) -> dict[str, Any]:
    snapshots = [_notes_to_json(notes) for notes in progress.snapshots]
    grid = progress.grid and asdict(progress.grid)
    return vars(progress) | {"snapshots": snapshots, "watches": _watches_to_json(progress.watches), "grid": grid}


def progress_from_json(stored: dict[str, Any]) -> Progress:
    snapshots = [_notes_from_json(notes) for notes in stored["snapshots"]]
    grid = GridProgress(**stored["grid"]) if stored.get("grid") else None
    return Progress(**stored | {"snapshots": snapshots, "watches": _watches_from_json(stored), "grid": grid})


def _notes_to_json(notes: SnapshotNotes) -> dict[str, Any]:
    """What was not measured is left out."""
    content = vars(notes) | {"watches": _watches_to_json(notes.watches), "emptied": notes.emptied or None}
    return {name: value for name, value in content.items() if value not in (None, (), [])}


def _notes_from_json(stored: Mapping[str, Any]) -> SnapshotNotes:
    """A measurement that only a later release knows is no reason to compute the run again."""
    content = {name: stored[name] for name in _NOTED if name in stored}
    return SnapshotNotes(**content | {"watches": _watches_from_json(stored) or ()})


def _watches_to_json(watches: Sequence[Watch]) -> list[dict[str, Any]]:
    unnoticed = vars(Watch())
    return [{name: value for name, value in vars(watch).items() if value != unnoticed[name]} for watch in watches]


def _watches_from_json(stored: Mapping[str, Any]) -> list[Watch]:
    return [Watch(**watch) for watch in stored.get("watches", ())]
