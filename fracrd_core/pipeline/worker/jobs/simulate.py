"""One long run, a batch of short ones, or the searches at some points."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from fracrd_core.cluster.stopping import Interrupted
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.batch_progress import Position, reporting
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Task
from fracrd_core.pipeline.shared.receipts import BatchReceipt
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.pipeline.worker.keeping import InAPack, InOwnFolders
from fracrd_core.pipeline.worker.one_run import execute
from fracrd_core.pipeline.worker.pacing import Surroundings
from fracrd_core.pipeline.worker.together import execute_together
from fracrd_core.study.model.batching import in_batches
from fracrd_core.study.model.run import Run
from fracrd_core.study.schema.cluster_keys import seconds


def perform(job: Job) -> None:
    plan, (batch, asked_threads) = job.plan, job.arguments
    with reporting(plan.folder, batch) as report:
        work = _Work(job, batch, min(int(asked_threads), job.most_threads), report)
        try:
            work.compute()
        except Interrupted:
            work.keeper.secure(at_once=True)
            raise
        work.keeper.close()
        receipts.issue_for_batch(plan, batch, BatchReceipt(work.failures))


class _Work:
    def __init__(self, job: Job, batch: str, threads: int, report: Callable[[Position], None]) -> None:
        self.plan, self.batch, self._report = job.plan, batch, report
        self.holdings = Holdings.of_batch(job.plan, batch)
        self.keeper = (InAPack if batch in job.plan.points_by_pack else InOwnFolders)(self.holdings, batch)
        self.failures: dict[str, str] = {}
        self._around = partial(Surroundings, threads, seconds(job.plan.cluster.checkpoint_every), job.must_stop)
        self._must_stop, self._done = job.must_stop, 0

    def compute(self) -> None:
        plan = self.plan
        if plan.study.search and not plan.batches[self.batch][0].variant:
            self._search()
            return
        waiting = [task for task in plan.batches[self.batch] if not self.holdings.finished(task)]
        if not plan.steps_together or any(task.variant for task in waiting):
            groups = [(False, [(task, plan.run(task))]) for task in waiting]
        else:
            runs = zip(waiting, plan.study.runs(task.point for task in waiting), strict=True)
            groups = list(in_batches(((task, known := run.known_as(task.run_id)), known) for task, run in runs))
        for together, group in groups:
            if self._must_stop():
                raise Interrupted
            self.keeper.secure()
            if together and all(run.id == task.run_id for task, run in group):
                self._together([run for _, run in group])
            for task, _ in group:
                if task.run_id not in self.keeper.kept:
                    self._alone(self.holdings, task)
            self._done += len(group)

    def _together(self, runs: list[Run]) -> None:
        """If that fails, each run has its turn alone, so that one does not take the others with it."""
        try:
            execute_together(runs, self.holdings, self._surroundings([run.id for run in runs]), self.keeper.keep)
        except Interrupted:
            raise
        except Exception:
            with suppress(OSError):
                self.plan.folder.job_log(f"simulate-{self.batch}").write_text(traceback.format_exc())

    def _search(self) -> None:
        from fracrd_core.pipeline.worker.searching import Searches  # it imports xarray, which other runs can spare

        searches = Searches(self.plan, self._next_of_a_search)
        for task in self.plan.batches[self.batch]:
            searches.carry_out(task.point)
            self._done += 1

    def _next_of_a_search(self, holdings: Holdings, task: Task) -> None:
        if self._must_stop():
            raise Interrupted
        self._alone(holdings, task)

    def _alone(self, holdings: Holdings, task: Task) -> None:
        self.keeper.secure()
        if reason := execute(holdings, task, self._surroundings([task.run_id])):
            self.failures[task.run_id] = reason

    def _surroundings(self, run_ids: list[str]) -> Surroundings:
        def report(time: float) -> None:
            self._report(Position(self._done, run_ids, time))
            self.keeper.secure()

        report(0.0)
        return self._around(report)
