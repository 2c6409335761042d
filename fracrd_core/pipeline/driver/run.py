"""`fracrd run`: claim the folder, plan, start the cluster, and let Snakemake do the rest."""

import logging
from dataclasses import replace

from fracrd_core.errors import FracrdError, WorkflowFailed
from fracrd_core.pipeline.driver.dispatch import Dispatcher
from fracrd_core.pipeline.driver.interrupts import raise_if_interrupted, stopping_on_signals
from fracrd_core.pipeline.driver.planning import plan_and_check, put_in_place
from fracrd_core.pipeline.driver.progress_display import showing_progress
from fracrd_core.pipeline.driver.request import Request
from fracrd_core.pipeline.driver.snakemake_api import run_workflow
from fracrd_core.pipeline.driver.stale_receipts import withdraw_stale
from fracrd_core.pipeline.driver.status import survey
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.plan import Plan

log = logging.getLogger("fracrd")


def drive(asked: Request) -> int:
    """Returns the exit code. It must be called in the main thread, since it handles signals."""
    folder = asked.folder
    checked = None if folder.is_ours() else plan_and_check(asked)  # a refusal leaves no folder behind
    with folder.claimed(), stopping_on_signals():
        plan, pending = checked or plan_and_check(asked)
        withdraw_stale(plan, pending)
        put_in_place(plan)
        idle = not _missing(plan, asked.until)
        if not idle:
            _work(plan, pending, asked)
        found = survey(plan)
    for line in [*found.lines(most=5), *(receipts.read(plan, "compare") or {}).get("lines", [])]:
        print(line)
    if asked.verify:
        from fracrd_core.analysis.trust import verdicts
        from fracrd_core.storage.datasets import open_store

        print(*verdicts(open_store(folder.trust, lazy=False)), sep="\n")
    print(f"{'Nothing to do: all is up to date. ' if idle else ''}Results are in {folder.shown}")
    return found.exit_code


def _missing(plan: Plan, until: str) -> list[str]:
    return [stage for stage in receipts.stages(plan, until) if not receipts.path_of(plan, stage).exists()]


def _work(plan: Plan, pending: set[str], asked: Request) -> None:
    waiting = [b for b in plan.batches if not plan.partial and not receipts.path_of(plan, "simulate", b).exists()]
    total = sum(map(len, plan.batches.values()))
    if not plan.partial:
        print(f"{plan.study.name}: {len(pending):,} of {total:,} runs to compute", flush=True)
    with Dispatcher(plan, max(len(waiting), len(plan.blocks))) as dispatcher, showing_progress(plan, pending):
        _snakemake(plan, asked.until, dispatcher)
        if "gather" in _missing(plan, asked.until) and not plan.partial and _unreceipted(plan):
            # A simulation job was lost for good. That must not keep the other runs from the user.
            log.warning("%s", "\n".join(dict.fromkeys(dispatcher.errors)))
            plan = replace(plan, partial=True)
            plan.save()
            _snakemake(plan, asked.until, dispatcher)
        if _missing(plan, asked.until):
            causes = list(dict.fromkeys(dispatcher.errors))[:5] or [
                f"Snakemake stopped; see {plan.folder.logs}/snakemake.log"
            ]
            raise WorkflowFailed(
                "\n".join([*causes, "Finished runs are kept, and the same command goes on from them."])
            )


def _unreceipted(plan: Plan) -> bool:
    return any(not receipts.path_of(plan, "simulate", batch).exists() for batch in plan.batches_for(False))


def _snakemake(plan: Plan, until: str, dispatcher: Dispatcher) -> None:
    run_workflow(plan, until)
    raise_if_interrupted()
    if dispatcher.breakdown:
        raise FracrdError(str(dispatcher.breakdown))
