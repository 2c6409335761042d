"""Ctrl-C, SIGTERM and a closed terminal all stop a command in the same orderly way, and it says what that means."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from types import FrameType
from typing import Any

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
    raise_if_interrupted()  # in an outer block, where something swallowed it
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, _interrupt) for number in numbers}
    hook, sys.unraisablehook = sys.unraisablehook, partial(_catch_dropped, sys.unraisablehook)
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
        sys.unraisablehook = hook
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
    if is_held or _must_not_be_cut_short(frame):
        _retry(number)
        return
    _state.raised = True
    raise KeyboardInterrupt


def _catch_dropped(otherwise: Callable[[Any], object], dropped: Any) -> None:
    """Python prints and drops what is raised in a finaliser or a weak reference's callback."""
    if not isinstance(dropped.exc_value, KeyboardInterrupt):
        otherwise(dropped)
        return
    _state.raised = False
    _retry(signal.SIGINT)


def _retry(number: int) -> None:
    def send() -> None:
        if _state.depth:
            os.kill(os.getpid(), number)

    timer = threading.Timer(_RETRY_SECONDS, send)
    timer.daemon = True
    timer.start()


def _must_not_be_cut_short(frame: FrameType | None) -> bool:
    """Raised in an import, the exception may be swallowed, or leave a module half made."""
    while frame:
        if frame.f_code is _catch_dropped.__code__ or frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
