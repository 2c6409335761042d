"""Before each workflow, the receipts that no longer tell the truth are withdrawn."""

from collections.abc import Collection

from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.pipeline.shared.stages import STAGES, Stage
from fracrd_core.storage.held_runs import damage_in


def withdraw_stale(plan: Plan, pending: Collection[str]) -> None:
    """`pending` are the runs that are not finished, or are damaged."""
    waiting = {name: tasks for name, tasks in plan.batches.items() if any(task.run_id in pending for task in tasks)}
    for batch in waiting:
        receipts.path_of_batch(plan, batch).unlink(missing_ok=True)
    new_runs = any(not tasks[0].variant for tasks in waiting.values())
    new_runs |= bool(plan.packed and plan.held)  # they come back as copies, which gathering turns into links
    new_reruns = any(tasks[0].variant for tasks in waiting.values())

    if receipts.path_of(plan, "gather").exists() and not new_runs and damage_in(plan.folder):
        receipts.path_of(plan, "gather").unlink()

    stale: set[Stage] = set()
    for stage in STAGES.values():
        gets_new_runs = (stage.needs_runs and new_runs) or (stage.needs_reruns and new_reruns)
        if gets_new_runs or not stale.isdisjoint(stage.needed(plan)) or not receipts.holds(plan, stage.name):
            stale.add(stage)
            receipts.path_of(plan, stage.name).unlink(missing_ok=True)
