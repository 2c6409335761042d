"""Where a folder's finished runs are: in folders of their own, in packs, or only in its present and earlier stores."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from fracrd_core.pipeline.shared.outdated import may_be_outdated, was_set_aside, why_outdated
from fracrd_core.pipeline.shared.plan import Plan, Task
from fracrd_core.storage.earlier import Earlier
from fracrd_core.storage.files import look_again
from fracrd_core.storage.gathered import Gathered
from fracrd_core.storage.held_runs import HeldRun
from fracrd_core.storage.packs import Pack, PackedRun, pack_for_now, pack_paths, packs_in
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import StoredRun


class Holdings:
    """As they were when it first looked. No store is opened until a run is found to be absent from `runs/`."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.folder = plan, plan.folder
        self._only: set[str] | None = None

    @classmethod
    def in_runs(cls, plan: Plan) -> "Holdings":
        """For when all that is needed of the stores has been brought back."""
        holdings = cls(plan)
        holdings.stores_by_run = {}
        return holdings

    @classmethod
    def of_batch(cls, plan: Plan, batch: str) -> "Holdings":
        """It looks only at what bears on the batch, since `runs/` may be long and there are many batches."""
        holdings, own = cls.in_runs(plan), [task.run_id for task in plan.batches[batch]]
        own += (plan.run_ids[point] for point in plan.points_by_pack.get(batch, ()))
        holdings._only = {*own, *(donor for run_id in own for donor in plan.donors.get(run_id, ()))}
        paths = {plan.folder.runs / name for name in plan.packs.get(batch, ())}
        paths.update(pack_paths(plan.folder, batch) if plan.packed else ())
        holdings.packs = [pack for path in sorted(paths) if (pack := Pack.at(plan.folder, path))]
        return holdings

    @cached_property
    def in_own_folders(self) -> set[str]:
        """Finished or not."""
        if self._only is None:
            return {path.name for path in self.folder.runs.glob("*")}
        look_again(self.folder.runs / "any")
        return {run_id for run_id in self._only if (self.folder.runs / run_id).exists()}

    @cached_property
    def packs(self) -> list[Pack]:
        return list(packs_in(self.folder))

    @cached_property
    def packed(self) -> dict[str, list[PackedRun]]:
        found = defaultdict(list)
        for run in (run for pack in self.packs for run in pack.runs):
            found[run.id].append(run)
        return dict(found)

    @cached_property
    def stores_by_run(self) -> dict[str, list[Gathered]]:
        found = defaultdict(list)
        stores = [Gathered.at(self.folder.study), *(earlier.store for earlier in Earlier.all_in(self.folder))]
        for store in filter(None, stores):
            for run_id in store.finished:
                found[run_id].append(store)
        return dict(found)

    def forget_the_folders(self) -> None:
        """For when more runs may have got folders of their own."""
        vars(self).pop("in_own_folders", None)

    def finished(self, task: Task) -> StoredRun | None:
        return self._own(task.run_id) or self.held(task)

    def held(self, task: Task) -> StoredRun | None:
        """In a pack or a store. An outdated run is given only if its replacement has not begun."""
        outdated = None
        for held in self._copies(task.run_id):
            if record := held.record():
                if not (may_be_outdated(record.outcome) and why_outdated(self.plan.run(task), held)):
                    return held
                outdated = outdated or held
        if not outdated or RunStore(self.folder, task.run_id).checkpoint.exists():
            return None
        return None if was_set_aside(self.folder, self.plan.run(task), outdated) else outdated

    def donors_of(self, run_id: str) -> list[StoredRun]:
        return [found for donor in self.plan.donors.get(run_id, ()) if (found := self.any_copy(donor))]

    def any_copy(self, run_id: str) -> StoredRun | None:
        return self._own(run_id) or next((held for held in self._copies(run_id) if held.is_finished()), None)

    def bring_back(self, run_ids: Iterable[str], unpacked: bool = False) -> None:
        """Into `runs/`, those that it lacks: in packs if the study has them, unless they are wanted `unpacked`."""
        if not (wanted := dict.fromkeys(run_ids)):
            return
        tasks, by_store = {task.run_id: task for task in self.plan.tasks()}, defaultdict(list)
        for run_id in wanted:
            found = self.finished(tasks[run_id]) if run_id in tasks else self.any_copy(run_id)
            if not found or isinstance(found, RunStore):
                continue
            if unpacked or not self.plan.packed:
                RunStore(self.folder, run_id).take_over(found)
            elif isinstance(found, HeldRun):
                by_store[found.store].append(run_id)
        room = self.plan.runs_per_pack
        for store, held in by_store.items():
            for some in (held[start : start + room] for start in range(0, len(held), room)):
                pack_for_now(self.folder, "held", (HeldRun(self.folder, store, run_id) for run_id in some))

    def bring_back_deleted(self) -> None:
        """For when `runs/` was deleted after the plan was made."""
        there = self.in_own_folders.union(self.packed if self.plan.packed else ())
        self.bring_back(run_id for run_id in self.plan.run_ids if run_id not in there)

    def _own(self, run_id: str) -> RunStore | None:
        store = RunStore(self.folder, run_id)
        return store if run_id in self.in_own_folders and store.is_finished() else None

    def _copies(self, run_id: str) -> Iterator[StoredRun]:
        yield from self.packed.get(run_id, ())
        yield from (HeldRun(self.folder, store, run_id) for store in self.stores_by_run.get(run_id, ()))
