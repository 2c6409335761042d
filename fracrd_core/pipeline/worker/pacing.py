"""Stepping with an eye on the world outside: reporting progress, checkpointing, and stopping when told to."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from fracrd_core.cluster.stopping import Interrupted

LOOK_EVERY = 0.1  # seconds

Pause = Callable[[], bool]


@dataclass(frozen=True)
class Surroundings:
    threads: int
    checkpoint_every: float  # seconds
    must_stop: Callable[[], bool]
    report: Callable[[float], None]  # takes the simulated time

    def step_to_the_end(
        self, run: Callable[[Pause], bool], reached: Callable[[], tuple[int, float]], checkpoint: Callable[[], None]
    ) -> None:
        """`run` says whether it got to the end, and `reached` gives its count of steps and its time."""
        clock = time.monotonic
        due = clock() + self.checkpoint_every
        while True:
            look, before = min(clock() + LOOK_EVERY, due), reached()[0]
            if run(lambda: clock() > look and reached()[0] != before):  # noqa: B023
                return
            self.report(reached()[1])
            stop = self.must_stop()
            if stop or clock() > due:
                checkpoint()
                due = clock() + self.checkpoint_every
            if stop:
                raise Interrupted
