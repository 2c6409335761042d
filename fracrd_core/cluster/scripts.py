"""Job scripts for Slurm, PBS, SGE and LSF, made by dask-jobqueue."""

import math
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dask_jobqueue.core import Job
from dask_jobqueue.lsf import LSFJob
from dask_jobqueue.pbs import PBSJob
from dask_jobqueue.sge import SGEJob
from dask_jobqueue.slurm import SLURMJob

from fracrd_core.study.schema.cluster_keys import Cluster, seconds, size_in_bytes

KEY_FILES = {"--tls-ca-file": "certificate.pem", "--tls-cert": "certificate.pem", "--tls-key": "key.pem"}


def make_job(
    cluster: Cluster, name: str, address: str, workers: int, private: Path, log: Path, settings: Mapping[str, Any]
) -> Job:
    """A job with `workers` workers. `private` holds the keys, and gets the file `name` when the job ends.

    dask-jobqueue quotes nothing, and headers have no common way to quote, so paths appear only in the shell lines.
    """
    walltime, cores = math.ceil(seconds(cluster.walltime)), cluster.cores or cluster.threads
    # Workers retire before the limit, because SGE and LSF do not give a SIGTERM's notice.
    lifetime = max(walltime - min(max(0.1 * walltime, 30), 300), walltime / 2)
    arguments = ["--lifetime", f"{lifetime:.0f}s", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    arguments += ["--nthreads", "1", "--memory-limit", "0"]
    arguments += [part for flag, file in KEY_FILES.items() for part in (flag, shlex.quote(str(private / file)))]
    prologue = [
        f"exec >>{shlex.quote(str(log))} 2>&1",
        f"ended={shlex.quote(str(private / name))}",
        """trap 'echo $? 2>/dev/null >"$ended"' EXIT""",
        "trap : TERM  # outlive the workers, which need a moment to checkpoint",
        *(f"export DASK_{key.upper().replace('.', '__').replace('-', '_')}={value}" for key, value in settings.items()),
        *cluster.setup,
    ]
    kind, options, directives = _dialect(cluster, walltime, cores)
    return kind(
        address,
        name=name,
        job_name="fracrd",
        queue=cluster.queue,
        cores=cores,
        processes=workers,
        memory=f"{size_in_bytes(cluster.memory)}B",
        python=shlex.quote(sys.executable),
        shebang="#!/usr/bin/env bash",
        protocol="tls://",
        interface=cluster.interface,
        death_timeout=60,
        worker_extra_args=arguments,
        job_script_prologue=prologue,
        job_extra_directives=[*directives, *cluster.directives],
        **options,
    )


def _dialect(cluster: Cluster, walltime: int, cores: int) -> tuple[Callable[..., Job], dict[str, Any], list[str]]:
    clock = f"{walltime // 3600:02}:{walltime // 60 % 60:02}:{walltime % 60:02}"
    if cluster.kind == "slurm":
        return SLURMJob, {"account": cluster.account, "walltime": clock}, ["-o /dev/null"]
    if cluster.kind == "pbs":
        return PBSJob, {"account": cluster.account, "walltime": clock}, ["-j oe", "-o /dev/null"]
    if cluster.kind == "sge":  # its memory is for each slot, and each site names its parallel environments itself
        per_slot = math.ceil(size_in_bytes(cluster.memory) / cores / 2**20)
        slots = [] if cores == 1 or any("-pe " in line for line in cluster.directives) else [f"-pe smp {cores}"]
        options = {"project": cluster.account, "walltime": clock, "resource_spec": f"m_mem_free={per_slot}M"}
        return SGEJob, options, [*slots, "-o /dev/null"]
    minutes = math.ceil(walltime / 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    return LSFJob, {"project": cluster.account, "walltime": clock, "use_stdin": True}, ["-o /dev/null"]
