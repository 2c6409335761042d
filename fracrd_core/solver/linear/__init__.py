"""The linear parts, one a file. `part.py` says what they share."""

import numpy as np

from fracrd_core.solver.linear.drifting import Drifting
from fracrd_core.solver.linear.immobile import Immobile
from fracrd_core.solver.linear.in_waves import InWaves
from fracrd_core.solver.linear.multiplier import Multiplier
from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.linear.positive.gaussian import GaussianDiffusion
from fracrd_core.solver.linear.positive.heavy_tailed import HeavyTailedDiffusion
from fracrd_core.solver.linear.spectral import SpectralDiffusion
from fracrd_core.solver.problem import Species
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.walls import Walls
from fracrd_core.solver.transport.exact_part import Rates


def exact_part(axes: tuple[Axis, ...], walls: tuple[Walls, ...], rates: Rates) -> Multiplier:
    """For a species whose equation has operators."""
    even = np.broadcast_to(rates.get(frozenset(), 0.0), shape_of(axes)).flatten()
    if turning := {turns: values for turns, values in rates.items() if turns}:
        return Drifting(axes, walls, even, np.zeros_like(even), turning)
    return Multiplier(axes, walls, even, np.zeros_like(even))


def linear_part(
    axes: tuple[Axis, ...], species: Species, positive: bool, is_differentiated: bool = False
) -> LinearPart:
    if not species.diffusion:
        return Immobile(shape_of(axes), InWaves(axes, species.walls) if is_differentiated else None)
    waves = SpectralDiffusion(axes, species.walls, species.diffusion, species.alpha)
    if not positive:
        return waves
    return GaussianDiffusion(waves) if species.alpha == 2 else HeavyTailedDiffusion(waves)
