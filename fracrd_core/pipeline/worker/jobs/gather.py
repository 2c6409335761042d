"""Links the finished runs into study.zarr."""

import shutil

from fracrd_core.pipeline.shared.collecting import gather_plan
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job


def perform(job: Job) -> Done:
    plan, trust = job.plan, job.plan.folder.trust
    done = gather_plan(plan)
    if not plan.verified and trust.exists():  # it is of runs that have left the study
        if done.kept and not done.kept.trust.exists():
            trust.rename(done.kept.trust)
        shutil.rmtree(trust, ignore_errors=True)
    return Done(complete=not done.unfinished)
