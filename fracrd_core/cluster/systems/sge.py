"""Grid Engine, in its several lines of descent."""

import re
from collections.abc import Sequence
from pathlib import Path

from dask_jobqueue.sge import SGEJob

from fracrd_core.cluster.systems.allocation import clock, cores, directed, mebibytes
from fracrd_core.cluster.systems.commands import output_of, submitted, succeeds
from fracrd_core.cluster.systems.system import BatchSystem, Header, JobId, Outlook, Status
from fracrd_core.study.schema.cluster_keys import Cluster

_ANSWERS = (r"Your job (\d+) ", r"^(\d+)[ \t]*$")  # the second is that of -terse
_MEMORY = r"(m_mem_free|mem_free|virtual_free|[hs]_(vmem|rss|data)|t?mem|memory)="  # each site picks its own


def _header(cluster: Cluster) -> Header:
    directives = ["-o /dev/null"]
    if not directed(cluster, "-S "):  # a queue may ignore the #! line, and give the script to csh
        directives.append("-S /bin/bash")
    if cores(cluster) > 1 and not directed(cluster, "-pe "):
        directives.append(f"-pe smp {cores(cluster)}")
    if not directed(cluster, _MEMORY):
        per_slot = max(1, mebibytes(cluster) // cores(cluster))
        directives.append(f"-l m_mem_free={per_slot}M")
    return Header(SGEJob, {"project": cluster.account, "walltime": clock(cluster)}, directives)


def _submit(script: Path) -> list[JobId]:
    return [JobId(found[1]) for found in submitted(["qsub", str(script)], _ANSWERS)]


def _ask(jobs: Sequence[JobId]) -> dict[JobId, Status]:
    listing = output_of("qstat")
    states = dict(re.findall(r"(?m)^ *(\d+) +[\d.]+ +\S+ +\S+ +([A-Za-z]+) +\d\d/", listing))
    found = {}
    for job in jobs:
        state = states.get(job.text)
        if state and "E" in state:  # it failed to start, and stays in the queue until someone deletes it
            reason = re.search(r"(?m)^error reason.*?: +(.*)$", output_of("qstat", "-j", job.text))
            found[job] = Status(Outlook.ENDED, f"{state}: {reason[1]}" if reason else state)
        elif state:
            found[job] = Status(Outlook.ALIVE, state)
        elif "Following jobs do not exist" in output_of("qstat", "-j", job.text):
            found[job] = Status(Outlook.ENDED, "no longer in the queue")
        else:
            break  # qstat is not answering, and more questions would only add to its load
    return found


def _cancel(jobs: Sequence[JobId]) -> bool:
    return succeeds("qdel", *(job.text for job in jobs))


SGE = BatchSystem(_header, _submit, _ask, _cancel)
