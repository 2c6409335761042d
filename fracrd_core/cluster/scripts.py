"""The script of a batch job, written by dask-jobqueue."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import dask

from fracrd_core.cluster.dask_settings import NANNY_PRELOAD, SETTINGS, WORKER_PRELOAD
from fracrd_core.cluster.probe import FAILED_SETUP
from fracrd_core.cluster.systems import SYSTEMS
from fracrd_core.cluster.systems.allocation import cores
from fracrd_core.study.schema.cluster_keys import Cluster, seconds, size_in_bytes

KEY_FILES = {"--tls-ca-file": "certificate.pem", "--tls-cert": "certificate.pem", "--tls-key": "key.pem"}


def job_script(cluster: Cluster, name: str, address: str, workers: int, private: Path, log: Path) -> str:
    """Of a job with `workers` workers. `private` holds the keys, and gets the file `name` when the job ends.

    dask-jobqueue quotes nothing, and headers have no common way to quote, so paths appear only in the shell lines.
    """
    prologue = [
        f"exec >>{shlex.quote(str(log))} 2>&1",
        f"ended={shlex.quote(str(private / name))}",
        """trap 'echo $? 2>/dev/null >"$ended"' EXIT""",
        "trap : INT TERM  # outlive the workers, which need a moment to checkpoint",
        *(f"export DASK_{key.upper().replace('.', '__').replace('-', '_')}={value}" for key, value in SETTINGS.items()),
        *_watched(cluster.setup),
    ]
    header = SYSTEMS[cluster.kind].header(cluster)
    skipped_by_site = dask.config.get(f"jobqueue.{cluster.kind}.job-directives-skip", None) or []
    job = header.writer(
        address,
        name=name,
        job_name="fracrd",
        queue=cluster.queue,
        cores=cores(cluster),
        processes=workers,
        memory=f"{size_in_bytes(cluster.memory)}B",
        python=f"{shlex.quote(sys.executable)} -P",  # which imports nothing from the working folder
        shebang="#!/usr/bin/env bash",
        protocol="tls://",
        interface=cluster.worker_interface,  # without one, Dask takes that which leads to the driver
        death_timeout=60,
        worker_extra_args=_worker_arguments(cluster, private),
        job_script_prologue=prologue,
        job_extra_directives=[*header.directives, *cluster.directives],
        job_directives_skip=[*header.without, *skipped_by_site],
        **header.options,
    )
    return job.job_script()


def _watched(setup: Sequence[str]) -> list[str]:
    """A line that fails does not stop the job, but a trial reports it. What fails within a sourced file is not ours."""
    note = f'[ ${{#BASH_SOURCE[@]}} != "$fracrd_depth" ] || export {FAILED_SETUP}="$BASH_COMMAND"'
    return ["fracrd_depth=${#BASH_SOURCE[@]}", f"trap {shlex.quote(note)} ERR", *setup, "trap - ERR"] if setup else []


def _worker_arguments(cluster: Cluster, private: Path) -> list[str]:
    walltime = seconds(cluster.walltime)
    # Workers retire before the limit, because SGE and LSF do not give a SIGTERM's notice.
    lifetime = max(walltime - min(max(0.1 * walltime, 30), 300), walltime / 2)
    arguments = ["--lifetime", f"{lifetime:.0f}s", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    arguments += ["--nthreads", "1", "--memory-limit", "0"]
    arguments += ["--preload", WORKER_PRELOAD, "--preload-nanny", NANNY_PRELOAD]
    for flag, file in KEY_FILES.items():
        arguments += [flag, shlex.quote(str(private / file))]
    return arguments
