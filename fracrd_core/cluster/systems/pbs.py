"""PBS Professional, OpenPBS and Torque."""

import re
from collections.abc import Sequence
from pathlib import Path

import dask
from dask_jobqueue.pbs import PBSJob

from fracrd_core.cluster.systems.allocation import clock, cores, directed, mebibytes
from fracrd_core.cluster.systems.commands import output_of, submitted, succeeds
from fracrd_core.cluster.systems.system import BatchSystem, Header, JobId, Outlook, Status
from fracrd_core.study.schema.cluster_keys import Cluster

_ANSWERS = (r"^(\d+\.[\d.]*[A-Za-z][\w.@-]*)[ \t]*$", r"^(\d+)[ \t]*$")  # with its server, or without
_ENDED = {"C", "F", "X"}


def _header(cluster: Cluster) -> Header:
    resources = dask.config.get("jobqueue.pbs.resource-spec", None) or ",".join(_resources(cluster))
    options = {"account": cluster.account, "walltime": clock(cluster), "resource_spec": resources or None}
    return Header(PBSJob, options, ["-j oe", "-o /dev/null"], [] if resources else ["#PBS -l select="])


def _resources(cluster: Cluster) -> list[str]:
    """Those that the user's directives leave open. PBS refuses `select` beside the older ways of asking."""
    processors, memory = f"ncpus={cores(cluster)}", f"mem={mebibytes(cluster)}MB"
    if directed(cluster, "select="):
        return []
    if not directed(cluster, "(nodes|ncpus|v?mem)="):
        return [f"select=1:{processors}:{memory}"]
    stated_by = {processors: "(nodes|ncpus)=", memory: "p?v?mem="}
    return [resource for resource, pattern in stated_by.items() if not directed(cluster, pattern)]


def _submit(script: Path) -> list[JobId]:
    return [JobId(found[1]) for found in submitted(["qsub", str(script)], _ANSWERS)]


def _ask(jobs: Sequence[JobId]) -> dict[JobId, Status]:
    listing = output_of("qstat", "-f", *(job.text for job in jobs))
    listing = listing.replace("\n\t", "")  # long values are folded
    found = {}
    for job in jobs:
        number = job.text.partition(".")[0]  # qstat may spell the server's name otherwise
        entry = re.search(rf"(?m)^Job Id: {number}\b.*\n((?: .*\n)+)", listing)
        if entry and (status := _status(dict(re.findall(r"(?m)^ +(\S+) = (.*)$", entry[1])))):
            found[job] = status
        elif re.search(rf"Unknown Job Id (Error )?{number}\b|qstat: {number}\b\S* Job has finished", listing):
            found[job] = Status(Outlook.ENDED, "no longer in the queue")
    return found


def _status(attributes: dict[str, str]) -> Status | None:
    state, comment = attributes.get("job_state"), attributes.get("comment", "")
    if not state:
        return None
    words = f"{state}: {comment}" if comment else state
    if state in _ENDED or (state == "H" and "too many failed attempts" in comment):
        return Status(Outlook.ENDED, words)
    never = state == "Q" and comment.startswith("Can Never Run")
    return Status(Outlook.HOPELESS if never else Outlook.ALIVE, words)


def _cancel(jobs: Sequence[JobId]) -> bool:
    return succeeds("qdel", *(job.text for job in jobs))


PBS = BatchSystem(_header, _submit, _ask, _cancel)
