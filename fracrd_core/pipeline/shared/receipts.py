"""Receipts: the small files that the rules declare as their outputs.

Snakemake deletes a job's outputs before it runs and after it fails, so results themselves are never declared. A job
leaves a receipt instead. Before each workflow, receipts that no longer tell the truth are withdrawn, and Snakemake
works out from the missing ones what must run.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.storage.files import fingerprint_of_folder, read_json, write_json

# Each stage, and those whose products it reads.
NEEDS = {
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
    found = {str(path.relative_to(plan.folder.path)): state_of(path) for path in products}
    write_json(path_of(plan, stage), {"of": plan.fingerprint(stage), "products": found, "complete": complete, **notes})


def read(plan: Plan, stage: str) -> dict[str, Any] | None:
    return read_json(path_of(plan, stage))


def stages(plan: Plan, until: str) -> list[str]:
    """The stages that are wanted for a workflow that ends with `until`."""
    order = ["gather", "analyse", "plot", "report"]
    verify = ["verify"] if plan.verified and not plan.partial else []
    return order[: order.index(until) + 1] + verify + (["compare"] if plan.original else [])


def state_of(path: Path) -> int | None:
    if path.is_dir():
        return fingerprint_of_folder(path)
    return path.stat().st_size if path.exists() else None
