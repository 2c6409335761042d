"""From a request to a plan, and putting that in place for the workers."""

import math
import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

from fracrd_core.pipeline.driver.capacity import check_capacity
from fracrd_core.pipeline.driver.request import Request
from fracrd_core.pipeline.shared.plan import VARIANTS, Plan, Task
from fracrd_core.storage.files import read_json
from fracrd_core.storage.run_store import RunStore
from fracrd_core.study.model.costs import memory_bytes, nominal_seconds
from fracrd_core.study.model.run import digest_of, family_of

# Short runs share a job, up to these bounds, as long as that leaves enough jobs to go round.
_BATCH_SECONDS, _BATCH_RUNS, _FEWEST_JOBS = 4.0, 100, 64


def make_plan(asked: Request) -> tuple[Plan, set[str]]:
    """The plan, and the identities of the runs that are still to do. Nothing is written."""
    study, folder = asked.study, asked.folder
    original = str(asked.original) if asked.original else None
    plan = Plan(folder, study, asked.cluster, partial=asked.partial, original=original)
    points = _add_batches(plan, range(study.sweep.size), [""])
    if asked.verify:
        plan.verified, plan.tolerance = {study.run(index).id: index for index in asked.verify[0]}, asked.verify[1]
    elif earlier := read_json(folder.plan):  # a verification stands for as long as its runs are in the study
        plan.verified = {run_id: points[run_id] for run_id in earlier["verified"] if run_id in points}
        plan.tolerance = earlier["tolerance"]
    _add_batches(plan, plan.verified.values(), ["grid", "step"])

    families = defaultdict(list)
    for path in folder.runs.iterdir() if folder.runs.is_dir() else ():
        families[family_of(path.name)].append(path.name)
    pending = {run_id for run_id, _, _ in plan.tasks() if not RunStore(folder, run_id).is_finished()}
    for run_id in pending:
        if relatives := sorted(set(families[family_of(run_id)]) - {run_id}):
            plan.donors[run_id] = relatives
    return plan, pending


def _add_batches(plan: Plan, indices: Iterable[int], variants: Sequence[str]) -> dict[str, int]:
    """Batches depend on the study alone, not on the cluster or on what is finished, so their names are stable."""
    tasks: dict[str, tuple[Task, float]] = {}
    for index, variant in product(indices, variants):
        run = VARIANTS[variant](plan.study.run(index))
        tasks.setdefault(run.id, ((run.id, index, variant), nominal_seconds(run)))
        plan.memory = max(plan.memory, memory_bytes(run))
    most, batches, seconds = min(_BATCH_RUNS, len(tasks) // _FEWEST_JOBS), list[list[Task]](), math.inf
    for task, cost in tasks.values():
        if seconds + cost > _BATCH_SECONDS or len(batches[-1]) >= most:
            batches.append([])
            seconds = 0
        batches[-1].append(task)
        seconds += cost
    for batch in batches:
        name = batch[0][0] if len(batch) == 1 else digest_of([task[0] for task in batch])[:32]
        plan.batches.setdefault(name, batch)
    return {run_id: task[1] for run_id, (task, _) in tasks.items()}


def plan_and_check(asked: Request) -> tuple[Plan, set[str]]:
    plan, pending = make_plan(asked)
    if not plan.partial:
        check_capacity(plan.folder, plan.cluster, (plan.run(task) for task in plan.tasks() if task[0] in pending))
    return plan, pending


def put_in_place(plan: Plan) -> None:
    """Makes the plan the folder's own, and clears away what a killed driver left. The folder must be claimed."""
    for leftovers in (plan.folder.running, plan.folder.scratch):
        shutil.rmtree(leftovers, ignore_errors=True)
        leftovers.mkdir(exist_ok=True)
    plan.save()
