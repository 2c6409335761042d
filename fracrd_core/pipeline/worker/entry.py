"""The work of each rule: `python -m fracrd_core.pipeline.worker STAGE FOLDER [ARGUMENTS]`.

Plain Snakemake runs that command. The Dask executor calls `perform` with the same arguments in a long-lived worker.
Imports stand inside the stages, so that a job pays only for its own.
"""

import shutil
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from fracrd_core.cluster.stopping import Interrupted
from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.command import JobError
from fracrd_core.pipeline.shared.plan import BLOCK_BYTES, VARIANTS, Plan, load_plan
from fracrd_core.storage.files import write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.run_store import RunStore

_REPORT_EVERY = 1.0  # seconds


def simulate(plan: Plan, batch: str, threads: int, must_stop: Callable[[], bool]) -> None:
    from fracrd_core.pipeline.worker.attempt import Surroundings, execute

    failures, live, due = {}, plan.folder.running / f"{batch}.json", time.monotonic() + _REPORT_EVERY

    def report(simulated: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _REPORT_EVERY
            with suppress(OSError):
                write_json(live, {"position": position, "time": simulated}, durable=False)

    try:
        for position, task in enumerate(plan.batches[batch]):  # noqa: B007
            if must_stop():
                raise Interrupted
            report(0.0)
            if reason := execute(plan, task, Surroundings(threads, must_stop, report)):
                failures[task[0]] = reason
        write_json(receipts.path_of(plan, "simulate", batch), {"failures": failures})
    finally:
        live.unlink(missing_ok=True)


def gather(plan: Plan) -> None:
    from fracrd_core.storage import gathering

    unfinished = gathering.gather(plan.folder, plan.study)
    if not plan.verified:
        shutil.rmtree(plan.folder.trust, ignore_errors=True)  # it was of runs that have left the study
    receipts.issue(plan, "gather", [plan.folder.study], complete=not unfinished)


def measure(plan: Plan, block: str) -> None:
    from fracrd_core.analysis.blocks import measure_block, save_block
    from fracrd_core.storage.datasets import open_store

    where = dict(zip(plan.study.sweep.names, plan.blocks[int(block)], strict=True))
    save_block(measure_block(open_store(plan.folder.study, lazy=False), where, BLOCK_BYTES), _block_file(plan, block))


def analyse(plan: Plan) -> None:
    from fracrd_core.analysis.blocks import join_blocks
    from fracrd_core.analysis.sweeps import aggregate
    from fracrd_core.report.table import write_summary
    from fracrd_core.storage.datasets import open_store, write_store

    folder, study = plan.folder, open_store(plan.folder.study, lazy=False)
    measured = join_blocks(study, {_block_file(plan, str(i)): block for i, block in enumerate(plan.blocks)})
    analysis = measured.merge(aggregate(measured), compat="override", combine_attrs="override")
    write_store(analysis, folder.analysis, folder.scratch)
    write_summary(study, analysis, folder.summary)
    receipts.issue(plan, "analyse", [folder.analysis, folder.summary])


def verify(plan: Plan) -> None:
    from fracrd_core.analysis.trust import collect, estimate_errors
    from fracrd_core.storage.datasets import open_run, write_store

    estimates, complete = {}, True
    for index in plan.verified.values():
        runs = [variant(plan.study.run(index)) for variant in VARIANTS.values()]
        stores = [RunStore(plan.folder, run.id) for run in runs]
        complete &= all(store.is_finished() for store in stores)
        base, half_step, fine_grid = (open_run(plan.study, index, *pair) for pair in zip(runs, stores, strict=True))
        estimates[plan.study.sweep.describe(index)] = estimate_errors(base, half_step, fine_grid, plan.tolerance)
    write_store(collect(estimates), plan.folder.trust, plan.folder.scratch)
    receipts.issue(plan, "verify", [plan.folder.trust], complete)


def compare(plan: Plan) -> None:
    from fracrd_core.analysis.regeneration import differences_from
    from fracrd_core.storage.datasets import open_store

    assert plan.original
    lines = differences_from(open_store(Path(plan.original), lazy=False), open_store(plan.folder.study, lazy=False))
    receipts.issue(plan, "compare", [], lines=lines)


def plot(plan: Plan) -> None:
    from fracrd_core.report.gallery import draw_all
    from fracrd_core.storage.datasets import open_store

    folder = plan.folder
    gallery = draw_all(open_store(folder.study, lazy=False), open_store(folder.analysis, lazy=False), folder)
    receipts.issue(plan, "plot", [folder.figures / figure["file"] for figure in gallery["figures"]], gallery=gallery)


def report(plan: Plan) -> None:
    from fracrd_core.report.page import write_report
    from fracrd_core.storage.datasets import open_store

    folder, plotted = plan.folder, receipts.read(plan, "plot")
    assert plotted
    trust = open_store(folder.trust, lazy=False) if "verify" in receipts.stages(plan, "report") else None
    study, analysis = open_store(folder.study, lazy=False), open_store(folder.analysis, lazy=False)
    write_report(study, analysis, trust, plotted["gallery"], folder)
    receipts.issue(plan, "report", [folder.report])


def _block_file(plan: Plan, block: str) -> Path:
    return plan.folder.scratch / f"block-{block}.npz"


_STAGES: dict[str, Callable[..., None]] = {
    stage.__name__: stage for stage in (gather, measure, analyse, verify, compare, plot, report)
}


def perform(arguments: Sequence[str], must_stop: Callable[[], bool], most_threads: int) -> None:
    stage, folder, *rest = arguments
    log = Folder(folder).logs / "jobs" / f"{'-'.join([stage, *rest[:1]])}.log"
    try:
        plan = load_plan(Folder(folder))
        if stage == "simulate":
            simulate(plan, rest[0], min(int(rest[1]), most_threads), must_stop)
        else:
            _STAGES[stage](plan, *rest)
    except Interrupted:
        raise
    except FracrdError as error:
        raise JobError(
            f"{stage}: {error}; on a cluster, the folder must be on a file system that workers share"
        ) from None
    except Exception as error:
        with suppress(OSError):
            log.write_text(traceback.format_exc())
        remedy = "free some space or quota, and run again" if isinstance(error, OSError) else f"see {log}"
        raise JobError(f"{stage}: {type(error).__name__}: {error}; {remedy}") from None
