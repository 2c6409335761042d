"""The two functions that the driver has Dask call on a worker."""

import subprocess
import sys
import time
from collections.abc import Sequence

from fracrd_core.cluster.stopping import Interrupted, watched_task
from fracrd_core.pipeline.worker.entry import can_checkpoint, perform


def run_job(arguments: Sequence[str], threads: int) -> None:
    """One of our own rules, carried out in the worker itself, which keeps its imports and compiled loops."""
    from distributed import Reschedule

    try:
        with watched_task(can_checkpoint(arguments)) as must_stop:
            perform(arguments, must_stop, threads)
    except Interrupted:
        raise Reschedule from None


def run_shell(command: str) -> None:
    """A rule that a user has added. Cancelling a task does not stop its subprocess, so that is done here."""
    import psutil

    with watched_task(True) as must_stop, psutil.Popen(["bash", "-c", command], stdout=sys.stderr) as process:
        while process.poll() is None:
            if must_stop():
                for member in [*process.children(recursive=True), process]:
                    member.terminate()
            time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
