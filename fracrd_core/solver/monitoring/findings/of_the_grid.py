"""Warnings that the grid is too coarse."""

import numpy as np

from fracrd_core.solver.linear.immobile import Immobile
from fracrd_core.solver.monitoring.findings.evidence import Evidence
from fracrd_core.solver.progress import SnapshotNotes

# docs/choosing.md says how these levels were set.
_TAIL = 2e-3
_NEGATIVE_IN_SNAPSHOT, _NEGATIVE_BETWEEN = 1e-3, 0.1  # of the largest magnitude so far
_COARSE_FOLDINGS = 3


def coarse_grid(run: Evidence) -> str | None:
    def tail(notes: SnapshotNotes) -> float:
        """Ringing fills the highest modes too, and more points would make it worse, so then it alone is reported."""
        return 0.0 if run.own(notes.ringing) > run.own(notes.tail) / 2 else run.own(notes.tail)

    share, time = run.worst(tail)
    if share > _TAIL:
        cause = f"{share:.2g} of its amplitude is in the highest modes at t = {time:g}"
        for_a_shock = ", and give it some diffusion if it forms a shock" * isinstance(
            run.stepper.system.linear[run.s], Immobile
        )
        return f"{cause}, so the grid is too coarse; use more points{for_a_shock}"
    return None


def negative_density(run: Evidence) -> str | None:
    dips = [
        (run.own(notes.lowest), notes.time)
        for notes, scale in run.snapshots
        if run.own(notes.lowest) < -_NEGATIVE_IN_SNAPSHOT * scale
    ]
    dips += [(run.low[i], run.samples[i]) for i in np.flatnonzero(run.low < -_NEGATIVE_BETWEEN * run.largest)]
    if run.is_density and dips:
        value, time = min(dips)
        remedy = "use more points or a smaller step or, if it is not a density, give it 'signed: true'"
        if run.problem.is_set_by_an_event(run.s):
            remedy = f"if an event takes more than is there, write it as max(..., 0); otherwise {remedy}"
        return f"started non-negative but is {value:.3g} at t = {time:g}; {remedy}"
    return None


def coarse_edge(run: Evidence) -> str | None:
    watch = run.watch
    if watch.coarse_foldings <= _COARSE_FOLDINGS:
        return None
    remedy = f"use points at most {watch.spacing or 1.5 * watch.edge:.2g} apart"
    if not watch.edge:
        return f"with no diffusion its front is sharp, so on this grid it is too fast; give it some, or {remedy}"
    cause = f"the leading edge of its front falls by a factor of e in {watch.edge:.2g}"
    fault = "has the wrong speed" if watch.spacing else "is too fast"
    return f"{cause}, so on this grid the front {fault}; {remedy}"
