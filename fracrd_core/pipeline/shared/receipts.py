"""Receipts: the small files that the rules declare as their outputs.

Snakemake deletes a job's outputs before it runs and after it fails, so results themselves are never declared. A job
leaves a receipt instead. Before each workflow, receipts that no longer tell the truth are withdrawn, and Snakemake
works out from the missing ones what must run.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.pipeline.shared.stages import STAGES, Stage
from fracrd_core.report.figure_index import FigureIndex
from fracrd_core.storage.files import fingerprint_of_folder, read_json, write_json
from fracrd_core.storage.provenance import SOURCE, versions
from fracrd_core.study.model.run import digest_of

Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Done:
    """What the job of a stage has to say of its work."""

    complete: bool = True  # False if runs were missing, so that it must be done again next time
    lines: Sequence[str] = ()  # for the driver to print
    gallery: FigureIndex | None = None
    files: Sequence[Path] | None = None  # in place of the stage's products, where users keep files among them


@dataclass(frozen=True)
class StageReceipt:
    of: str  # the fingerprint of what the products were made from
    products: dict[str, int | None]  # the state of each, by its path in the results folder
    complete: bool
    lines: tuple[str, ...] = ()
    gallery: FigureIndex | None = None


@dataclass(frozen=True)
class BatchReceipt:
    failures: dict[str, str]  # the reason, for each run of the batch that failed


_STAGE_RECEIPT, _BATCH_RECEIPT = TypeAdapter(StageReceipt), TypeAdapter(BatchReceipt)


def path_of(plan: Plan, stage: str) -> Path:
    return plan.folder.done / f"{stage}.json"


def path_of_batch(plan: Plan, batch: str) -> Path:
    return plan.folder.done / "simulate" / f"{batch}.json"


def issue(plan: Plan, stage: str, done: Done) -> None:
    paths = STAGES[stage].products(plan.folder) if done.files is None else done.files
    products = {str(path.relative_to(plan.folder.path)): _state_of(path) for path in paths}
    receipt = StageReceipt(_fingerprint(plan, stage), products, done.complete, tuple(done.lines), done.gallery)
    write_json(path_of(plan, stage), _STAGE_RECEIPT.dump_python(receipt, exclude_defaults=True))


def issue_for_batch(plan: Plan, batch: str, receipt: BatchReceipt) -> None:
    write_json(path_of_batch(plan, batch), _BATCH_RECEIPT.dump_python(receipt))


def read(plan: Plan, stage: str) -> StageReceipt | None:
    return _read(path_of(plan, stage), _STAGE_RECEIPT)


def read_for_batch(plan: Plan, batch: str) -> BatchReceipt | None:
    return _read(path_of_batch(plan, batch), _BATCH_RECEIPT)


def missing(plan: Plan, stages: Iterable[Stage]) -> list[Stage]:
    return [stage for stage in stages if not path_of(plan, stage.name).exists()]


def holds(plan: Plan, stage: str) -> bool:
    """Whether the stage has a receipt for this plan, and its products are still as the receipt says."""
    receipt = read(plan, stage)
    if not receipt or receipt.of != _fingerprint(plan, stage) or not receipt.complete:
        return False
    return all(_state_of(plan.folder.path / name) == state for name, state in receipt.products.items())


def _fingerprint(plan: Plan, stage: str) -> str:
    """Of all that a stage's products depend on, apart from the stages before it."""
    batches = sorted(plan.batches_for(verification=False))
    return digest_of([plan.study.document, versions()[SOURCE], batches, STAGES[stage].settings(plan)])


def _read(path: Path, adapter: TypeAdapter[Kind]) -> Kind | None:
    """None if it is absent or damaged."""
    try:
        return adapter.validate_python(read_json(path))
    except ValidationError:
        return None


def _state_of(path: Path) -> int | None:
    if path.is_dir():
        return fingerprint_of_folder(path)
    return path.stat().st_size if path.exists() else None
