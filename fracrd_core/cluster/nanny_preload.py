"""Preloaded into the nannies, the part of Dask that starts and stops each worker's process."""

import os
import signal
import threading

from distributed import Nanny

from fracrd_core.cluster.stopping import GRACE_SECONDS
from fracrd_core.fallback import optional

_TRIMMING = "MALLOC_TRIM_THRESHOLD_"
_SHARE_WAITED = 0.8  # of its timeout, before a nanny kills


def dask_setup(nanny: Nanny) -> None:
    # Given no interface, a nanny listens on the address that leads to the driver, but its worker would on all.
    with optional("choosing the address on which a worker listens"):
        if not (nanny.worker_kwargs["host"] or nanny.worker_kwargs["interface"]):
            nanny.worker_kwargs["host"] = nanny.ip
    # Dask has freed memory returned to the system at once. A run would take it again at every step, page by page.
    if _TRIMMING not in os.environ:
        with optional("keeping freed memory for the next step"):
            for environment in (nanny.pre_spawn_env, nanny.env):
                environment.pop(_TRIMMING, None)


async def dask_teardown(nanny: Nanny) -> None:
    """Closes the worker before the nanny does, which would allow it 8 s at most."""
    if threading.current_thread() is threading.main_thread():  # as in a batch job; local nannies live in the driver
        for number in (signal.SIGINT, signal.SIGTERM):  # a second signal would end the nanny, and its worker with it
            signal.signal(number, signal.SIG_IGN)
    with optional("extra time for a closing worker's checkpoints"):
        if nanny.process:
            # The worker waits for checkpoints itself. Other jobs have nothing to save.
            await nanny.process.kill(timeout=GRACE_SECONDS / _SHARE_WAITED, executor_wait=False)
