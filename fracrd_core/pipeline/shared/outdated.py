"""Stored runs that have the right identity, and yet are not what the study now asks for.

`auto` and `spectral` share a run for as long as no habitat empties, which only the run itself can tell. And a few kinds
of run were wrong in earlier releases. Such a run is not deleted, but set aside as superseded.
"""

import shutil

from fracrd_core.pipeline.shared.corrections import correction_to
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import REVISION
from fracrd_core.solver.progress import Progress
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.study.model.run import Run, digest_of


def may_be_outdated(made: Outcome | Progress) -> bool:
    """Quick, and false for most runs of this release."""
    return made.revision < REVISION or made.emptied


def why_outdated(run: Run, store: StoredRun) -> str | None:
    """Why the store's result or checkpoint is of no use to `run`, to follow "were made". None if it is of use."""
    made = _how_made(store)
    if not made or not may_be_outdated(made):
        return None
    if fault := correction_to(run, store, made):
        return f"before a correction ({fault})"
    return "by the other method" if is_by_the_other_method(run, made) else None


def is_by_the_other_method(run: Run, made: Outcome | Progress) -> bool:
    """Whether it went on, once its habitat had emptied, by another method than `run` would."""
    return made.emptied and made.method != _method_once_empty(run)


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
