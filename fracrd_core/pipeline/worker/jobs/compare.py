"""Compares a regenerated study with its original."""

from pathlib import Path

from fracrd_core.analysis.regeneration import differences_from
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.storage.datasets import open_store


def perform(job: Job) -> Done:
    assert job.plan.original
    original = open_store(Path(job.plan.original), lazy=False)
    again = open_store(job.plan.folder.study, lazy=False)
    return Done(lines=differences_from(original, again))
