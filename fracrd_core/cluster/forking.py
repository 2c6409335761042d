"""Local workers are forked from one process that has made all their imports, while the driver made its own.

This module is imported before any library, so that the two can overlap.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import forkserver, resource_tracker
from typing import Any

from fracrd_core.fallback import optional

_PRELOAD = "fracrd_core.pipeline.worker.imports"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")  # as Dask would set
_NOT_FROM_HERE = {"PYTHONSAFEPATH": "1"}  # or a script beside the study, such as click.py, would stand in for a library


def can_fork() -> bool:
    """Elsewhere, system libraries do not survive a fork. And the server's socket needs a short path."""
    return sys.platform == "linux" and max(len(os.environ.get(name, "")) for name in ("TMPDIR", "TEMP", "TMP")) < 60


@contextmanager
def holding_signals() -> Iterator[None]:
    """Those that a terminal sends to every process. Threads and workers that start meanwhile never get them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def start_the_server() -> None:
    """It does not wait for the imports, and does nothing if the server runs."""
    before, own = dict(os.environ), _ONE_THREAD | _NOT_FROM_HERE
    os.environ.update(own)
    try:
        with holding_signals():
            resource_tracker.ensure_running()  # starting it lifts the mask, so that must not be left to a later step
        if can_fork():
            with holding_signals():
                forkserver.set_forkserver_preload([_PRELOAD])
                forkserver.ensure_running()
    finally:
        for name in own:
            os.environ.pop(name)
        os.environ.update(before)


def outlast_termination() -> None:
    """For the server. If it ended on a SIGTERM to all, Dask would take workers that are checkpointing for dead."""
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, before))


def stop_the_server() -> None:
    """Left alone, it would finish its imports first. No worker may be running."""
    with optional("stopping the workers' parent at once"), suppress(OSError):
        server: Any = forkserver._forkserver
        if server._forkserver_pid:
            os.kill(server._forkserver_pid, signal.SIGKILL)
            server._stop()


@contextmanager
def workers_in_prospect() -> Iterator[None]:
    with suppress(OSError):  # it is tried again, and reported, when a worker is needed
        start_the_server()
    try:
        yield
    finally:
        stop_the_server()
