"""Small runs that make their steps together on a worker. Each starts, resumes and is checkpointed as it would alone."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing

from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.worker.from_shorter_run import continue_a_relative
from fracrd_core.pipeline.worker.pacing import Surroundings
from fracrd_core.solver.batch.member import Member
from fracrd_core.solver.batch.stepping import Batch
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.snapshots import KeptSnapshots, Layout, SnapshotFile
from fracrd_core.storage.stored_run import FreshRun
from fracrd_core.study.model.run import Run

_WORTH_FILES = 10.0  # seconds of work, below which the runs of a pack are not checkpointed

Keep = Callable[[FreshRun, str], None]  # gets each run as it finishes, with a word on how it began


def execute_together(runs: Sequence[Run], holdings: Holdings, around: Surroundings, keep: Keep) -> None:
    began = time.monotonic()
    underway = {(one := _Underway(run, holdings)).member: one for run in runs}
    batch = Batch(list(underway))

    def finish(member: Member) -> None:
        one, seconds = underway.pop(member), (time.monotonic() - began) / len(runs)
        keep(FreshRun(one.run, one.snapshots, member, seconds), one.beginning)

    def checkpoint() -> None:
        if not holdings.plan.packed or time.monotonic() - began > _WORTH_FILES:
            for one in underway.values():
                one.checkpoint()

    around.step_to_the_end(lambda pause: batch.run(finish, pause), lambda: (batch.steps, batch.time), checkpoint)


class _Underway:
    def __init__(self, run: Run, holdings: Holdings) -> None:
        self.run, self.snapshots = run, KeptSnapshots(run)
        self.member = Member(run.problem, run.method, run.schedule, self.snapshots.save)
        self._store, self._layout = RunStore(holdings.folder, run.id), Layout.of(run)
        self.beginning = ""
        if run.id in holdings.in_own_folders and self._resume():
            self.beginning = f"resumed from the checkpoint at t = {self.member.progress.time:.10g}"
        elif donor := continue_a_relative(run, holdings.donors_of(run.id), self.member, self.snapshots.save):
            self.beginning = f"continued from run {donor.id} at t = {self.member.progress.time:.10g}"
        else:
            self.member.start(run.initial_state(), self.snapshots.save)

    def checkpoint(self) -> None:
        """The snapshots so far are written again, to the same bytes."""
        if self._store.is_finished():  # by a twin of this job
            return
        self._store.path.mkdir(exist_ok=True)
        with ExitStack() as stack:
            files = []
            for s, field in enumerate(self.snapshots.fields):
                files.append(stack.enter_context(closing(SnapshotFile(self._store.field(s), self._layout))))
                for snapshot in field[: self.snapshots.count]:
                    files[-1].append(snapshot)
            self._store.save_checkpoint(self.member.progress, self.member.arrays(), files)

    def _resume(self) -> bool:
        store = self._store
        if store.file("run.json").exists() or not (found := store.load_checkpoint(self._layout)):
            store.reset()
            return False
        progress, arrays, files = found
        for s, file in enumerate(files):
            file.close()
            self.snapshots.read(s, store.field(s), file.count)
        self.member.restore(progress, arrays)
        return True
