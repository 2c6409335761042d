"""What a linear part is: the term -L u of one species, and the form, its modes, in which it keeps the state.

The spectral method needs parts that are `Diagonal`, and the positive method parts that are `on_grid.OnGrid`.
"""

from typing import Protocol, runtime_checkable

import numpy as np

from fracrd_core.solver.machine.threads import Phase


class LinearPart(Protocol):
    """Fields and modes are flat arrays with one entry for each point of the grid."""

    @property
    def gain(self) -> float:
        """What a field must be multiplied by before `to_modes`. The right-hand side can do that for nothing."""

    def to_modes(self, field: np.ndarray, ways: int) -> list[Phase]:
        """Work for `ways` threads that turns a field into its modes, in place."""

    def to_grid(self, modes: np.ndarray, ways: int) -> list[Phase]:
        """The reverse."""

    def share_above(self, modes: np.ndarray, fraction: float) -> float:
        """The share of the amplitude that is finer than `fraction` of the finest that the grid can hold."""

    def root_mean_square(self, modes: np.ndarray) -> float:
        """Of the field that has these modes."""


@runtime_checkable
class Diagonal(Protocol):
    """Each mode decays at its own rate. Equal parts must hash equal, so that they share one table of coefficients."""

    def exponents(self, h: float) -> np.ndarray:
        """z = h L for each mode, in a new array. It is complex for `drifting.py` alone."""

    def resolved(self, fraction: float) -> np.ndarray:
        """True for the modes that are below `fraction` of the finest that the grid can hold."""
