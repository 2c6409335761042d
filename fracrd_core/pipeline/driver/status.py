"""Where each run of a study stands."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from fracrd_core.formatting import listed
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.batch_progress import read_positions
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Plan, Task
from fracrd_core.pipeline.shared.stages import STAGES
from fracrd_core.pipeline.shared.trails import as_it_stands, trials_of
from fracrd_core.solver.outcome import Outcome
from fracrd_core.storage.files import is_locked
from fracrd_core.storage.run_store import RunStore

_STATES = ("done", "running", "diverged", "failed", "missing")


@dataclass
class Survey:
    counts: Counter[str] = field(default_factory=Counter)
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    verification_failed: bool = False
    positive: int = 0  # how many runs that method made
    checkpointed: int = 0  # how many of the unfinished runs will go on from a checkpoint
    outdated: list[str] = field(default_factory=list)
    searches: tuple[int, int] | None = None  # how many are over, and how many runs all have made

    @property
    def exit_code(self) -> int:
        return int(bool(self.counts["diverged"] or self.counts["failed"] or self.verification_failed))

    def lines(self, most: int | None) -> list[str]:
        lines = [line for kind in ("warning", *_STATES) for line in listed(kind, self.remarks[kind], most)]
        if self.outdated:
            lines.append(f"out of date until the study is run to its end: {', '.join(self.outdated)}")
        if self.positive:
            lines.append(f"method: {self.positive:,} run{'s' * (self.positive != 1)} used the positive method")
        if self.searches:
            over, made = self.searches
            lines.append(f"search: finished at {over:,} of {self.counts.total():,} points, with {made:,} runs in all")
        counts = ", ".join(f"{self.counts[state]:,} {state}" for state in _STATES)
        which = ", one from each search" * bool(self.searches)
        return [*lines, f"{self.counts.total():,} run{'s' * (self.counts.total() != 1)}{which}: {counts}"]


def survey(plan: Plan) -> Survey:
    plan = as_it_stands(plan)
    found = Survey(outdated=_outdated(plan))
    if plan.study.search:
        found.searches = len(plan.trails) - len(plan.searching), sum(map(len, trials_of(plan)))
    failures, times = _failures_of_batches(plan), _times_of_running_runs(plan)
    points = [Task(run_id, point) for point, run_id in enumerate(plan.run_ids)]
    reruns = [task for task in plan.tasks() if task.variant]
    holdings = Holdings(plan)
    for task in [*points, *reruns]:
        store = RunStore(plan.folder, task.run_id)
        has_begun = store.id in holdings.in_own_folders
        outcome = store.outcome() if has_begun else Outcome("missing")
        if not outcome.finished and (held := holdings.held(task)):
            outcome = held.outcome()
        state, reason = {"ok": "done"}.get(outcome.status, outcome.status), outcome.message
        if not outcome.finished and (store.id in times or (has_begun and is_locked(store.log))):
            state, reason = "running", f"at t = {times.get(store.id, 0):.4g} of {plan.study.schedule.end:g}"
        elif state == "missing" and store.id in failures:
            state, reason = "failed", failures[store.id]
        elif state == "missing" and has_begun and (checkpoint := store.checkpoint_progress()):
            reason = f"will go on from its checkpoint at t = {checkpoint[0].time:.4g}"
        if reason:
            log = f" (log: {plan.folder.shown / 'logs' / store.log.name})" if state == "failed" else ""
            found.remarks[state].append(f"{plan.describe(task)}: {reason}{log}")
        if task.variant:
            found.verification_failed |= state == "failed"
            continue
        found.counts[state] += 1
        found.checkpointed += not outcome.finished and has_begun and store.checkpoint.exists()
        found.positive += outcome.method == "positive"
        for warning in outcome.warnings(plan.study.signed):
            found.remarks["warning"].append(f"{plan.describe(task)}: {warning}")
    return found


def _outdated(plan: Plan) -> list[str]:
    """The products that are there, but have no receipt."""
    products = [path for stage in receipts.missing(plan, STAGES.values()) for path in stage.products(plan.folder)]
    return [path.name for path in products if path.exists()]


def _failures_of_batches(plan: Plan) -> dict[str, str]:
    """With a full disk a run may not manage to note its own failure, while its batch does."""
    failures: dict[str, str] = {}
    for batch in plan.batches:
        if receipt := receipts.read_for_batch(plan, batch):
            failures |= receipt.failures
    return failures


def _times_of_running_runs(plan: Plan) -> dict[str, float]:
    """Without a driver, the positions are only what a killed one left behind."""
    positions = read_positions(plan.folder) if plan.folder.driver() else {}
    return {run_id: now.time for now in positions.values() for run_id in now.running}
