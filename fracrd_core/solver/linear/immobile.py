"""A species that stays in place. It is never transformed, and serves both methods."""

import math
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.linear.on_grid import OnGrid, Spreading
from fracrd_core.solver.machine.threads import Phase


@dataclass(frozen=True)
class Immobile(OnGrid):
    shape: tuple[int, ...]

    def spread(self, spreading: Spreading, ways: int) -> list[Phase]:
        return []

    def exponents(self, h: float) -> np.ndarray:
        return np.zeros(math.prod(self.shape))

    def resolved(self, fraction: float) -> np.ndarray:
        """Its points do not interact, so no pattern is too fine for them."""
        return np.ones(math.prod(self.shape), bool)

    def share_above(self, modes: np.ndarray, fraction: float) -> float:
        return 0.0
