"""The metrics of each run in one block of the sweep. It is the first half of the stage `analyse`."""

from fracrd_core.analysis.blocks import measure_block, save_block
from fracrd_core.pipeline.shared.plan import BLOCK_BYTES
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.storage.datasets import open_store


def perform(job: Job) -> None:
    plan, (number,) = job.plan, job.arguments
    where = dict(zip(plan.study.sweep.names, plan.blocks[int(number)], strict=True))
    measured = measure_block(open_store(plan.folder.study), where, BLOCK_BYTES)
    save_block(measured, plan.folder.block(number))
