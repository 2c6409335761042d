"""What a stepper is: a scheme at work on a system.

The calls that make up a step are bound to their arrays once and then replayed, so a step allocates nothing and
runs almost no Python.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from fracrd_core.solver.machine.threads import Call
from fracrd_core.solver.schemes.formulas import Arrays
from fracrd_core.solver.system import System


class Stepper(ABC):
    needs_only_the_state = True  # to go on, bit for bit
    estimate_cost = 0.25  # of leaving a second result and comparing the two, in steps
    # The gaps between them, as shares of the peak, that should not be reached even once, and not time after time.
    # Either means an error of 1 or 2% in the run.
    most_gap, most_lasting_gap = 0.1, 0.02
    error_per_gap = 1.0  # where a splitting has lost its order

    def __init__(self, system: System) -> None:
        self.system = system
        # If it is asked to and can: the start of the last step with an estimate, and two guesses at its middle.
        self.nodes: np.ndarray | None = None

    @property
    def history(self) -> np.ndarray:
        """What a checkpoint must hold besides the state, as (array, species, point)."""
        return np.empty((0, *self.system.fields.shape), self.system.fields.dtype)

    def attempt(self, t: float, h: float, aside: bool = False, estimate: bool = False) -> bool:
        """One step from time t; says whether the result is finite.

        A step `aside` is not one of the run's equal steps. To `estimate` is to leave a second result in `embedded`.
        """
        self.system.clock[0] = t
        for call in self._calls(t, h, estimate):
            call()
        return self.system.summary.update()

    def retrace(self, t: float, h: float) -> Iterator[None]:
        """A step aside in slow motion, which stops after each call."""
        self.system.clock[0] = t
        for call in self._calls(t, h, False):
            call()
            yield

    def last_term(self, s: int) -> np.ndarray | None:
        """For each mode, the last term of the formula over the step, if the scheme has it to hand."""
        return None

    def coefficients(self, h: float) -> list[Arrays]:
        """For each species, if the scheme has any."""
        return []

    @abstractmethod
    def _calls(self, t: float, h: float, estimate: bool) -> Iterable[Call]: ...
