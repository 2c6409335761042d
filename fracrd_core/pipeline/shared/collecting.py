"""Gathering the runs of a plan, which a job does at the end and `fracrd gather` may do on the way."""

from dataclasses import replace

from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Plan, Task
from fracrd_core.pipeline.shared.trails import as_it_stands, trials_of
from fracrd_core.storage.gathering import Gathering, gather
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import StoredRun

_TRIES = 5


def gather_plan(plan: Plan, is_running: bool = False) -> Gathering:
    """While the study `is_running`, its jobs move finished runs into packs, and one may go as it is being read."""
    for _ in range(_TRIES - 1 if is_running else 0):
        try:
            return _gather(plan, is_running)
        except FileNotFoundError:
            continue
    return _gather(plan, is_running)


def _gather(plan: Plan, is_running: bool) -> Gathering:
    plan = as_it_stands(plan)
    Holdings(plan).bring_back_deleted()
    holdings, runs = Holdings.in_runs(plan), list[StoredRun]()
    for point, run_id in enumerate(plan.run_ids):
        runs.append((plan.packed and holdings.finished(Task(run_id, point))) or RunStore(plan.folder, run_id))
    done = gather(plan.folder, plan.study, runs, plan.packed, not is_running, trials_of(plan))
    return replace(done, unfinished=max(done.unfinished, len(plan.searching)))
