"""How many points a field needs, from how its amplitude is spread over the modes along each axis."""

from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.space.transforms import to_modes
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC, Walls

_IN_USE = 0.8  # of the modes; the rest must hold less than the tolerance
# A faint ripple on a level field may grow into the whole pattern, so the field counts as at most so many times that.
_OF_THE_RIPPLE = 30
_JAGGED = 0.12  # the amplitude in the highest modes, over that in a band half as far out
_ROUND_OFF = 100  # times the machine's epsilon


class Spectrum:
    def __init__(self, modes: np.ndarray, walls: Sequence[Walls], epsilon: float) -> None:
        """`epsilon` is that of the arithmetic that made the field."""
        peak = max(float(np.abs(modes).max()), 1e-300)
        power = np.square(modes / np.float64(peak))
        whole = ripple = float(power.sum())
        if all(pair in (NEUMANN, PERIODIC) for pair in walls):
            power.flat[0] = 0
            ripple = float(power.sum())
        self.size = whole**0.5 * peak  # about the root mean square
        self._scale, self._noise = min(whole, _OF_THE_RIPPLE**2 * ripple), (_ROUND_OFF * epsilon) ** 2 * whole
        others = [tuple(b for b in range(modes.ndim) if b != a) for a in range(modes.ndim)]
        self._along = [power.sum(axis=rest) if rest else power for rest in others]

    @classmethod
    def of(cls, field: np.ndarray, walls: Sequence[Walls]) -> "Spectrum":
        return cls(to_modes(field, walls), walls, float(np.finfo(field.dtype).eps))

    def discount(self, weights: Sequence[np.ndarray]) -> None:
        """Multiplies the squared amplitudes along each axis."""
        for power, weight in zip(self._along, weights, strict=True):
            power *= weight

    @property
    def is_jagged(self) -> bool:
        """Whether its amplitudes fall only as a low power of the wavenumber, as those of a jump or a kink do."""
        for power in self._along:
            count = len(power)
            highest, middle = power[int(_IN_USE * count) :].sum(), power[int(0.4 * count) : int(0.5 * count) + 1].sum()
            if highest > max(_JAGGED**2 * middle, self._noise):
                return True
        return False

    def points_needed(self, tolerance: float) -> list[float]:
        """Along each axis.

        The squares and cubes of strong waves must fit too, or they could fold back and leave the highest modes empty.
        """
        levels = [max(tolerance ** (2 / order) * self._scale, self._noise) for order in (1, 2, 3)]
        needed = []
        for power in self._along:
            plain, squared, cubed = len(power) - power[::-1].cumsum().searchsorted(levels, "right")
            needed.append(float(max(plain / _IN_USE, 2 * squared, 3 * cubed)))
        return needed
