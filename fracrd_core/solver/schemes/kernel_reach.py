"""How far the heat kernel must extend, in standard deviations, for tails to keep their relative accuracy.

In a tail that falls by a factor exp(s) over a standard deviation, what arrives at a point comes from about s of them
away. So the reach follows the steepest tail in the state, whether the start, an event or a source made it.
"""

import math

import numpy as np

from fracrd_core.solver.linear.positive.heat_kernel import radius
from fracrd_core.solver.linear.positive.lines import lines_along
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.system import System
from fracrd_core.solver.transport.movement import movement_of

_MARGIN = 6  # standard deviations beyond s; a share of 1e-9 comes from further away
_LONGEST = 38.0  # where a Gaussian underflows
# The shorter reaches, and the steps after which they serve a sharp start: n steps leave a slope of sqrt(1490/n) where
# it underflows. Every start counts as sharp, which spares a run the search and a change of kernels in its first steps.
_SHORTER = ((10.0, 160), (17.0, 16))


class Tails:
    def __init__(self, system: System) -> None:
        self._system, problem = system, system.problem
        self._diffusions = [
            (s, a, along.diffusion)
            for s, species in enumerate(problem.species)
            for a, along in enumerate(movement_of(problem, species).along)
            if system.reaction.exact[s] and along.diffusion
        ]
        self._falls_by, self._tiny = compiled(_falls_by), float(np.finfo(system.fields.dtype).tiny)

    def reach(self, fields: np.ndarray, t: float, h: float) -> float:
        """The shortest that will do to spread `fields`, (species, point), in the step of h from t."""
        enough = (reach for reach, steps in _SHORTER if t >= steps * h and not self._too_steep(fields, h, reach))
        return next(enough, _LONGEST)

    def _too_steep(self, fields: np.ndarray, h: float, reach: float) -> bool:
        axes, factor = self._system.problem.axes, math.exp(reach * (reach - _MARGIN))
        for s, a, diffusion in self._diffusions:
            axis, lines = axes[a], lines_along(fields[s], axes, a)
            cells = radius(2 * diffusion * h / axis.spacing**2, reach)
            if self._system.lows[s] < 0 or cells >= axis.points:  # it has no tail, or the kernel covers the box
                continue
            rows = lines.reshape(len(lines), -1)
            for apart in (cells, axis.points - cells)[: 1 + axis.periodic]:
                if self._falls_by(rows, apart * lines.shape[2], factor, self._tiny):
                    return True
        return False


def _falls_by(rows: np.ndarray, apart: int, factor: float, tiny: float) -> bool:
    """Whether any two values that are so far apart in a row differ by more than the factor."""
    found = False
    for i in range(rows.shape[0]):
        near, far = rows[i, : rows.shape[1] - apart], rows[i, apart:]
        for j in range(near.size):
            found |= max(near[j], far[j]) > factor * max(min(near[j], far[j]), tiny)
    return found
