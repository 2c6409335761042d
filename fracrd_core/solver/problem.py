"""What to solve, how, and when to look: the solver's three inputs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fracrd_core.expressions.tree import Node
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.walls import Walls

# Part of every run's identity. Raise it with a change that alters all results, so that stored runs are recomputed.
NUMERICS_VERSION = 1

# Kept in each run's record. Raise it with a correction to some runs only, and say in `outdated.py` to which.
REVISION = 1

SAME_TIME = 1e-12  # times whose relative difference is less are one time


@dataclass(frozen=True)
class Species:
    name: str
    diffusion: float
    alpha: float
    walls: tuple[Walls, ...]  # a pair for each axis
    reaction: Node

    @property
    def has_light_tails(self) -> bool:
        """No heavy tail then covers the round-off in its empty habitat."""
        return self.alpha == 2 or not self.diffusion


@dataclass(frozen=True)
class Problem:
    """du/dt = -diffusion (-Laplacian)^(alpha/2) u + reaction, for each species."""

    axes: tuple[Axis, ...]  # in the order z, y, x
    species: tuple[Species, ...]
    parameters: Mapping[str, float]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.species), *shape_of(self.axes))


@dataclass(frozen=True)
class Method:
    scheme: str
    step: float | None  # either this
    tolerance: float | None  # or this
    max_step: float | None
    threshold: float  # the reaction sees 0 below this fraction of a species' largest magnitude
    precision: str
    dealias: bool
    space: str = "spectral"  # or "positive"; or "auto", which is spectral until an invader's habitat empties
    invaders: tuple[int, ...] = ()  # the species that could grow into empty habitat
    fragile: tuple[int, ...] = ()  # those of them that need the positive method there


@dataclass(frozen=True)
class Schedule:
    end: float
    snapshots: np.ndarray  # the times at which fields are saved
    samples: np.ndarray  # the times at which statistics are recorded
