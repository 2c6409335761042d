"""Where a job puts the runs that have made their steps together: each in its own folder, or all in one pack."""

import socket
import time
from contextlib import suppress
from typing import IO

from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Task
from fracrd_core.storage.files import lock
from fracrd_core.storage.packs import pack_for_now, pack_of_block, remove_covered
from fracrd_core.storage.run_store import RunStore
from fracrd_core.storage.stored_run import FreshRun, StoredRun

_AT_RISK_SECONDS = 5.0  # for which finished runs may wait in memory for the rest of their pack


class InOwnFolders:
    def __init__(self, holdings: Holdings, batch: str) -> None:
        self.holdings, self.plan, self.batch = holdings, holdings.plan, batch
        self.tasks = {task.run_id: task for task in self.plan.batches[batch]}
        self.kept: set[str] = set()

    def keep(self, run: FreshRun, beginning: str) -> None:
        store = RunStore(self.plan.folder, run.id)
        with store.log.open("ab", buffering=0) as log:
            lock(log, wait=True)  # against a twin of this job
            if not store.is_finished():
                store.take_over(run)
                self._log(log, run, beginning)
        self.kept.add(run.id)

    def secure(self, at_once: bool = False) -> None:
        """Sees to it that what is finished would outlast the job."""

    def close(self) -> None:
        """Once every run has had its turn."""

    def _log(self, log: IO[bytes], run: FreshRun, beginning: str) -> None:
        outcome, now = run.outcome(), time.strftime("%Y-%m-%d %H:%M:%S")
        lines = [
            f"{self.plan.describe(self.tasks[run.id])}: in a batch on {socket.gethostname()}",
            beginning,
            *(f"warning: {warning}" for warning in outcome.warnings(self.plan.study.signed)),
            f"{outcome.status} after {outcome.steps} steps, {outcome.method} {outcome.message}".strip(),
        ]
        log.write("".join(f"{now} {line}\n" for line in lines if line).encode())


class InAPack(InOwnFolders):
    """It also takes in the block's other finished runs, from wherever they are, and their logs."""

    def __init__(self, holdings: Holdings, batch: str) -> None:
        super().__init__(holdings, batch)
        self._fresh: dict[str, StoredRun] = {}
        self._at_risk: list[StoredRun] = []
        self._secured = time.monotonic()
        self._own_log = self.plan.folder.logs / f"pack-{batch}.log"

    def keep(self, run: FreshRun, beginning: str) -> None:
        self._fresh[run.id] = run
        self._at_risk.append(run)
        self.kept.add(run.id)
        with self._own_log.open("ab") as log:
            self._log(log, run, beginning)

    def secure(self, at_once: bool = False) -> None:
        if self._at_risk and (at_once or time.monotonic() > self._secured + _AT_RISK_SECONDS):
            pack_for_now(self.plan.folder, self.batch, self._at_risk)
            self._at_risk, self._secured = [], time.monotonic()

    def close(self) -> None:
        plan, folder = self.plan, self.plan.folder
        self.holdings.forget_the_folders()
        tasks = (Task(plan.run_ids[point], point) for point in plan.points_by_pack[self.batch])
        slots = [self._fresh.get(task.run_id) or self.holdings.finished(task) for task in tasks]
        if not any(slots):
            return
        pack = pack_of_block(folder, self.batch, slots, plan.runs_per_pack)
        self._at_risk = []
        remove_covered(folder, [pack], self.batch)
        for run_id in self.holdings.in_own_folders.intersection(pack.run_ids, self.tasks):
            store = RunStore(folder, run_id)
            with suppress(FileNotFoundError), self._own_log.open("ab") as log:
                log.write(store.log.read_bytes())
            store.remove()
