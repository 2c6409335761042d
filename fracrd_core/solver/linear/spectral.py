"""L = D (-Laplacian)^(alpha/2), which multiplies the sine or cosine of wavenumber k by D |k|^alpha."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.machine.norm import norm
from fracrd_core.solver.machine.threads import Phase, cut
from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.modes import eigenvalues, mode_weights, resolved_modes
from fracrd_core.solver.space.walls import Walls


@dataclass(frozen=True)
class SpectralDiffusion:
    axes: tuple[Axis, ...]
    walls: tuple[Walls, ...]
    diffusion: float
    alpha: float

    @property
    def gain(self) -> float:
        return transforms.normalisation(shape_of(self.axes), self.walls)

    def to_modes(self, field: np.ndarray, ways: int) -> list[Phase]:
        return self._transform(field, ways, forward=True)

    def to_grid(self, modes: np.ndarray, ways: int) -> list[Phase]:
        return self._transform(modes, ways, forward=False)

    def exponents(self, h: float) -> np.ndarray:
        z = eigenvalues(self.axes, self.walls).ravel()
        z **= self.alpha / 2
        z *= h * self.diffusion
        return z

    def resolved(self, fraction: float) -> np.ndarray:
        return resolved_modes(self.axes, self.walls, fraction).ravel()

    def share_above(self, modes: np.ndarray, fraction: float) -> float:
        whole = norm(modes)
        return norm(modes[~self.resolved(fraction)]) / whole if whole else 0.0

    def share_on_grid_above(self, field: np.ndarray, fraction: float) -> float:
        return self.share_above(transforms.to_modes(field.reshape(shape_of(self.axes)), self.walls).ravel(), fraction)

    def root_mean_square(self, modes: np.ndarray) -> float:
        weights = mode_weights(self.axes, self.walls).ravel()
        return float(np.sqrt(np.einsum("i,i,i", modes, modes, weights)))

    def _transform(self, values: np.ndarray, ways: int, forward: bool) -> list[Phase]:
        """Threads take slabs for the inner axes, and then pencils for the outermost. A single line goes to one."""
        grid = values.reshape(shape_of(self.axes))
        if grid.ndim == 1:
            idle: Phase = [[]] * (ways - 1)
            return [[transforms.bind(grid, self.walls, 0, forward), *idle]]
        slabs = [grid[part] for part in cut(grid.shape[0], ways)]
        pencils = [grid[:, part] for part in cut(grid.shape[1], ways)]
        inner = [transforms.bind(slab, self.walls[1:], 1, forward) if slab.size else [] for slab in slabs]
        outer = [transforms.bind(pencil, self.walls[:1], 0, forward) if pencil.size else [] for pencil in pencils]
        return [inner, outer] if forward else [outer, inner]
