"""Whether a job that keeps losing its workers is getting anywhere.

Dask gives a job up when a few workers have gone while they had it, even if each was preempted and left a checkpoint.
A long run may outlast any number of workers, so only losses with nothing to show for them count against it.
"""

from collections.abc import Sequence
from contextlib import suppress

from fracrd_core.pipeline.shared.plan import Plan, Task
from fracrd_core.pipeline.shared.trails import Trail
from fracrd_core.storage.packs import pack_paths
from fracrd_core.storage.run_store import RunStore


class Headway:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._saved: dict[str, set[tuple[str, int | None]]] = {}

    def was_made(self, arguments: Sequence[str]) -> bool:
        """Whether the job with these arguments has saved anything since this was last asked."""
        if not arguments or arguments[0] != "simulate":
            return False
        batch = arguments[2]
        before = self._saved.get(batch, set())
        self._saved[batch] = self._saved_by(batch)
        return not self._saved[batch] <= before

    def _saved_by(self, batch: str) -> set[tuple[str, int | None]]:
        """Its packs, and its runs that have something stored, with the time of any checkpoint."""
        packs = pack_paths(self._plan.folder, batch)
        saved: set[tuple[str, int | None]] = {(path.name, None) for path in packs}
        for run_id in (run_id for task in self._plan.batches[batch] for run_id in self._runs_of(task)):
            store = RunStore(self._plan.folder, run_id)
            with suppress(OSError):  # most often, it has no checkpoint
                saved.add((store.id, None if store.is_finished() else store.checkpoint.stat().st_mtime_ns))
        return saved

    def _runs_of(self, task: Task) -> list[str]:
        if not self._plan.study.search or task.variant:
            return [task.run_id]
        trail = Trail(self._plan, task.point)
        return [*trail.run_ids.values(), self._plan.study.run(task.point, trail.standing.value).id]
