"""A warning that the statistics are recorded too seldom."""

import numpy as np

from fracrd_core.solver.monitoring.findings.evidence import Evidence
from fracrd_core.solver.progress import SnapshotNotes

_NOTICEABLE, _RECENT_SAMPLES = 0.01, 12


def sparse_statistics(run: Evidence) -> str | None:
    if fast := [notes.time for notes, scale in run.snapshots if _outruns(run, notes, scale)]:
        cause = f"its mean changes at t = {fast[-1]:g} faster than the statistics are recorded"
        return f"{cause}, so its period may be wrong; lower time.statistics.every"
    return None


def _outruns(run: Evidence, notes: SnapshotNotes, scale: float) -> bool:
    """Whether the mean's slope at a snapshot is far above any that its recent samples show, as when they alias."""
    if (change := run.own(notes.slope) * run.samples[1]) <= _NOTICEABLE * scale:
        return False
    last = int(np.searchsorted(run.samples, notes.time))
    recent = np.abs(np.diff(run.mean[max(last - _RECENT_SAMPLES, 0) : last + 1]))
    return change > 2 * recent.max(initial=0) and bool(np.isfinite(recent).all())
