"""How a run ended."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.progress import SnapshotNotes

FINISHED = ("ok", "diverged")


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

    @property
    def finished(self) -> bool:
        return self.status in FINISHED

    def after(self, foreseen: Iterable[Finding]) -> "Outcome":
        """With what was found before the run."""
        return replace(self, findings=(*foreseen, *self.findings))

    def warnings(self, signed: Collection[str]) -> list[str]:
        kept = (found for found in self.findings if not (found.kind == "negative" and found.species in signed))
        return list(map(str, kept))
