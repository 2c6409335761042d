"""How a run ended."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.progress import SnapshotNotes

FINISHED = ("ok", "diverged")


@dataclass(frozen=True)
class Trust:
    """What a run that was asked for an accuracy knows of its own error."""

    errors: Sequence[Sequence[float]]  # relative, for each snapshot that it reached and each species
    until: float
    settled: bool  # whether its late statistics have
    rungs: Sequence[str] = ()  # a line on each run that it made


@dataclass(frozen=True)
class Outcome:
    status: str  # ok or diverged; for a run that has not finished, failed or missing
    message: str = ""
    diverged_time: float | None = None
    steps: int = 0
    snapshots: Sequence[SnapshotNotes] = ()
    findings: tuple[Finding, ...] = ()
    # As in `Progress`.
    emptied: bool = False
    method: str = "spectral"
    revision: int = 0
    outgrew_the_saved_grid: bool = False  # whether a working grid held much that the saved points cannot show
    trust: Trust | None = None

    @property
    def finished(self) -> bool:
        return self.status in FINISHED

    def after(self, foreseen: Iterable[Finding]) -> "Outcome":
        """With what was found before the run."""
        return replace(self, findings=(*foreseen, *self.findings))

    def warnings(self, signed: Collection[str]) -> list[str]:
        kept = (found for found in self.findings if not (found.kind == "negative" and found.species in signed))
        return list(map(str, kept))
