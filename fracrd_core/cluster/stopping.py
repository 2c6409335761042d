"""How a job learns that it must checkpoint and stop."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fracrd_core.fallback import optional

GRACE_SECONDS = 60  # for a checkpoint; a batch system that allows less sends SIGKILL sooner
_CANCELLING = "stopping cancelled jobs at once"


class Interrupted(Exception):
    """The job has to stop. Its run is checkpointed, and any worker can take it up."""


def stop_on_signals(can_checkpoint: bool) -> Callable[[], bool]:
    """For a job in a process of its own."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, (lambda *_: stop.set()) if can_checkpoint else signal.SIG_DFL)
    return stop.is_set


class _Termination:
    """Holds back a worker's SIGTERM until the runs in it have checkpointed, and then lets it take its course."""

    def __init__(self) -> None:
        self.received = False
        self.busy = 0
        self.changed = threading.Condition()
        self._installed = False
        self._previous: Any = None

    def install(self) -> None:
        if not self._installed and threading.current_thread() is threading.main_thread():
            self._installed, self._previous = True, signal.signal(signal.SIGTERM, self._hold)

    def _hold(self, number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # some batch systems send it again
        wait_for_checkpoints()
        signal.signal(number, self._previous)
        os.kill(os.getpid(), number)


_termination = _Termination()


@contextmanager
def watched_task(can_checkpoint: bool) -> Iterator[Callable[[], bool]]:
    """For a job in a Dask worker. It must stop on SIGTERM, when the worker closes, and when its future is cancelled.

    Dask itself lets a cancelled task run on. A killed driver cancels all its futures, so this also covers that.
    """
    from distributed import get_worker

    worker, task = get_worker(), None
    with optional(_CANCELLING):
        task = worker.state.tasks[worker.get_current_task()]
    with optional("a last checkpoint when a worker is terminated"):
        worker.loop.add_callback(_termination.install)  # the loop runs in the main thread

    def must_stop() -> bool:
        with optional(_CANCELLING):
            if task and task.state == "cancelled":
                return True
        with optional("stopping the jobs of a retiring worker at once"):
            if worker.status.name.startswith(("clos", "stop", "fail")):
                return True
        return _termination.received

    with _termination.changed:
        _termination.busy += can_checkpoint
    try:
        yield must_stop
    finally:
        with _termination.changed:
            _termination.busy -= can_checkpoint
            _termination.changed.notify_all()


def wait_for_checkpoints() -> None:
    """Tells the runs of a worker that is about to end to stop, and waits until they have checkpointed."""
    _termination.received = True
    with _termination.changed:
        _termination.changed.wait_for(lambda: not _termination.busy, GRACE_SECONDS)


def busy_runs() -> int:
    return _termination.busy
