"""Links the finished runs into study.zarr."""

import shutil

from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.storage.gathering import gather


def perform(job: Job) -> Done:
    plan = job.plan
    unfinished = gather(plan.folder, plan.study, plan.run_ids)
    if not plan.verified:
        shutil.rmtree(plan.folder.trust, ignore_errors=True)  # it was of runs that have left the study
    return Done(complete=not unfinished)
