"""Estimates errors from the reruns with half the step, twice the points and no threshold."""

from collections.abc import Iterator, Mapping

from fracrd_core.analysis.trust import collect, estimate_errors
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import VARIANTS, Task
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.storage.datasets import open_run, write_store
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.study.model.grid_fit import grid_findings
from fracrd_core.study.model.run import Run

_FINEST_FIT = 0.005  # a smooth start has a sum over the grid that is off by about this, with no harm to its points


def perform(job: Job) -> Done:
    plan, study = job.plan, job.plan.study
    estimates, complete, holdings = {}, True, Holdings.in_runs(plan)
    for point in plan.verified.values():
        own = study.run(point)
        runs = {name: variant.change(own) for name, variant in VARIANTS.items()}
        stores = {
            name: holdings.finished(Task(run.id, point, name)) or RunStore(plan.folder, run.id)
            for name, run in runs.items()
        }
        complete &= all(store.is_finished() for store in stores.values())
        opened = {name: open_run(study, study.point(point), run, stores[name]) for name, run in runs.items()}
        positive = None if runs["threshold"] is own else opened["threshold"]
        unseen = _unseen(runs, stores, plan.tolerance)
        estimate = estimate_errors(opened[""], opened["step"], opened["grid"], positive, unseen, plan.tolerance)
        estimates[study.sweep.describe(point)] = estimate
    write_store(collect(estimates), plan.folder.trust, plan.folder.scratch)
    return Done(complete=complete)


def _unseen(runs: Mapping[str, Run], stores: Mapping[str, StoredRun], tolerance: float) -> Iterator[Finding]:
    """Faults that the rerun which should show them has too, so that the two may agree and both be wrong."""
    yield from grid_findings(runs["grid"], max(tolerance, _FINEST_FIT))
    yield from (found for found in stores["step"].outcome().findings if found.kind in ("pulse", "pole", "plateau"))
    yield from (found for found in stores["threshold"].outcome().findings if found.kind == "habitat")
