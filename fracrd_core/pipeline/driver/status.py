"""Where each run of a study stands."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.storage.files import is_locked, read_json
from fracrd_core.storage.run_store import RunStore

_STATES = ("done", "running", "diverged", "failed", "missing")


@dataclass
class Survey:
    counts: Counter[str] = field(default_factory=Counter)
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    verification_failed: bool = False
    outdated: list[str] = field(default_factory=list)

    @property
    def exit_code(self) -> int:
        return int(bool(self.counts["diverged"] or self.counts["failed"] or self.verification_failed))

    def lines(self, most: int | None) -> list[str]:
        lines = []
        for kind in ("warning", *_STATES):
            remarks = self.remarks[kind]
            lines += [f"{kind}: {remark}" for remark in remarks[:most]]
            if most and len(remarks) > most:
                lines.append(f"{kind}: and {len(remarks) - most:,} more; 'fracrd status --all' lists them")
        if self.outdated:
            lines.append(f"out of date until the study is run to its end: {', '.join(self.outdated)}")
        counts = ", ".join(f"{self.counts[state]:,} {state}" for state in _STATES)
        return [*lines, f"{self.counts.total():,} run{'s' * (self.counts.total() != 1)}: {counts}"]


def survey(plan: Plan) -> Survey:
    found, folder = Survey(), plan.folder
    products = {
        "gather": [folder.study],
        "analyse": [folder.analysis, folder.summary],
        "plot": [folder.figures],
        "report": [folder.report],
    }
    for stage, paths in products.items():
        if not receipts.path_of(plan, stage).exists():
            found.outdated += [path.name for path in paths if path.exists()]
    # With a full disk a run may not manage to note its own failure, while its batch does.
    failures = {
        run_id: reason
        for batch in plan.batches
        for run_id, reason in (read_json(receipts.path_of(plan, "simulate", batch)) or {}).get("failures", {}).items()
    }
    live = {}
    for path in folder.running.glob("*.json") if folder.driver() else ():
        if (now := read_json(path)) and path.stem in plan.batches:
            live[plan.batches[path.stem][now["position"]][0]] = now["time"]
    points = [(plan.study.run(index).id, index, "") for index in range(plan.study.sweep.size)]
    for task in [*points, *(task for task in plan.tasks() if task[2])]:
        store = RunStore(folder, task[0])
        outcome = store.outcome()
        state, reason = {"ok": "done"}.get(outcome.status, outcome.status), outcome.message
        if not outcome.finished and (store.id in live or is_locked(store.log)):
            state, reason = "running", f"at t = {live.get(store.id, 0):.4g} of {plan.study.schedule.end:g}"
        elif state == "missing" and store.id in failures:
            state, reason = "failed", failures[store.id]
        elif state == "missing" and (time := store.checkpoint_time()):
            reason = f"will go on from its checkpoint at t = {time:.4g}"
        if reason:
            log = f" (log: {folder.shown / 'logs' / store.log.name})" if state == "failed" else ""
            found.remarks[state].append(f"{plan.describe(task)}: {reason}{log}")
        if task[2]:
            found.verification_failed |= state == "failed"
        else:
            found.counts[state] += 1
            found.remarks["warning"] += [
                f"{plan.describe(task)}: {text}" for text in outcome.warnings(plan.study.signed)
            ]
    return found
