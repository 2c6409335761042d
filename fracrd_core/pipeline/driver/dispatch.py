"""Handing jobs to a Dask cluster. The executor plugin is a thin shell round this."""

import shlex
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, ClassVar

from fracrd_core.pipeline.driver.headway import Headway
from fracrd_core.pipeline.shared.job_command import COMMAND, JobError
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.pipeline.worker import dask_tasks

if TYPE_CHECKING:
    from distributed import Future


class Dispatcher:
    """A cluster for the length of a `with` block. The executor uses the one that is open, or opens its own."""

    current: ClassVar["Dispatcher | None"] = None

    def __init__(self, plan: Plan, most_jobs: int) -> None:
        self.plan, self.most_jobs = plan, most_jobs
        self.errors: list[str] = []  # of jobs
        self.breakdown: Exception | None = None  # of the cluster
        self.on_breakdown: Callable[[Exception], None] = lambda error: None
        self._futures: set[Future] = set()
        self._headway = Headway(plan)
        self._stack = ExitStack()
        self._closing = False

    def __enter__(self) -> "Dispatcher":
        from fracrd_core.cluster.connecting import Demand, connect

        demand = Demand(self.most_jobs, self.plan.memory, lambda: len(self._futures), self._break_down)
        self.pool = self._stack.enter_context(connect(self.plan.cluster, self.plan.folder, demand))
        Dispatcher.current = self
        return self

    def __exit__(self, *_: object) -> None:
        Dispatcher.current, self._closing = None, True
        with self._stack:
            self.pool.release(list(self._futures))

    @staticmethod
    def is_ours(command: str) -> bool:
        return command.startswith(f"{shlex.join(COMMAND)} ")

    def submit(self, name: str, command: str, on_done: Callable[[str | None], None]) -> None:
        """`on_done` gets the reason if the job failed. Our own commands are carried out inside the worker."""
        key, pool = f"{name}-{uuid.uuid4().hex}", self.pool
        if arguments := self._arguments(command):
            future = pool.client.submit(dask_tasks.run_job, arguments, pool.threads, key=key, resources=pool.resources)
        else:
            future = pool.client.submit(dask_tasks.run_shell, command, key=key, resources=pool.resources)
        self._futures.add(future)
        future.add_done_callback(lambda future: self._finished(future, name, command, on_done))

    def _arguments(self, command: str) -> list[str]:
        """Empty for a user's rule."""
        return shlex.split(command)[len(COMMAND) :] if self.is_ours(command) else []

    def _finished(self, future: "Future", name: str, command: str, on_done: Callable[[str | None], None]) -> None:
        from distributed import KilledWorker

        if self._closing:
            return
        if future.status == "cancelled":
            self._break_down(ConnectionError("the Dask scheduler went away; start it again, and run the same command"))
            return
        error = future.exception() if future.status == "error" else None
        self._futures.discard(future)
        future.release()
        if isinstance(error, KilledWorker):
            if self._headway.was_made(self._arguments(command)):
                self.submit(name, command, on_done)
                return
            error = JobError(
                f"{name}: one worker after another stopped or died during this job; "
                "ask for more memory or walltime, or a queue that preempts less"
            )
        if not error:
            on_done(None)
            return
        reason = str(error) if isinstance(error, JobError) else f"{name}: {error!r}"
        self.errors.append(reason)
        on_done(reason)

    def _break_down(self, error: Exception) -> None:
        if not (self.breakdown or self._closing):
            self.breakdown = error
            self.on_breakdown(error)
