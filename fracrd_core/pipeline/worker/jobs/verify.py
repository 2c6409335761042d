"""Estimates errors from the reruns with half the step and twice the points."""

from fracrd_core.analysis.trust import collect, estimate_errors
from fracrd_core.pipeline.shared.plan import VARIANTS
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.storage.datasets import open_run, write_store
from fracrd_core.storage.run_store import RunStore


def perform(job: Job) -> Done:
    plan, study = job.plan, job.plan.study
    estimates, complete = {}, True
    for point in plan.verified.values():
        opened = {}
        for name, variant in VARIANTS.items():
            run = variant.change(study.run(point))
            store = RunStore(plan.folder, run.id)
            complete &= store.is_finished()
            opened[name] = open_run(study, point, run, store)
        estimate = estimate_errors(opened[""], opened["step"], opened["grid"], plan.tolerance)
        estimates[study.sweep.describe(point)] = estimate
    write_store(collect(estimates), plan.folder.trust, plan.folder.scratch)
    return Done(complete=complete)
