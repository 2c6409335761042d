"""L = -D Laplacian on the grid. The heat kernel is a product of Gaussians, so it is applied axis by axis."""

import math

import numpy as np

from fracrd_core.solver.linear.convolution import Convolver
from fracrd_core.solver.linear.heat_kernel import passes
from fracrd_core.solver.linear.on_grid import OnGrid, Spreading
from fracrd_core.solver.linear.spectral import SpectralDiffusion
from fracrd_core.solver.machine.threads import Phase
from fracrd_core.solver.space.grid import shape_of


class GaussianDiffusion(OnGrid):
    def __init__(self, waves: SpectralDiffusion) -> None:
        self._waves = waves
        self._convolvers: list[Convolver] = []

    def spread(self, spreading: Spreading, ways: int) -> list[Phase]:
        waves, field, phases = self._waves, spreading.field, []
        self._convolvers += [Convolver(field.dtype) for _ in range(ways - len(self._convolvers))]
        for i, (axis, walls) in enumerate(zip(waves.axes, waves.walls, strict=True)):
            lines = field.reshape(math.prod(shape_of(waves.axes[:i])), axis.points, -1)
            variance = 2 * waves.diffusion * spreading.duration / axis.spacing**2
            # By then all but the mean has underflowed.
            variance = min(variance, 1000.0 * axis.points**2)
            for kernel in passes(variance, spreading.reach):
                team = enumerate(self._convolvers[:ways])
                phases.append([[one.bind(lines, walls, kernel, spreading.low, share, ways)] for share, one in team])
        return phases

    def share_above(self, modes: np.ndarray, fraction: float) -> float:
        return self._waves.share_on_grid_above(modes, fraction)
