"""Before each workflow, the receipts that no longer tell the truth are withdrawn."""

from collections.abc import Collection

from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.pipeline.shared.receipts import path_of


def withdraw_stale(plan: Plan, pending: Collection[str]) -> None:
    """`pending` are the runs that are not finished, or are damaged."""
    stale = set()
    for name, tasks in plan.batches.items():
        if any(run_id in pending for run_id, _, _ in tasks):
            path_of(plan, "simulate", name).unlink(missing_ok=True)
            stale.add("verify" if tasks[0][2] else "gather")
    wanted = receipts.stages(plan, "report")
    for stage, needs in receipts.NEEDS.items():
        if stage in stale or stale.intersection(wanted, needs) or not _holds(plan, stage):
            stale.add(stage)
            path_of(plan, stage).unlink(missing_ok=True)


def _holds(plan: Plan, stage: str) -> bool:
    receipt = receipts.read(plan, stage)
    if not receipt or receipt["of"] != plan.fingerprint(stage) or not receipt["complete"]:
        return False
    return all(receipts.state_of(plan.folder.path / name) == state for name, state in receipt["products"].items())
