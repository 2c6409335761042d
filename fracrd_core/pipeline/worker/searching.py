"""The search at one point: run after run, each stored like any other, until the change is bracketed."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from fracrd_core.analysis.blocks import fetch
from fracrd_core.analysis.readings import read_trial
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.outdated import may_be_outdated, set_aside, why_outdated
from fracrd_core.pipeline.shared.plan import BLOCK_BYTES, Plan, Task
from fracrd_core.pipeline.shared.trails import Trail
from fracrd_core.storage.datasets import open_run
from fracrd_core.storage.run_store import RunStore
from fracrd_core.study.model.run import Run, family_of


class Searches:
    def __init__(self, plan: Plan, execute: Callable[[Holdings, Task], None]) -> None:
        self._plan, self._execute = plan, execute
        self._families: dict[str, list[str]] = defaultdict(list)
        for path in plan.folder.runs.iterdir():
            self._families[family_of(path.name)].append(path.name)

    def carry_out(self, point: int) -> None:
        """A run that fails ends it for now. The nearest run is made again if it was deleted."""
        plan, trail = self._plan, Trail(self._plan, point)
        while True:
            standing = trail.standing
            run = plan.study.run(point, standing.value)
            run_id = trail.run_ids.get(standing.value, run.id)
            store = self._bring_to_its_end(Task(run_id, point, tried=standing.value), run.known_as(run_id))
            if standing.is_over or not store.is_finished():
                return
            dataset = open_run(plan.study, plan.study.point(point, standing.value), run, store)
            trail.add(read_trial(fetch(dataset, BLOCK_BYTES)), run_id)

    def _bring_to_its_end(self, task: Task, run: Run) -> RunStore:
        store = RunStore(self._plan.folder, task.run_id)
        if store.is_finished() and may_be_outdated(store.outcome()) and why_outdated(run, store):
            set_aside(self._plan.folder, run)
        if not store.is_finished():
            relatives = [run_id for run_id in self._families[family_of(store.id)] if run_id != store.id]
            alone = replace(self._plan, batches={"": [task]}, donors={store.id: relatives})
            self._execute(Holdings.of_batch(alone, ""), task)
        return store
