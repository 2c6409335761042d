"""Compares a regenerated study with its original."""

from pathlib import Path

from fracrd_core.analysis.regeneration import differences_from
from fracrd_core.errors import FracrdError
from fracrd_core.formatting import listed
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.storage.checksums import damage
from fracrd_core.storage.datasets import open_store
from fracrd_core.storage.gathered import UNREADABLE, Gathered

_MOST_FAULTS = 5


def perform(job: Job) -> Done:
    assert job.plan.original
    path = Path(job.plan.original)
    faults = list(damage(Gathered(path), thorough=True))
    lines = listed("warning", [f"the original is damaged or was edited: {fault}" for fault in faults], _MOST_FAULTS)
    try:
        lines += differences_from(open_store(path), open_store(job.plan.folder.study))
    except (FracrdError, *UNREADABLE):
        if not faults:
            raise
        lines.append("The original is too damaged to be compared")
    return Done(lines=lines)
