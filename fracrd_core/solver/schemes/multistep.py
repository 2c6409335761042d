"""Schemes that remember past values of the right-hand side, and take their first steps with another scheme."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.schemes.scheme import Scheme
from fracrd_core.solver.schemes.staged import StagedStepper
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.system import System


@dataclass(frozen=True, kw_only=True)
class Multistep(Scheme):
    """Its stage gets the past values as `scratch`, newest first, and writes the present one over the oldest."""

    starter: Scheme  # for the steps that have no history of their size: the first few, and those aside
    last_weight: float  # of the highest difference of the history in the formula

    def stepper(self, system: System) -> Stepper:
        return _MultistepStepper(system, self)

    def arrays_needed(self, adaptive: bool) -> int:
        """One set of coefficients for each of the two schemes is within what the starter alone would keep."""
        return self.scratch + self.starter.arrays_needed(adaptive)


class _MultistepStepper(StagedStepper):
    needs_only_the_state = False
    estimate_cost, most_gap, most_lasting_gap = 5.0, 0.02, 0.004

    def __init__(self, system: System, scheme: Multistep) -> None:
        super().__init__(system, scheme.stages, scheme.coefficients, scheme.scratch, sizes=1)
        starter = scheme.starter
        self._starter = StagedStepper(system, starter.stages, starter.coefficients, starter.scratch, sizes=1)
        self._depth, self._last_weight = scheme.scratch, scheme.last_weight
        self._turns *= self._depth  # the history rotates as well

    @property
    def history(self) -> np.ndarray:
        return self._scratch

    def attempt(self, t: float, h: float, aside: bool = False, estimate: bool = False) -> bool:
        system = self.system
        if aside:
            return self._starter.attempt(t, h, estimate=estimate)
        if not self._has_history(t, h):
            super().attempt(t, h)
            system.undo()  # that step served only to add to the history
            return self._starter.attempt(t, h, estimate=estimate)
        if estimate:
            self._starter.attempt(t, h)
            np.copyto(system.embedded, system.fields)
            system.undo()
        return super().attempt(t, h)

    def retrace(self, t: float, h: float) -> Iterator[None]:
        return self._starter.retrace(t, h)

    def last_term(self, s: int) -> np.ndarray | None:
        """It is large when the step is near the limit of stability."""
        h = self.system.method.step
        assert h
        if not self._has_history(self.system.steps * h, h):
            return None
        difference = np.zeros_like(self.system.modes[s])
        for age, past in enumerate(self._scratch_of(s)):
            difference += (-1) ** age * math.comb(self._depth - 1, age) * past
        difference *= self._last_weight
        return difference

    def _has_history(self, t: float, h: float) -> bool:
        """Values from another grid, or from before an event or a switch in the reactions, are of no use."""
        system, depth = self.system, self._depth
        is_full = system.steps - system.first_step >= depth
        return is_full and t - system.clock.item(1) > depth * h - 3 * SAME_TIME * t

    def _scratch_of(self, s: int) -> Sequence[np.ndarray]:
        return [self._scratch[(age - self.system.steps) % self._depth, s] for age in range(self._depth)]
