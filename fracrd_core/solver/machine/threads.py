"""Threads within a run.

Work is cut here rather than inside ducc0, at multiples of its vector width. Each line of the grid then takes the
same path through the transform for any number of threads, and the results agree bit for bit.
"""

import ctypes
import threading
import time
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from queue import SimpleQueue
from typing import TypeVar

Call = Callable[[], object]
Phase = list[list[Call]]  # what each thread does before all wait for one another

Item = TypeVar("Item")

_ALIGNMENT = 16
_SPIN_SECONDS = 2e-3
_yield_core = ctypes.CDLL(None).sched_yield  # unlike os.sched_yield in Python 3.11, this releases the GIL


def cut(length: int, parts: int) -> list[slice]:
    """`parts` slices that cover `length` between them; some are empty if it is short."""
    edges = [min(length, round(length * i / parts / _ALIGNMENT) * _ALIGNMENT) for i in range(parts)]
    return [slice(*pair) for pair in pairwise([*edges, length])]


def _take(queue: SimpleQueue[Item]) -> Item:
    """Spins for a moment first, because a core that has gone to sleep can be slow to wake."""
    deadline = time.perf_counter() + _SPIN_SECONDS
    while queue.empty() and time.perf_counter() < deadline:
        _yield_core()
    return queue.get()


class Team:
    """The calling thread and `size - 1` helpers."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._inboxes: list[SimpleQueue[list[Call] | None]] = [SimpleQueue() for _ in range(size - 1)]
        self._outcomes: SimpleQueue[Exception | None] = SimpleQueue()
        for inbox in self._inboxes:
            threading.Thread(target=self._serve, args=(inbox,), daemon=True).start()

    def calls(self, phases: Sequence[Phase]) -> list[Call]:
        """Calls that carry out the phases in order."""
        if self.size == 1:
            return list(chain.from_iterable(phase[0] for phase in phases))
        return [lambda phase=phase: self._run(phase) for phase in phases]  # type: ignore[misc]

    def share_out(self, count: int, work: Callable[[int, int], list[Phase]]) -> list[Phase]:
        """`work(item, ways)` for `count` items, each finished while it is in the cache.

        If they go evenly among the threads, each takes whole items. Otherwise all threads work on each in turn.
        """
        if count % self.size:
            return [phase for item in range(count) for phase in work(item, self.size)]
        shares: Phase = [[] for _ in range(self.size)]
        for item in range(count):
            for (calls,) in work(item, 1):
                shares[item % self.size] += calls
        return [shares]

    def close(self) -> None:
        for inbox in self._inboxes:
            inbox.put(None)

    def _run(self, phase: Phase) -> None:
        for inbox, share in zip(self._inboxes, phase[1:], strict=True):
            inbox.put(share)
        for call in phase[0]:
            call()
        for _ in self._inboxes:
            if error := _take(self._outcomes):
                raise error

    def _serve(self, inbox: "SimpleQueue[list[Call] | None]") -> None:
        while (share := _take(inbox)) is not None:
            try:
                for call in share:
                    call()
            except Exception as error:
                self._outcomes.put(error)
            else:
                self._outcomes.put(None)
