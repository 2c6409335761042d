"""Preloaded into the workers that fracrd starts."""

import asyncio
import signal

from fracrd_core.cluster.stopping import wait_for_checkpoints


def dask_setup(worker: object) -> None:
    """Ctrl-C and LSF's bkill interrupt every process. The driver or the nanny then closes the worker in good order."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


async def dask_teardown(worker: object) -> None:
    """The scheduler hands a closing worker's job to another only after this, so that one finds the checkpoint."""
    await asyncio.to_thread(wait_for_checkpoints)
