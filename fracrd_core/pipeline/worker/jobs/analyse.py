"""Joins the measured blocks, and compares across runs."""

from fracrd_core.analysis.blocks import join_blocks
from fracrd_core.analysis.sweeps import aggregate
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.report.findings import for_the_terminal
from fracrd_core.report.table import write_summary
from fracrd_core.storage.datasets import open_store, write_store


def perform(job: Job) -> Done:
    folder = job.plan.folder
    study = open_store(folder.study)
    blocks = {folder.block(number): block for number, block in enumerate(job.plan.blocks)}
    measured = join_blocks(study, blocks)
    analysis = measured.merge(aggregate(measured), compat="override", combine_attrs="override")
    write_store(analysis, folder.analysis, folder.scratch)
    write_summary(study, analysis, folder.summary)
    return Done(lines=for_the_terminal(analysis))
