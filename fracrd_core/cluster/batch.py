"""Keeping as many batch jobs as the work needs.

dask-jobqueue writes, submits and cancels the jobs. Its adaptive clusters are not used: they only log a rejected
submission, and do not notice a job that ends before its workers connect.
"""

import asyncio
import math
import shutil
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dask_jobqueue.core import Job
from distributed import LocalCluster

from fracrd_core.cluster.dask_settings import SETTINGS
from fracrd_core.cluster.scripts import make_job
from fracrd_core.cluster.sizing import most_jobs, workers_per_job
from fracrd_core.errors import FracrdError
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster

_FALSE_STARTS = 3  # jobs in a row that end without a worker
_SILENT_SECONDS = 30  # after which a job whose workers have gone counts as ended
_IDLE_SECONDS = 5
_ASK_EVERY = 10  # seconds between questions to Slurm
# Slurm accepts such a job, and then keeps it waiting for ever.
_NEVER = ("PartitionTimeLimit", "PartitionNodeLimit", "PartitionConfig", "BadConstraints", "Invalid", "PerJob")


@dataclass
class _Member:
    job: Job
    log: Path
    seen: float | None = None  # when it last had a worker
    busy: float = 0.0  # when it last had work
    reason: str = ""  # why it is waiting
    gone: bool = False


class Fleet:
    def __init__(self, cluster: Cluster, folder: Folder, dask_cluster: LocalCluster, run_memory: int) -> None:
        self.cluster, self.folder, self.scheduler = cluster, folder, dask_cluster.scheduler
        self.workers, self.most = workers_per_job(cluster, run_memory), most_jobs(cluster, run_memory)
        self.members: dict[str, _Member] = {}
        self.submitted = self.false_starts = 0
        self.asked = self.refused = 0.0
        self.prefix = time.strftime("job-%Y%m%d-%H%M%S")
        self.private = folder.state / "keys"
        shutil.rmtree(self.private, ignore_errors=True)
        self.private.mkdir(mode=0o700)
        security = dask_cluster.security
        for name, text in (("certificate.pem", security.tls_worker_cert), ("key.pem", security.tls_worker_key)):
            (self.private / name).touch(mode=0o600)
            (self.private / name).write_text(text)

    def adjust(self, outstanding: int) -> None:
        now, workers = time.monotonic(), list(self.scheduler.workers.values())
        self._ask_slurm(now)
        for name, member in list(self.members.items()):
            own = [worker for worker in workers if f"{worker.name}-".startswith(f"{name}-")]
            if own:
                first, member.seen, self.false_starts = member.seen is None, now, 0
                member.busy = now if first or any(worker.processing for worker in own) else member.busy
            if member.gone or (self.private / name).exists() or now - (member.seen or now) > _SILENT_SECONDS:
                self._end(name)
        wanted = min(self.most, max(1, math.ceil(outstanding / self.workers)))
        working = sum(member.seen is not None for member in self.members.values())
        spare = [
            name for name, m in self.members.items() if (m.seen is None and working) or now - m.busy > _IDLE_SECONDS
        ]
        for name in sorted(spare, key=lambda name: self.members[name].busy)[: max(0, len(self.members) - wanted)]:
            self._cancel([self.members.pop(name)])
        if outstanding and now - self.refused > 60:
            for _ in range(min(wanted - len(self.members), 10)):
                self._submit()

    def explain(self) -> str:
        jobs = [f"{m.job.job_id} ({m.reason})" if m.reason else str(m.job.job_id) for m in self.members.values()]
        return (
            f"{self.cluster.kind} has job {', '.join(jobs[:5])}; if it is running, read its log in "
            f"{self.folder.logs / 'jobs'} and check that cluster.interface is one that the nodes can reach"
        )

    def close(self) -> None:
        self._cancel(list(self.members.values()))
        shutil.rmtree(self.private, ignore_errors=True)

    def _submit(self) -> None:
        self.submitted += 1
        name = f"{self.prefix}-n{self.submitted}"
        log = self.folder.job_log(name)
        job = make_job(self.cluster, name, self.scheduler.address, self.workers, self.private, log, SETTINGS)
        log.with_suffix(".sh").write_text(job.job_script())
        try:
            asyncio.run(job.start())
        except FileNotFoundError:
            raise FracrdError(
                f"cluster.kind: '{job.submit_command}' is not on the PATH; run this on a {self.cluster.kind} login node"
            ) from None
        except (RuntimeError, ValueError) as error:
            if self.members:  # most likely a limit on jobs for each user; the others carry on
                self.refused = time.monotonic()
                return
            said = " ".join(str(error).rpartition("stdout:")[2].replace("stderr:", "").split())
            raise FracrdError(
                f"{self.cluster.kind} refused the job {log.with_suffix('.sh')}: {said}; correct the cluster settings"
            ) from None
        self.members[name] = _Member(job, log)

    def _end(self, name: str) -> None:
        member = self.members.pop(name)
        self._cancel([member])
        self.false_starts += member.seen is None
        if self.false_starts >= _FALSE_STARTS:
            lines = member.log.read_text(errors="replace").splitlines()[-5:] if member.log.exists() else []
            said = (
                "\n".join(f"  {line}" for line in lines)
                or "  nothing; is the folder on a file system that the nodes share?"
            )
            raise FracrdError(
                f"{_FALSE_STARTS} jobs in a row ended before a worker came; check cluster.setup and cluster.interface. "
                f"{member.log} says:\n{said}"
            )

    def _ask_slurm(self, now: float) -> None:
        waiting = {member.job.job_id: member for member in self.members.values() if member.seen is None}
        if self.cluster.kind != "slurm" or not waiting or now - self.asked < _ASK_EVERY:
            return
        self.asked = now
        with suppress(OSError, subprocess.SubprocessError):
            command = ["squeue", "--noheader", "--me", "--name=fracrd", "--format=%i %T: %r"]
            listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30).stdout
            reasons = dict(line.strip().split(" ", 1) for line in listing.splitlines())
            for job_id, member in waiting.items():
                member.gone, member.reason = job_id not in reasons, reasons.get(job_id, "")
                if any(word in member.reason for word in _NEVER):
                    raise FracrdError(
                        f"slurm will never start job {job_id} ({member.reason}); ask for less, or another queue"
                    )

    def _cancel(self, members: list[_Member]) -> None:
        async def cancel_all() -> None:
            await asyncio.gather(*(member.job.close() for member in members), return_exceptions=True)

        asyncio.run(cancel_all())
