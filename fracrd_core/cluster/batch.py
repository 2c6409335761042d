"""Keeping as many batch jobs as the work needs.

dask-jobqueue only writes the scripts. Its adaptive clusters only log a rejected submission, and do not notice a job
that ends before its workers connect. Its jobs take the first digits printed for their number, and drop LSF's reasons.
"""

import logging
import math
import shutil
import threading
import time

from distributed import Client, LocalCluster

from fracrd_core.cluster.batch_job import BatchJob
from fracrd_core.cluster.scripts import job_script
from fracrd_core.cluster.sizing import most_jobs, workers_per_job
from fracrd_core.cluster.systems import SYSTEMS
from fracrd_core.cluster.systems.commands import Refused
from fracrd_core.cluster.systems.system import JobId, Outlook
from fracrd_core.errors import FracrdError
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster

log = logging.getLogger("fracrd")

_FALSE_STARTS = 3  # jobs in a row that end without a worker
_SILENT_SECONDS = 30  # after which a job whose workers have gone counts as ended
_IDLE_SECONDS = 5
_ASK_EVERY = 10  # seconds between questions to the batch system
_RETRY_SECONDS = 60  # after a refusal, or false starts
_REFUSALS = 10  # in a row, of settings that have worked


class Fleet:
    def __init__(
        self,
        cluster: Cluster,
        folder: Folder,
        dask_cluster: LocalCluster,
        client: Client,
        run_memory: int,
        one_try: bool = False,
    ) -> None:
        """With `one_try`, a job that ends is not replaced."""
        self.cluster, self.folder, self.client, self.address = cluster, folder, client, dask_cluster.scheduler_address
        self.system, self.one_try = SYSTEMS[cluster.kind], one_try
        self.workers, self.most = workers_per_job(cluster, run_memory), most_jobs(cluster, run_memory)
        self.jobs: dict[str, BatchJob] = {}
        self.submitted = self.false_starts = self.refusals = 0
        self.asked = self.paused = -math.inf
        self.proven = False  # whether a job has ever brought a worker
        self.closed = False
        self.changing = threading.Lock()  # closing waits for a submission under way, so as to cancel that job too
        self.prefix = time.strftime("job-%Y%m%d-%H%M%S")
        self.private = folder.state / "keys"
        shutil.rmtree(self.private, ignore_errors=True)
        self.private.mkdir(mode=0o700)
        security = dask_cluster.security.get_tls_config_for_role("worker")
        for name, text in (("certificate.pem", security["cert"]), ("key.pem", security["key"])):
            (self.private / name).touch(mode=0o600)
            (self.private / name).write_text(text)

    def adjust(self, outstanding: int) -> None:
        self._ask_the_system()
        now = time.monotonic()
        self._note_workers(now)
        self._drop_the_dead(now)
        wanted = min(self.most, max(1, math.ceil(outstanding / self.workers)))
        self._cancel(self._spare(now)[: max(0, len(self.jobs) - wanted)])
        for _ in range(min(wanted - len(self.jobs), 10) if outstanding else 0):
            with self.changing:
                if not self.closed and now - self.paused > _RETRY_SECONDS:
                    self._submit()

    def explain(self) -> str:
        if not self.jobs:
            return f"{self.cluster.kind} has no job of ours just now"
        jobs = [str(job) for job in self.jobs.values()]
        return (
            f"{self.cluster.kind} has job {', '.join(jobs[:5])}; if it is running, read its log in "
            f"{self.folder.logs / 'jobs'} and check that cluster.interface is one that the nodes can reach"
        )

    def close(self) -> None:
        self.closed = True
        with self.changing:
            names = list(self.jobs)
        self._cancel(names)
        shutil.rmtree(self.private, ignore_errors=True)

    def _ask_the_system(self) -> None:
        waiting = {job.id: job for job in self.jobs.values() if job.seen is None}
        if waiting and time.monotonic() - self.asked >= _ASK_EVERY:
            for job_id, status in self.system.ask(list(waiting)).items():
                waiting[job_id].hear(status)
            self.asked = time.monotonic()

    def _note_workers(self, now: float) -> None:
        workers, tasks = self.client.scheduler_info(n_workers=-1)["workers"], self.client.processing()
        for name, job in self.jobs.items():
            if own := [address for address, worker in workers.items() if f"{worker['name']}-".startswith(f"{name}-")]:
                if job.seen is None or any(map(tasks.get, own)):
                    job.busy = now
                if job.seen is None:
                    self.false_starts, self.proven = 0, True
                job.seen = now

    def _drop_the_dead(self, now: float) -> None:
        for name, job in list(self.jobs.items()):
            if job.outlook is Outlook.HOPELESS and not self.proven:  # all jobs ask for the same, so it could start
                raise FracrdError(f"{self.cluster.kind} will never start job {job}; ask for less, or another queue")
            silent = job.seen is not None and now - job.seen > _SILENT_SECONDS
            if silent or job.outlook is Outlook.ENDED or (self.private / name).exists():
                self._cancel([name])
                if self.one_try:
                    raise FracrdError(f"the job ended before a worker answered; {job.post_mortem()}")
                if job.seen is None:
                    self._note_false_start(job)

    def _note_false_start(self, job: BatchJob) -> None:
        """While other jobs have workers the study goes on, since the fault may be one node's."""
        self.false_starts += 1
        if self.false_starts < _FALSE_STARTS:
            return
        account = f"{self.false_starts} jobs in a row ended before a worker came; {job.post_mortem()}"
        if all(other.seen is None for other in self.jobs.values()):
            raise FracrdError(account)
        if self.false_starts == _FALSE_STARTS:
            log.warning("%s", account)
        self.paused = time.monotonic()

    def _spare(self, now: float) -> list[str]:
        """The jobs that could be done without, the longest idle first."""
        working = any(job.seen is not None for job in self.jobs.values())
        spare = [
            name for name, job in self.jobs.items() if (job.seen is None and working) or now - job.busy > _IDLE_SECONDS
        ]
        return sorted(spare, key=lambda name: self.jobs[name].busy)

    def _submit(self) -> None:
        self.submitted += 1
        name = f"{self.prefix}-n{self.submitted}"
        job_log = self.folder.job_log(name)
        script = job_log.with_suffix(".sh")
        script.write_text(job_script(self.cluster, name, self.address, self.workers, self.private, job_log))
        try:
            self.jobs[name] = BatchJob(self._the_one_meant(self.system.submit(script)), job_log)
            self.refusals = 0
        except Refused as refusal:
            self._note_refusal(f"{self.cluster.kind} refused the job {script}: {refusal}")

    def _the_one_meant(self, candidates: list[JobId]) -> JobId:
        """A guess could cancel some other job of the user's."""
        known = list(dict.fromkeys(candidates))
        if len(known) > 1:
            known = [job for job, status in self.system.ask(known).items() if status.outlook is not Outlook.ENDED]
        if len(known) != 1:
            raise FracrdError(
                f"{self.cluster.kind}'s answer could mean the job {' or '.join(map(str, candidates))}, so it cannot be "
                "watched or cancelled; look for it in the queue, and have the site's wrapper print less"
            )
        return known[0]

    def _note_refusal(self, account: str) -> None:
        self.paused = time.monotonic()
        if self.jobs:  # most likely a limit on jobs for each user; the others carry on
            return
        if not self.proven:
            raise FracrdError(f"{account}; correct the cluster settings")
        self.refusals += 1
        if self.refusals >= _REFUSALS:
            raise FracrdError(f"{account}; finished runs are kept, so run again when it takes jobs")
        if self.refusals == 1:
            log.warning("%s; it took the same job before, so this is tried again", account)

    def _cancel(self, names: list[str]) -> None:
        with self.changing:
            ids = [self.jobs.pop(name).id for name in names if name in self.jobs]
            if not ids or self.system.cancel(ids):
                return
        ended = {job for job, status in self.system.ask(ids).items() if status.outlook is Outlook.ENDED}
        if left := [str(job) for job in ids if job not in ended]:  # to cancel one that has ended fails too
            log.warning("%s did not cancel the job %s; look for it in the queue", self.cluster.kind, ", ".join(left))
