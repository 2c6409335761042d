"""How far the heat kernel must extend, in standard deviations, for tails to keep their relative accuracy.

In a tail that falls by a factor exp(s) over a standard deviation, what arrives at a point comes from about s of them
away. So the reach follows the steepest tail in the state, whether the start, an event or a source made it.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from fracrd_core.solver.linear.positive.heat_kernel import radius
from fracrd_core.solver.linear.positive.lines import lines_along
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.system import System
from fracrd_core.solver.transport.movement import movement_of

_MARGIN = 6  # standard deviations beyond s; a share of 1e-9 comes from further away
_LONGEST = 38.0  # where a Gaussian underflows
# The shorter reaches, and the steps after which they serve a sharp start: n steps leave a slope of sqrt(1490/n) where
# it underflows. Every start counts as sharp, which spares a run the search and a change of kernels in its first steps.
_SHORTER = ((10.0, 160), (17.0, 16))


class Tails:
    """Those of `fields`, (species, point), which are to spread over a time h. The array is read when it is asked."""

    def __init__(self, system: System, fields: np.ndarray, h: float) -> None:
        self._lows = system.lows
        problem = system.problem
        diffusing = [
            (s, problem.axes[a], lines_along(fields[s], problem.axes, a), along.diffusion)
            for s in np.flatnonzero(system.reaction.exact).tolist()
            for a, along in enumerate(movement_of(problem, problem.species[s]).along)
            if along.diffusion
        ]
        self._reaches = [(reach, steps * h, list(_tests(diffusing, h, reach))) for reach, steps in _SHORTER]

    def reach(self, t: float) -> float:
        """The shortest that will do in the step from t. A field of both signs has no tail."""
        for reach, earliest, tests in self._reaches:
            if t >= earliest:
                for s, is_too_steep in tests:
                    if is_too_steep() and self._lows[s] >= 0:
                        break
                else:
                    return reach
        return _LONGEST


def _tests(
    diffusing: Iterable[tuple[int, Axis, np.ndarray, float]], h: float, reach: float
) -> Iterator[tuple[int, Callable[[], bool]]]:
    """For each species, with an axis, its lines and its diffusion there: whether it is too steep for that reach."""
    factor = math.exp(reach * (reach - _MARGIN))
    for s, axis, lines, diffusion in diffusing:
        cells = radius(2 * diffusion * h / axis.spacing**2, reach)
        rows, tiny = lines.reshape(len(lines), -1), float(np.finfo(lines.dtype).tiny)
        if cells < axis.points:  # or else the kernel covers the box
            for apart in (cells, axis.points - cells)[: 1 + axis.periodic]:
                yield s, partial(compiled(_falls_by), rows, apart * lines.shape[2], factor, tiny)


def _falls_by(rows: np.ndarray, apart: int, factor: float, tiny: float) -> bool:
    """Whether any two values that are so far apart in a row differ by more than the factor."""
    found = 0
    for i in range(rows.shape[0]):
        near, far = rows[i, : rows.shape[1] - apart], rows[i, apart:]
        for j in range(near.size):
            found += (near[j] > factor * (far[j] + tiny)) | (far[j] > factor * (near[j] + tiny))
    return found > 0
