"""Ctrl-C, SIGTERM and a closed terminal all stop a command in the same orderly way, and it says what that means."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import FrameType

_RETRY_SECONDS = 0.02


@dataclass
class _State:
    depth: int = 0
    raised: bool = False
    told: bool = False


_state = _State()


def _nothing_lost() -> str:
    return "Nothing that was saved is lost."


@contextmanager
def stopping_on_signals(farewell: Callable[[], str] = _nothing_lost) -> Iterator[None]:
    """Within the block, the first signal raises KeyboardInterrupt. The innermost block then gives its `farewell`."""
    if not _state.depth:
        _state.raised = _state.told = False
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, _interrupt) for number in numbers}
    _state.depth += 1
    try:
        yield
    except BaseException:  # libraries turn an interruption into errors of their own
        if not _state.raised:
            raise
        if not _state.told:
            _state.told = True
            with suppress(OSError):  # the terminal may be gone
                print(f"Stopped. {farewell()}", file=sys.stderr)
        raise KeyboardInterrupt from None
    finally:
        _state.depth -= 1
        for number, handler in before.items():
            signal.signal(number, handler)


def raise_if_interrupted() -> None:
    """Snakemake swallows KeyboardInterrupt, so it has to be raised again afterwards."""
    if _state.raised:
        raise KeyboardInterrupt


def _interrupt(number: int, frame: FrameType | None) -> None:
    if _state.raised:  # a second one must not cut the clean-up short
        return
    is_held = signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])  # as while a cluster starts
    if is_held or _would_be_mishandled(frame):
        retry = threading.Timer(_RETRY_SECONDS, _send_again, [number])
        retry.daemon = True
        retry.start()
        return
    _state.raised = True
    raise KeyboardInterrupt


def _send_again(number: int) -> None:
    if _state.depth:
        os.kill(os.getpid(), number)


def _would_be_mishandled(frame: FrameType | None) -> bool:
    """Raised in an import or a finaliser, the exception may be printed, swallowed, or leave a module half made."""
    while frame:
        if frame.f_code.co_name == "__del__" or frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
