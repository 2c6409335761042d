"""What a linear part is: the term -L u of one species, in a basis of modes that each decay at their own rate."""

from typing import Protocol

import numpy as np

from fracrd_core.solver.machine.threads import Phase


class LinearPart(Protocol):
    """Equal parts must compare and hash equal, so that their species share one table of coefficients.

    Fields and modes are flat arrays with one entry for each point of the grid.
    """

    @property
    def gain(self) -> float:
        """What a field must be multiplied by before `to_modes`. The right-hand side can do that for nothing."""

    def to_modes(self, field: np.ndarray, ways: int) -> list[Phase]:
        """Work for `ways` threads that turns a field into its modes, in place."""

    def to_grid(self, modes: np.ndarray, ways: int) -> list[Phase]:
        """The reverse."""

    def exponents(self, h: float) -> np.ndarray:
        """z = h L for each mode, in a new float64 array."""

    def resolved(self, fraction: float) -> np.ndarray:
        """True for the modes that are below `fraction` of the finest that the grid can hold."""

    def root_mean_square(self, modes: np.ndarray) -> float:
        """Of the field that has these modes."""
