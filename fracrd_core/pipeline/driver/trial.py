"""`fracrd check --submit`: a worker is sent for, and asked whether it shares the folder and the installation."""

import time
import uuid
from dataclasses import dataclass, replace
from pathlib import Path

from distributed import Client

from fracrd_core.cluster import probe
from fracrd_core.cluster.connecting import Demand, connect
from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.driver.interrupts import stopping_on_signals
from fracrd_core.pipeline.driver.trial_folder import keep_logs, trial_folder
from fracrd_core.storage.files import LATENCY_SECONDS, read_json, write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster

_ANSWER_SECONDS = 120
_SHARE = "choose an --out on a file system that the nodes share, at the same path"
_INSTALL = "start Dask from this installation, at the same path, and see that cluster.setup selects no other"


@dataclass(frozen=True)
class Finding:
    subject: str
    ok: bool
    words: str

    def __str__(self) -> str:
        return f"{self.subject:<8}{'ok' if self.ok else 'FAILED'}: {self.words}"


def try_out(cluster: Cluster, results: Folder) -> tuple[list[Finding], Path | None]:
    """The findings and, if one is bad, the folder that keeps the job's script and log."""
    small = cluster.model_copy(update={"workers": 1})
    with stopping_on_signals(), trial_folder(results) as folder:
        findings = _examine(small, folder, results)
        kept = None if all(finding.ok for finding in findings) else keep_logs(folder)
    if kept:
        gone = str(folder.logs / "jobs")
        findings = [replace(finding, words=finding.words.replace(gone, str(kept))) for finding in findings]
    return findings, kept


def _examine(cluster: Cluster, folder: Folder, results: Folder) -> list[Finding]:
    question, token = folder.path / "question.json", uuid.uuid4().hex
    write_json(question, token)
    breakdowns: list[Exception] = []
    demand = Demand(most_jobs=1, run_memory=1, outstanding=lambda: 1, give_up=breakdowns.append, one_try=True)
    try:
        with connect(cluster, folder, demand) as pool:
            sights = _ask_the_workers(pool.client, question, breakdowns)
    except FracrdError as error:
        return [Finding("worker", False, str(error))]
    except _CannotRun as error:
        cause = f"a worker or the scheduler cannot run this release of fracrd ({error})"
        return [Finding("worker", True, "connected"), Finding("install", False, f"{cause}; {_INSTALL}")]
    hosts = sorted({sight.host for sight in sights})
    connected = f"{len(sights)} connected, from {', '.join(hosts[:3])}{', ...' * (len(hosts) > 3)}"
    unshared = next(filter(None, (_folder_fault(sight, token, folder, results) for sight in sights)), None)
    different = next(filter(None, map(_installation_fault, sights)), None)
    failed = {sight.failed_setup for sight in sights if sight.failed_setup}
    return [
        Finding("worker", True, connected),
        *(Finding("setup", False, f"'{line}' failed in the job; correct it in cluster.setup") for line in failed),
        Finding("folder", not unshared, unshared or f"files pass both ways in {results.shown}"),
        Finding("install", not different, different or "the same Python, fracrd and packages"),
    ]


class _CannotRun(Exception):
    pass


def _ask_the_workers(client: Client, question: Path, breakdowns: list[Exception]) -> list[probe.Sight]:
    """All that there are, once there is one. They answer beside their jobs, so a busy scheduler need not finish."""
    try:
        while not (answers := client.run(probe.look, str(question), callback_timeout=_ANSWER_SECONDS)):
            if breakdowns:
                raise FracrdError(str(breakdowns[0]))
            time.sleep(0.2)
        client.run_on_scheduler(probe.installation)  # it unpickles every job, so it needs fracrd too
    except FracrdError:
        raise
    except OSError as error:
        raise FracrdError(
            f"a worker connected but cannot be reached ({str(error) or 'it gave no answer'}); "
            "check cluster.worker_interface, and that no firewall stands between the scheduler and the nodes"
        ) from None
    except Exception as error:  # Dask passes on a failed import as a plain Exception
        raise _CannotRun(error) from None
    return list(answers.values())


def _folder_fault(sight: probe.Sight, token: str, folder: Folder, results: Folder) -> str | None:
    if sight.trouble:
        return f"{sight.host} cannot {'write' if sight.read else 'read'} in {results.shown}: {sight.trouble}"
    if sight.read != token:
        return f"{sight.host} does not see what is written here in {results.shown}; {_SHARE}"
    deadline = time.monotonic() + LATENCY_SECONDS
    while read_json(folder.path / sight.answer) != token:
        if time.monotonic() > deadline:
            return f"what {sight.host} writes in {results.shown} does not show here; {_SHARE}"
        time.sleep(0.2)
    return None


def _installation_fault(sight: probe.Sight) -> str | None:
    ours, theirs = probe.installation(), sight.installation
    differences = [
        f"{name} is {theirs.get(name, 'missing')} on {sight.host} and {ours.get(name, 'missing')} here"
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    ]
    return f"{', '.join(differences)}; {_INSTALL}" if differences else None
