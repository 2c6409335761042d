"""From a request to a plan, and putting that in place for the workers."""

import logging
import math
import shutil
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import product

from fracrd_core.pipeline.driver.capacity import check_capacity
from fracrd_core.pipeline.driver.replacing import replaced_by
from fracrd_core.pipeline.driver.request import Request
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.outdated import is_outdated, may_be_outdated, set_aside
from fracrd_core.pipeline.shared.plan import VARIANTS, Plan, Task, plan_in
from fracrd_core.storage.run_store import RunStore
from fracrd_core.study.model.costs import memory_bytes, nominal_seconds
from fracrd_core.study.model.run import digest_of, family_of

log = logging.getLogger("fracrd")

# Short runs share a job, up to these bounds, as long as that leaves enough jobs to go round.
_BATCH_SECONDS, _BATCH_RUNS, _FEWEST_JOBS = 4.0, 100, 64


def make_plan(asked: Request) -> tuple[Plan, set[str]]:
    """The plan, and the identities of the runs that are still to do. Nothing is written."""
    study, folder = asked.study, asked.folder
    original = str(asked.original) if asked.original else None
    plan = Plan(
        folder, study, asked.cluster, partial=asked.partial, original=original, source=asked.source, files=asked.files
    )
    plan.run_ids = _add_batches(plan, range(study.sweep.size), [""])
    points = {task.run_id: task.point for task in plan.tasks()}
    if asked.verify:
        chosen, plan.tolerance = asked.verify
        plan.verified = {plan.run_ids[index]: index for index in chosen}
    elif earlier := plan_in(folder):  # a verification stands for as long as its runs are in the study
        plan.verified = {run_id: points[run_id] for run_id in earlier.verified if run_id in points}
        plan.tolerance = earlier.tolerance
    _add_batches(plan, plan.verified.values(), sorted(filter(None, VARIANTS)))

    pending, holdings = set(), Holdings(plan)
    for task in plan.tasks():
        store = RunStore(folder, task.run_id)
        record = store.record()
        if not record and (held := holdings.held(task)):
            store, record = held, held.record()
            plan.held.append(task.run_id)
        in_doubt = may_be_outdated(record.outcome) if record else store.checkpoint.exists()
        if in_doubt and not plan.partial and is_outdated(plan.run(task), store):
            plan.outdated.append(task.run_id)
            record = None
        if not record:
            pending.add(task.run_id)
    plan.donors = _relatives(holdings, pending)
    return plan, pending


def _relatives(holdings: Holdings, run_ids: Collection[str]) -> dict[str, list[str]]:
    """For each run that has any, the other runs of its family in the folder."""
    families = defaultdict(set)
    for run_id in [*(path.name for path in holdings.folder.runs.glob("*")), *holdings.stores_by_run] if run_ids else ():
        families[family_of(run_id)].add(run_id)
    found = {run_id: sorted(families[family_of(run_id)] - {run_id}) for run_id in run_ids}
    return {run_id: relatives for run_id, relatives in found.items() if relatives}


def _add_batches(plan: Plan, points: Iterable[int], variants: Sequence[str]) -> list[str]:
    """Returns the identities, in order. Points that come to the same run share one task."""
    tasks: dict[str, tuple[Task, float]] = {}
    identities = []
    for point, variant in product(points, variants):
        own = plan.study.run(point)
        run = VARIANTS[variant].change(own)
        if variant and run is own:  # this check does not apply to it
            continue
        identities.append(run.id)
        tasks.setdefault(run.id, (Task(run.id, point, variant), nominal_seconds(run)))
        plan.memory = max(plan.memory, memory_bytes(run))
    for batch in _batched(tasks.values()):
        run_ids = [task.run_id for task in batch]
        name = run_ids[0] if len(batch) == 1 else digest_of(run_ids)[:32]
        plan.batches.setdefault(name, batch)
    return identities


def _batched(costed: Collection[tuple[Task, float]]) -> list[list[Task]]:
    """Batches depend on the study alone, not on the cluster or on what is finished, so their names are stable."""
    most_runs = min(_BATCH_RUNS, len(costed) // _FEWEST_JOBS)
    batches: list[list[Task]] = []
    seconds = math.inf
    for task, cost in costed:
        if seconds + cost > _BATCH_SECONDS or len(batches[-1]) >= most_runs:
            batches.append([])
            seconds = 0
        batches[-1].append(task)
        seconds += cost
    return batches


def plan_and_check(asked: Request) -> tuple[Plan, set[str]]:
    plan, pending = make_plan(asked)
    if not plan.partial:
        check_capacity(plan.folder, plan.cluster, plan.runs_among(pending))
    return plan, pending


def put_in_place(plan: Plan) -> None:
    """Makes the plan the folder's own, and clears away what a killed driver left. The folder must be claimed."""
    for leftovers in (plan.folder.running, plan.folder.scratch):
        shutil.rmtree(leftovers, ignore_errors=True)
        leftovers.mkdir(exist_ok=True)
    for replaced in replaced_by(plan):
        replaced.keep()
        log.warning("%s", replaced.notice)
    holdings = Holdings(plan)
    holdings.bring_back([*plan.held, *(donor for donors in plan.donors.values() for donor in donors)])
    for run in plan.runs_among(set(plan.outdated)):
        set_aside(plan.folder, run)
    holdings.bring_back(plan.outdated)  # as the other method made them, if an earlier store has that
    plan.save()
