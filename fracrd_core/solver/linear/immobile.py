"""A species that stays in place. It is never transformed: its modes are its values."""

import math
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.machine.norm import norm
from fracrd_core.solver.machine.threads import Phase


@dataclass(frozen=True)
class Immobile:
    shape: tuple[int, ...]
    gain: float = 1.0

    def to_modes(self, field: np.ndarray, ways: int) -> list[Phase]:
        return []

    def to_grid(self, modes: np.ndarray, ways: int) -> list[Phase]:
        return []

    def exponents(self, h: float) -> np.ndarray:
        return np.zeros(math.prod(self.shape))

    def resolved(self, fraction: float) -> np.ndarray:
        """Its points do not interact, so no pattern is too fine for them."""
        return np.ones(math.prod(self.shape), bool)

    def root_mean_square(self, modes: np.ndarray) -> float:
        return norm(modes) / modes.size**0.5
