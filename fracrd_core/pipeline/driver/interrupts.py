"""Ctrl-C, SIGTERM and a closed terminal all stop the driver in the same orderly way."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_received: list[int] = []


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Within the block, the first signal raises KeyboardInterrupt."""
    _received.clear()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, _interrupt) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def raise_if_interrupted() -> None:
    """Snakemake swallows KeyboardInterrupt, so it has to be raised again afterwards."""
    if _received:
        raise KeyboardInterrupt


def _interrupt(number: int, _frame: object) -> None:
    _received.append(number)
    if len(_received) == 1:  # a second one must not cut the clean-up short
        raise KeyboardInterrupt
