"""One run on a worker: started, resumed or continued; checkpointed; and stored."""

import json
import socket
import time
import traceback
from contextlib import ExitStack, suppress
from functools import partial
from typing import IO

import numpy as np

from fracrd_core.cluster.stopping import Interrupted
from fracrd_core.errors import explain_os_error
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Task
from fracrd_core.pipeline.worker.from_shorter_run import continue_a_relative
from fracrd_core.pipeline.worker.pacing import LOOK_EVERY, Surroundings
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.solving import Solver, solver_for
from fracrd_core.solver.space import transforms
from fracrd_core.storage.files import lock, read_json, write_json
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.snapshots import Layout, SnapshotFile
from fracrd_core.storage.stored_run import besides_the_fields
from fracrd_core.study.model.grid_fit import grid_findings

_MOST_DEATHS = 3


def execute(holdings: Holdings, task: Task, around: Surroundings) -> str | None:
    """Brings one run to its end, unless it is there already. Returns why it failed, if it did."""
    store = RunStore(holdings.folder, task.run_id)
    if store.is_finished():
        return None
    try:
        with store.log.open("ab", buffering=0) as log:
            while not lock(log):  # the same task is running elsewhere
                if around.must_stop():
                    raise Interrupted
                time.sleep(LOOK_EVERY)
            if not store.is_finished():
                _Attempt(holdings, task, store, log, around).carry_out()
    except Interrupted:
        raise
    except Exception as error:
        if store.is_finished():  # where locks do not work, a twin may have finished it under our feet
            return None
        reason = _explain(error)
        with suppress(OSError):
            write_json(store.failure, reason)
        details = "" if isinstance(error, OSError | _KillsWorkers) else traceback.format_exc()
        with suppress(OSError), store.log.open("a") as text:
            text.write(f"failed: {reason}\n{details}")
        return reason
    return None


class _KillsWorkers(Exception):
    pass


def _explain(error: Exception) -> str:
    if isinstance(error, OSError):
        return explain_os_error(error)
    if isinstance(error, MemoryError):
        return "ran out of memory; ask for more, or use fewer points"
    if isinstance(error, _KillsWorkers):
        remedy = "ask for more memory, or lower checkpoint_every"
        return f"its worker died {_MOST_DEATHS} times with no checkpoint in between; {remedy}"
    return f"{type(error).__name__}: {error}; see its log"


class _Attempt:
    def __init__(self, holdings: Holdings, task: Task, store: RunStore, log: IO[bytes], around: Surroundings) -> None:
        self.holdings, self.plan = holdings, holdings.plan
        self.task, self.store, self.log, self.around = task, store, log, around
        self.run = self.plan.run(task).known_as(task.run_id)
        self.layout = Layout.of(self.run)
        self.files: list[SnapshotFile] = []
        self.starts = store.path / "starts.json"

    def note(self, text: str) -> None:
        self.log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {text}\n".encode())

    def carry_out(self) -> None:
        run, store, began = self.run, self.store, time.monotonic()
        if run.id != store.id:
            raise RuntimeError(
                "the worker and the driver disagree on the run's identity; use one release of fracrd on both"
            )
        store.path.mkdir(exist_ok=True)
        self.count_start()
        store.failure.unlink(missing_ok=True)
        where = f"{socket.gethostname()}, {self.around.threads} thread(s), {transforms.backend()}"
        self.note(f"{self.plan.describe(self.task)}: {run.method.scheme} on {where}")
        with ExitStack() as stack:
            integration = solver_for(run.problem, run.method, run.schedule, run.aim, run.starts, self.around.threads)
            stack.callback(integration.close)
            stack.callback(self.close_files)
            self.begin(integration)
            ready = time.monotonic()
            self.around.step_to_the_end(
                partial(integration.run, self.save),
                lambda: (integration.progress.steps, integration.progress.time),
                partial(self.checkpoint, integration),
            )
            outcome = integration.outcome().after(grid_findings(run))
            arrays = besides_the_fields(integration, outcome)
            store.finish(run.schedule, self.files, arrays, outcome, time.monotonic() - began)
        for number, line in enumerate(outcome.trust.rungs if outcome.trust else (), 1):
            self.note(f"attempt {number}: {line}")
        for warning in outcome.warnings(self.plan.study.signed):
            self.note(f"warning: {warning}")
        took = f"{time.monotonic() - began:.2f} s (set-up {ready - began:.2f} s)"
        self.note(f"{outcome.status} after {outcome.steps} steps in {took}, {outcome.method} {outcome.message}".strip())

    def count_start(self) -> None:
        """A run that kills its worker, by exhausting memory say, must not do so for ever or take its batch with it."""
        token, starts = read_json(self.starts) or (None, 0)
        starts = starts if token == self.plan.token else 0
        if starts >= _MOST_DEATHS:
            raise _KillsWorkers
        self.starts.write_text(json.dumps([self.plan.token, starts + 1]))

    def save(self, state: np.ndarray) -> None:
        for file, field in zip(self.files, state, strict=True):
            file.append(field)

    def close_files(self) -> None:
        for file in self.files:
            file.close()

    def begin(self, integration: Solver) -> None:
        store = self.store
        if not (store.path / "run.json").exists() and (found := store.load_checkpoint(self.layout)):
            progress, arrays, self.files = found
            integration.restore(progress, arrays)
            self.note(f"resumed from the checkpoint at t = {integration.progress.time:.10g}")
            return
        if store.checkpoint.exists() or (store.path / "run.json").exists():
            self.note("found damaged files; starting again")
        store.reset()
        self.files = [SnapshotFile(store.field(s), self.layout) for s in range(len(self.run.problem.species))]
        relatives = self.holdings.donors_of(store.id)
        if isinstance(integration, Integration) and (
            donor := continue_a_relative(self.run, relatives, integration, self.save)
        ):
            self.note(f"continued from run {donor.id} at t = {integration.progress.time:.10g}")
        else:
            integration.start(self.run.initial_state(), self.save)

    def checkpoint(self, integration: Solver) -> None:
        self.store.save_checkpoint(integration.progress, integration.arrays(), self.files)
        self.starts.unlink(missing_ok=True)
        self.note(f"checkpoint at t = {integration.progress.time:.10g}")
