"""How many workers fit. Runs times threads never exceed the cores, nor runs times their size the memory."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from fracrd_core.fallback import optional
from fracrd_core.study.schema.cluster_keys import Cluster, size_in_bytes

# Batch systems state the allocation in these, also where they do not enforce it.
_ALLOCATIONS = ("SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with optional("heeding a container's share of the cores"):
        from dask.system import cpu_count

        cores = cpu_count()
    stated = (os.environ.get(name, "") for name in _ALLOCATIONS)
    return max(1, min([cores, *(int(count) for count in stated if count.isdecimal())]))


def usable_memory() -> int:
    """The machine's memory, or the limit of a control group that this process is in, as in a batch job."""
    limits = [psutil.virtual_memory().total]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller in ("", "memory"):
                leaf = Path("/sys/fs/cgroup", controller, group.lstrip("/"))
                for level in (leaf, *leaf.parents):
                    with suppress(OSError, ValueError):
                        limits.append(
                            int((level / ("memory.limit_in_bytes" if controller else "memory.max")).read_text())
                        )
    return min(limits)


def local_size(cluster: Cluster, run_memory: int) -> tuple[int, int]:
    """Workers, and threads for each."""
    cores = usable_cores()
    threads = min(cluster.threads, cores)
    return max(1, min(cores // threads, usable_memory() // run_memory, cluster.workers or cores)), threads


def workers_per_job(cluster: Cluster, run_memory: int) -> int:
    by_cores = (cluster.cores or cluster.threads) // cluster.threads
    return max(1, min(by_cores, size_in_bytes(cluster.memory) // run_memory, cluster.workers or by_cores))


def most_jobs(cluster: Cluster, run_memory: int) -> int:
    by_workers = cluster.workers // workers_per_job(cluster, run_memory) if cluster.workers else cluster.max_jobs
    return min(cluster.max_jobs, by_workers)


def workers_at_most(cluster: Cluster, run_memory: int) -> int:
    if cluster.kind == "local":
        return local_size(cluster, run_memory)[0]
    if cluster.kind == "scheduler":
        return cluster.workers or 1
    return most_jobs(cluster, run_memory) * workers_per_job(cluster, run_memory)
