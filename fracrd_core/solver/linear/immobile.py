"""A species with no linear part. Its state is kept on the grid, and it serves both methods."""

import math
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.linear.in_waves import InWaves
from fracrd_core.solver.linear.on_grid import OnGrid, Spreading
from fracrd_core.solver.machine.threads import Phase


@dataclass(frozen=True)
class Immobile(OnGrid):
    shape: tuple[int, ...]
    waves: InWaves | None = None  # in which an equation differentiates it, if any does; its grid can then be too coarse

    def spread(self, spreading: Spreading, ways: int) -> list[Phase]:
        return []

    def exponents(self, h: float) -> np.ndarray:
        return np.zeros(math.prod(self.shape))

    def resolved(self, fraction: float) -> np.ndarray:
        """It has no modes to filter."""
        return np.ones(math.prod(self.shape), bool)

    def share_above(self, modes: np.ndarray, fraction: float) -> float:
        return self.waves.share_on_grid_above(modes, fraction) if self.waves else 0.0
