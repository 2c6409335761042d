"""Stored runs that have the right identity, and yet are not what the study now asks for.

`auto` and `spectral` share a run for as long as no habitat empties, which only the run itself can tell. And a few kinds
of run were wrong in the first release. Such a run is not deleted, but set aside as superseded.
"""

import shutil

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.monitoring.emptiness import empty_below
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.probing.poles import Poles
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import REVISION
from fracrd_core.solver.progress import Progress
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.study.model.run import Run, digest_of

_DWARFED = 1e-9  # the first release's error control overlooked a species this much smaller than another


def may_be_outdated(made: Outcome | Progress) -> bool:
    """Quick, and false for most runs."""
    return made.revision < REVISION or made.emptied


def is_outdated(run: Run, store: StoredRun) -> bool:
    """Whether the store's result or checkpoint is of no use to `run`."""
    made = _how_made(store)
    if not made or not may_be_outdated(made):
        return False
    if made.revision >= REVISION:
        return made.method != _method_once_empty(run)
    checkpoint = store.checkpoint_progress()
    return _was_wrong(run, checkpoint[1] if checkpoint else store.recorded(run.problem)[0])


def set_aside(folder: Folder, run: Run) -> None:
    """Also brings back a run that was set aside before, if it is the one that is wanted now."""
    store = RunStore(folder, run.id)
    if not (made := _how_made(store)):
        return
    aside, wanted = (
        _place(folder, run, made.method, made.revision),
        _place(folder, run, _method_once_empty(run), REVISION),
    )
    shutil.rmtree(aside.path, ignore_errors=True)  # an earlier copy of the same numbers
    store.path.rename(aside.path)
    if wanted.path.exists():
        wanted.path.rename(store.path)


def was_set_aside(folder: Folder, run: Run, store: StoredRun) -> bool:
    """Whether `runs/` has this outdated run among the superseded ones."""
    made = _how_made(store)
    return bool(made and _place(folder, run, made.method, made.revision).path.exists())


def _how_made(store: StoredRun) -> Outcome | Progress | None:
    if record := store.record():
        return record.outcome
    checkpoint = store.checkpoint_progress()
    return checkpoint[0] if checkpoint else None


def _method_once_empty(run: Run) -> str:
    return "spectral" if run.method.space == "spectral" else "positive"


def _place(folder: Folder, run: Run, method: str, revision: int) -> RunStore:
    """Outside the run's family, so that no run continues from it."""
    return RunStore(folder, f"{digest_of([run.id, method, revision])[:20]}-{run.id.partition('-')[2]}")


def _was_wrong(run: Run, series: np.ndarray) -> bool:
    """Whether a correction since the first release bears on a run that recorded these statistics."""
    series = series[np.isfinite(series).all(axis=(1, 2))]
    lows, highs = (series[..., STATISTICS.index(name)] for name in ("min", "max"))
    peaks, problem = np.maximum(-lows, highs), run.problem
    timeline = Timeline(problem, run.schedule.end)
    if any(timeline.switches):
        return True
    if run.settings.tolerance:
        dwarfed = (peaks > 0) & (peaks < _DWARFED * peaks.max(axis=1, keepdims=True))
        near_a_pole = not Poles(problem, run.schedule.end).none_between(lows.min(axis=0), highs.max(axis=0))
        if timeline.landmarks or dwarfed.any() or near_a_pole:
            return True
    emptied = np.flatnonzero((lows < empty_below(run.settings) * peaks).any(axis=0))
    return any(run.method.space == "auto" and s in run.method.fragile for s in emptied.tolist())
