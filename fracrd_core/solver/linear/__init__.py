"""The linear parts, one a file. `part.py` says what they share."""

from fracrd_core.solver.linear.gaussian import GaussianDiffusion
from fracrd_core.solver.linear.heavy_tailed import HeavyTailedDiffusion
from fracrd_core.solver.linear.immobile import Immobile
from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.linear.spectral import SpectralDiffusion
from fracrd_core.solver.problem import Species
from fracrd_core.solver.space.grid import Axis, shape_of


def linear_part(axes: tuple[Axis, ...], species: Species, positive: bool) -> LinearPart:
    if not species.diffusion:
        return Immobile(shape_of(axes))
    waves = SpectralDiffusion(axes, species.walls, species.diffusion, species.alpha)
    if not positive:
        return waves
    return GaussianDiffusion(waves) if species.alpha == 2 else HeavyTailedDiffusion(waves)
