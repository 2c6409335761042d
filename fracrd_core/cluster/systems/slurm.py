"""Slurm."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from dask_jobqueue.slurm import SLURMJob

from fracrd_core.cluster.systems.allocation import clock, directed, mebibytes
from fracrd_core.cluster.systems.commands import output_of, submitted, succeeds
from fracrd_core.cluster.systems.system import BatchSystem, Header, JobId, Outlook, Status
from fracrd_core.study.schema.cluster_keys import Cluster

_ANSWERS = (r"Submitted batch job (\d+)(?: on cluster (\S+))?", r"^(\d+)(?:;(\S+))?[ \t]*$")
_ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
# Slurm accepts such a job, and then keeps it waiting for ever.
_NEVER = ("PartitionTimeLimit", "PartitionNodeLimit", "PartitionConfig", "BadConstraints", "Invalid", "PerJob")


def _header(cluster: Cluster) -> Header:
    options = {"account": cluster.account, "walltime": clock(cluster), "job_mem": f"{mebibytes(cluster)}M"}
    own_memory = directed(cluster, r"--mem(-per-[cg]pu)?[= ]")  # Slurm refuses two ways of asking
    return Header(SLURMJob, options, ["-o /dev/null"], ["#SBATCH --mem="] if own_memory else [])


def _submit(script: Path) -> list[JobId]:
    return [JobId(found[1], found[2]) for found in submitted(["sbatch", str(script)], _ANSWERS)]


def _ask(jobs: Sequence[JobId]) -> dict[JobId, Status]:
    found = {}
    for group in _by_cluster(jobs):
        listing = _squeue(group)
        for job in group:
            if line := re.search(rf"(?m)^{job.text}\|(\w+)\|(.*?)\|(.*)$", listing):
                found[job] = _status(*line.groups())
            elif "Invalid job id" in _squeue([job]):  # which Slurm says only when asked about one job
                found[job] = Status(Outlook.ENDED, "no longer in the queue")
            else:
                break  # squeue is not answering, and more questions would only add to its load
    return found


def _squeue(jobs: Sequence[JobId]) -> str:
    numbers = ",".join(job.text for job in jobs)
    options = ["--noheader", "--states=all", "--format=%F|%T|%P|%r", f"--jobs={numbers}"]
    return output_of("squeue", *_cluster_option(jobs[0]), *options)


def _status(state: str, partitions: str, reason: str) -> Status:
    words = state if reason == "None" else f"{state}: {reason}"
    if state in _ENDED:
        return Status(Outlook.ENDED, words)
    # With several partitions, the reason is that of whichever was tried last, and another may yet take the job.
    never = state == "PENDING" and "," not in partitions and any(word in reason for word in _NEVER)
    return Status(Outlook.HOPELESS if never else Outlook.ALIVE, words)


def _cancel(jobs: Sequence[JobId]) -> bool:
    groups = _by_cluster(jobs)
    done = [succeeds("scancel", *_cluster_option(group[0]), *(job.text for job in group)) for group in groups]
    return all(done)


def _by_cluster(jobs: Sequence[JobId]) -> list[list[JobId]]:
    groups = defaultdict(list)
    for job in jobs:
        groups[job.cluster].append(job)
    return list(groups.values())


def _cluster_option(job: JobId) -> list[str]:
    return [f"--clusters={job.cluster}"] if job.cluster else []


SLURM = BatchSystem(_header, _submit, _ask, _cancel)
