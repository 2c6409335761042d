"""From a request to a plan, and putting that in place for the workers."""

import logging
import shutil
from collections import defaultdict
from collections.abc import Collection

from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.driver.capacity import check_capacity
from fracrd_core.pipeline.driver.jobs import add_the_reruns, add_the_sweep, with_the_searches
from fracrd_core.pipeline.driver.replacing import replaced_by
from fracrd_core.pipeline.driver.request import Request
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.outdated import may_be_outdated, set_aside, why_outdated
from fracrd_core.pipeline.shared.plan import Plan, plan_in
from fracrd_core.pipeline.shared.trails import Trail
from fracrd_core.storage.name_case import check_names_can_be_stored
from fracrd_core.storage.packs import PackedRun
from fracrd_core.storage.run_store import RunStore
from fracrd_core.study.model.result_names import metric_names
from fracrd_core.study.model.run import family_of

log = logging.getLogger("fracrd")


def make_plan(asked: Request) -> tuple[Plan, set[str]]:
    """The plan, and the identities of the runs that are still to do. Nothing is written."""
    study, folder = asked.study, asked.folder
    original = str(asked.original) if asked.original else None
    plan = Plan(
        folder, study, asked.cluster, partial=asked.partial, original=original, source=asked.source, files=asked.files
    )
    if study.search:
        plan = with_the_searches(plan)
    else:
        add_the_sweep(plan)
    points = {task.run_id: task.point for task in plan.tasks()}
    if asked.verify:
        chosen, plan.tolerance = asked.verify
        if not set(chosen).isdisjoint(plan.searching):
            raise FracrdError("search: it is not finished, so the runs to verify are not known; 'fracrd run' it first")
        plan.verified = {plan.run_ids[index]: index for index in chosen}
    elif earlier := plan_in(folder):  # a verification stands for as long as its runs are in the study
        plan.verified = {run_id: points[run_id] for run_id in earlier.verified if run_id in points}
        plan.tolerance = earlier.tolerance
    add_the_reruns(plan)

    pending, holdings = set(), Holdings(plan)
    for task in plan.tasks():
        found = holdings.finished(task)
        if found and not isinstance(found, PackedRun | RunStore if plan.packed else RunStore):
            plan.held.append(task.run_id)
        store = found or RunStore(folder, task.run_id)
        in_doubt = may_be_outdated(found.outcome()) if found else task.run_id in holdings.in_own_folders
        if in_doubt and not plan.partial and (why := why_outdated(plan.run(task), store)):
            plan.outdated[task.run_id] = why
            found = None
        if not found:
            pending.add(task.run_id)
    pending.update(plan.run_ids[point] for point in plan.searching)
    plan.donors = _relatives(holdings, pending)
    return plan, pending


def _relatives(holdings: Holdings, run_ids: Collection[str]) -> dict[str, list[str]]:
    """For each run that has any, the other runs of its family in the folder."""
    families = defaultdict(set)
    for run_id in [*holdings.in_own_folders, *holdings.packed, *holdings.stores_by_run] if run_ids else ():
        families[family_of(run_id)].add(run_id)
    found = {run_id: sorted(families.get(family_of(run_id), set()) - {run_id}) for run_id in run_ids}
    return {run_id: relatives for run_id, relatives in found.items() if relatives}


def plan_and_check(asked: Request) -> tuple[Plan, set[str]]:
    study = asked.study
    own_names = (*study.species, *study.analysis.metrics, *study.sweep.names, *study.sweep.columns)
    check_names_can_be_stored([*own_names, *study.space, "time", *metric_names(study)], asked.folder.shown)
    plan, pending = make_plan(asked)
    if not plan.partial:
        check_capacity(plan, pending)
    return plan, pending


def put_in_place(plan: Plan) -> None:
    """Makes the plan the folder's own, and clears away what a killed driver left. The folder must be claimed."""
    for leftovers in (plan.folder.running, plan.folder.scratch):
        shutil.rmtree(leftovers, ignore_errors=True)
        leftovers.mkdir(exist_ok=True)
    for replaced in replaced_by(plan):
        replaced.keep()
        log.warning("%s", replaced.notice)
    Holdings(plan).bring_back(plan.outdated, unpacked=True)
    Holdings(plan).bring_back([*plan.held, *(donor for donors in plan.donors.values() for donor in donors)])
    for run in plan.runs_among(set(plan.outdated)):
        set_aside(plan.folder, run)
    Holdings(plan).bring_back(plan.outdated)  # as the other method made them, if an earlier store has that
    for point in (point for point, name in enumerate(plan.trails) if name in plan.archived):
        Trail(plan, point).save()
    plan.packs = _packs_by_batch(plan) if plan.packed else {}
    plan.save()


def _packs_by_batch(plan: Plan) -> dict[str, list[str]]:
    packed, found = Holdings(plan).packed, {}
    for name, tasks in plan.batches.items():
        run_ids = (run_id for task in tasks for run_id in (task.run_id, *plan.donors.get(task.run_id, ())))
        found[name] = sorted({run.pack.path.name for run_id in run_ids for run in packed.get(run_id, ())})
    return found
