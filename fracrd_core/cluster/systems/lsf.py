"""IBM Spectrum LSF."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import dask
from dask_jobqueue.lsf import LSFJob, lsf_detect_units

from fracrd_core.cluster.systems.allocation import directed, mebibytes
from fracrd_core.cluster.systems.commands import output_of, submitted, succeeds
from fracrd_core.cluster.systems.system import BatchSystem, Header, JobId, Outlook, Status
from fracrd_core.study.schema.cluster_keys import Cluster, seconds

_ANSWERS = (r"Job <(\d+)> is submitted",)
_ENDED = {"DONE", "EXIT", "ZOMBI"}


def _header(cluster: Cluster) -> Header:
    minutes = math.ceil(seconds(cluster.walltime) / 60)
    options = {"project": cluster.account, "walltime": f"{minutes // 60:02}:{minutes % 60:02}"}
    directives = ["-o /dev/null"]
    if not directed(cluster, r"-M ?\d"):
        directives.append(f"-M {_in_the_sites_unit(mebibytes(cluster))}")
    return Header(LSFJob, options, directives, ["#BSUB -M "])


def _in_the_sites_unit(mebibytes: int) -> int:
    """LSF's units go up by 1024, and dask-jobqueue's by 1000, which would ask for up to 7% too much."""
    unit = dask.config.get("jobqueue.lsf.lsf-units", None) or lsf_detect_units()
    return math.ceil(mebibytes * 1024 / 1024 ** "kmgtpez".index(unit[0].lower()))


def _submit(script: Path) -> list[JobId]:
    answers = submitted(["bsub"], _ANSWERS, script.read_text())  # it heeds a header only on its input
    return [JobId(found[1]) for found in answers]


def _ask(jobs: Sequence[JobId]) -> dict[JobId, Status]:
    listing = output_of("bjobs", "-w", *(job.text for job in jobs))
    found = {}
    for job in jobs:
        if line := re.search(rf"(?m)^{job.text} +\S+ +([A-Z]+) ", listing):
            found[job] = Status(Outlook.ENDED if line[1] in _ENDED else Outlook.ALIVE, line[1])
        elif f"Job <{job.text}> is not found" in listing:
            found[job] = Status(Outlook.ENDED, "no longer in the queue")
    return found


def _cancel(jobs: Sequence[JobId]) -> bool:
    return succeeds("bkill", *(job.text for job in jobs))


LSF = BatchSystem(_header, _submit, _ask, _cancel)
