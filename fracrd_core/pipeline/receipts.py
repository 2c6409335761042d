"""Receipts: the small files that the rules declare as their outputs.

Snakemake deletes a job's outputs before it runs and after it fails, so results themselves are never declared. A job
leaves a receipt instead. Before each workflow, receipts that no longer tell the truth are withdrawn, and Snakemake
works out from the missing ones what must run.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from fracrd_core.pipeline.plan import Plan
from fracrd_core.storage.files import fingerprint_of_folder, read_json, write_json

# Each stage, and those whose products it reads.
_NEEDS = {
    "gather": (),
    "analyse": ("gather",),
    "verify": ("gather",),
    "compare": ("gather",),
    "plot": ("analyse",),
    "report": ("plot", "verify"),
}


def path_of(plan: Plan, stage: str, batch: str | None = None) -> Path:
    return plan.folder.done / stage / f"{batch}.json" if batch else plan.folder.done / f"{stage}.json"


def issue(plan: Plan, stage: str, products: Sequence[Path], complete: bool = True, **notes: Any) -> None:
    found = {str(path.relative_to(plan.folder.path)): _state_of(path) for path in products}
    write_json(path_of(plan, stage), {"of": plan.fingerprint(stage), "products": found, "complete": complete, **notes})


def read(plan: Plan, stage: str) -> dict[str, Any] | None:
    return read_json(path_of(plan, stage))


def stages(plan: Plan, until: str) -> list[str]:
    """The stages that are wanted for a workflow that ends with `until`."""
    order = ["gather", "analyse", "plot", "report"]
    verify = ["verify"] if plan.verified and not plan.partial else []
    return order[: order.index(until) + 1] + verify + (["compare"] if plan.original else [])


def withdraw_stale(plan: Plan, pending: Collection[str]) -> None:
    """`pending` are the runs that are not finished, or are damaged."""
    stale = set()
    for name, tasks in plan.batches.items():
        if any(run_id in pending for run_id, _, _ in tasks):
            path_of(plan, "simulate", name).unlink(missing_ok=True)
            stale.add("verify" if tasks[0][2] else "gather")
    wanted = stages(plan, "report")
    for stage, needs in _NEEDS.items():
        if stage in stale or stale.intersection(wanted, needs) or not _holds(plan, stage):
            stale.add(stage)
            path_of(plan, stage).unlink(missing_ok=True)


def _holds(plan: Plan, stage: str) -> bool:
    receipt = read(plan, stage)
    if not receipt or receipt["of"] != plan.fingerprint(stage) or not receipt["complete"]:
        return False
    return all(_state_of(plan.folder.path / name) == state for name, state in receipt["products"].items())


def _state_of(path: Path) -> int | None:
    if path.is_dir():
        return fingerprint_of_folder(path)
    return path.stat().st_size if path.exists() else None
