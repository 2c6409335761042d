"""The runs that a folder's stores hold: its study.zarr, and those of earlier studies. They count as finished."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from fracrd_core.pipeline.shared.outdated import is_outdated, may_be_outdated, was_set_aside
from fracrd_core.pipeline.shared.plan import Plan, Task
from fracrd_core.storage.earlier import Earlier
from fracrd_core.storage.gathered import Gathered
from fracrd_core.storage.held_runs import HeldRun
from fracrd_core.storage.run_store import RunStore


class Holdings:
    """No store is opened until a run is found to be absent from `runs/`."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.folder = plan, plan.folder

    @cached_property
    def stores_by_run(self) -> dict[str, list[Gathered]]:
        found = defaultdict(list)
        stores = [Gathered.at(self.folder.study), *(earlier.store for earlier in Earlier.all_in(self.folder))]
        for store in filter(None, stores):
            for run_id in store.finished:
                found[run_id].append(store)
        return dict(found)

    def held(self, task: Task) -> HeldRun | None:
        """An outdated run is given only if its replacement has not begun."""
        outdated = None
        for held in self._copies(task.run_id):
            if record := held.record():
                if not (may_be_outdated(record.outcome) and is_outdated(self.plan.run(task), held)):
                    return held
                outdated = outdated or held
        begun = RunStore(self.folder, task.run_id).checkpoint.exists()
        return None if not outdated or begun or was_set_aside(self.plan.run(task), outdated) else outdated

    def bring_back(self, run_ids: Iterable[str]) -> None:
        """Into `runs/`, those that it lacks."""
        tasks = {task.run_id: task for task in self.plan.tasks()}
        for run_id in run_ids:
            if RunStore(self.folder, run_id).is_finished():
                continue
            whole = (held for held in self._copies(run_id) if held.is_finished())
            if held := self.held(tasks[run_id]) if run_id in tasks else next(whole, None):
                held.restore()

    def bring_back_deleted(self) -> None:
        """For when `runs/` was deleted after the plan was made."""
        self.bring_back(run_id for run_id in self.plan.run_ids if not (self.folder.runs / run_id).exists())

    def _copies(self, run_id: str) -> list[HeldRun]:
        return [HeldRun(self.folder, store, run_id) for store in self.stores_by_run.get(run_id, ())]
