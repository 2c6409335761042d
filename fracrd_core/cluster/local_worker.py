"""Preloaded into the workers of a local cluster."""

import signal


def dask_setup(worker: object) -> None:
    """Ctrl-C reaches the whole process group. The driver deals with it, after the runs have checkpointed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
