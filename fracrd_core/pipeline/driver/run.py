"""`fracrd run`: claim the folder, plan, start the cluster, and let Snakemake do the rest."""

import logging
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from fracrd_core.errors import FracrdError, WorkflowFailed
from fracrd_core.pipeline.driver.dispatch import Dispatcher
from fracrd_core.pipeline.driver.foresight import foreseen
from fracrd_core.pipeline.driver.interrupts import raise_if_interrupted, stopping_on_signals
from fracrd_core.pipeline.driver.planning import plan_and_check, put_in_place
from fracrd_core.pipeline.driver.progress_display import showing_progress
from fracrd_core.pipeline.driver.request import Request
from fracrd_core.pipeline.driver.snakemake_api import import_snakemake, run_workflow
from fracrd_core.pipeline.driver.stale_receipts import withdraw_stale
from fracrd_core.pipeline.driver.status import survey
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.pipeline.shared.stages import wanted
from fracrd_core.storage.earlier import Earlier

log = logging.getLogger("fracrd")


def drive(asked: Request) -> int:
    """Returns the exit code. It must be called in the main thread, since it handles signals."""
    folder = asked.folder
    checked = None if folder.is_ours() else plan_and_check(asked)  # a refusal leaves no folder behind
    with folder.claimed(), stopping_on_signals():
        plan, pending = checked or plan_and_check(asked)
        withdraw_stale(plan, pending)
        put_in_place(plan)
        idle = not receipts.missing(plan, wanted(plan, asked.until))
        if not idle:
            kept_before = _kept_stores(plan)
            with stopping_on_signals(lambda: _how_to_go_on(plan)):
                _work(plan, pending, asked)
            for place, _ in _kept_stores(plan) - kept_before:
                print(f"The study.zarr that was there is kept in {place}")
        found = survey(plan)
    print(*found.lines(most=5), *_lines_from_jobs(plan), sep="\n")
    if asked.verify:
        from fracrd_core.analysis.trust import verdicts
        from fracrd_core.storage.datasets import open_store

        print(*verdicts(open_store(folder.trust)), sep="\n")
    print(f"{'Nothing to do: all is up to date. ' if idle else ''}Results are in {folder.shown}")
    return found.exit_code


def _kept_stores(plan: Plan) -> set[tuple[Path, int]]:
    return {(one.shown, one.study.stat().st_ino) for one in Earlier.all_in(plan.folder) if one.study.exists()}


def _how_to_go_on(plan: Plan) -> str:
    found, folder = survey(plan), shlex.quote(str(plan.folder.shown))
    finished, total = found.counts["done"] + found.counts["diverged"], found.counts.total()
    saved = f"{finished:,} of {total:,} runs are finished and saved"
    if found.searches:
        finished = found.searches[0]
        saved = f"{finished:,} of {total:,} searches are finished, and {found.searches[1]:,} runs are saved"
    saved += f", and {found.checkpointed:,} will go on from a checkpoint" if found.checkpointed else ""
    saved += f"; {found.counts['running']:,} have yet to stop" if found.counts["running"] else ""
    look = f"\nTo look at the finished runs first: fracrd gather {folder}" if 0 < finished < total else ""
    return f"{saved}.\nTo go on, give the same command again.{look}"


def _lines_from_jobs(plan: Plan) -> Iterator[str]:
    for stage in wanted(plan):
        if receipt := receipts.read(plan, stage.name):
            yield from receipt.lines


def _work(plan: Plan, pending: set[str], asked: Request) -> None:
    waiting = [] if plan.partial else _without_receipts(plan, plan.batches)
    if not plan.partial:
        total = sum(map(len, plan.batches.values()))
        to_do = f"{len(pending):,} of {total:,} runs to compute"
        if plan.searching:
            to_do = f"{len(plan.searching):,} of {len(plan.trails):,} searches to make"
        print(f"{plan.study.name}: {to_do}", *foreseen(plan), sep="\n", flush=True)
    import_snakemake()
    with Dispatcher(plan, max(len(waiting), len(plan.blocks))) as dispatcher, showing_progress(plan, pending):
        _snakemake(plan, asked.until, dispatcher)
        gathered = receipts.path_of(plan, "gather").exists()
        if not gathered and _without_receipts(plan, plan.batches_for(verification=False)):
            # A simulation job was lost for good. That must not keep the other runs from the user.
            log.warning("%s", "\n".join(dict.fromkeys(dispatcher.errors)))
            plan = replace(plan, partial=True)
            plan.save()
            _snakemake(plan, asked.until, dispatcher)
        if receipts.missing(plan, wanted(plan, asked.until)):
            causes = list(dict.fromkeys(dispatcher.errors))[:5]
            causes = causes or [f"Snakemake stopped; see {plan.folder.logs}/snakemake.log"]
            comfort = "Finished runs are kept, and the same command goes on from them."
            raise WorkflowFailed("\n".join([*causes, comfort]))


def _without_receipts(plan: Plan, batches: Iterable[str]) -> list[str]:
    return [batch for batch in batches if not receipts.path_of_batch(plan, batch).exists()]


def _snakemake(plan: Plan, until: str, dispatcher: Dispatcher) -> None:
    run_workflow(plan, until)
    raise_if_interrupted()
    if dispatcher.breakdown:
        raise FracrdError(str(dispatcher.breakdown))
