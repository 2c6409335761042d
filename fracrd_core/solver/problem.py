"""What to solve, how, and when to look: the solver's three inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracrd_core.expressions.tree import Node
from fracrd_core.solver.events import Event
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.walls import Walls

# Part of every run's identity. Raise it with a change that alters all results, so that stored runs are recomputed.
NUMERICS_VERSION = 1

# Kept in each run's record. Raise it with a correction to some runs only, and say in `corrections.py` to which.
REVISION = 2

SAME_TIME = 1e-12  # times whose relative difference is less are one time


@dataclass(frozen=True)
class Species:
    """The solver needs it as `transport/normal_form.py` leaves it, with no operator in `reaction`."""

    name: str
    diffusion: float
    alpha: float
    walls: tuple[Walls, ...]  # a pair for each axis
    reaction: Node  # with an `equation`, this is what that gives where all is uniform
    equation: Node | None = None  # the right-hand side but for `diffusion`, if it has operators
    as_written: "Species | None" = None  # if the normal form has changed it

    @property
    def right_hand_side(self) -> Node:
        return self.equation or self.reaction

    @property
    def jumps_out(self) -> bool:
        """Whether its `diffusion` is fractional and meets a hostile wall, which no waves describe."""
        return bool(self.diffusion) and self.alpha < 2 and any("hostile" in pair for pair in self.walls)

    @property
    def has_light_tails(self) -> bool:
        """As far as `diffusion` goes. `probing/mobility.py` answers for its equation too."""
        return self.alpha == 2 or not self.diffusion


@dataclass(frozen=True)
class Problem:
    """du/dt = -diffusion (-Laplacian)^(alpha/2) u + reaction, for each species."""

    axes: tuple[Axis, ...]  # in the order z, y, x
    species: tuple[Species, ...]
    parameters: Mapping[str, float]
    events: tuple[Event, ...] = ()  # those at one time happen in this order

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return (len(self.species), *shape_of(self.axes))

    @cached_property
    def has_transport(self) -> bool:
        """Whether it needs more than diffusion between waves, and reactions at points."""
        return any(species.equation or species.jumps_out for species in self.species)

    def is_set_by_an_event(self, s: int) -> bool:
        return any(name == self.species[s].name for event in self.events for name, _ in event.changes)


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
    ceilings: Sequence[tuple[float, float]] = ()  # the longest adaptive step, from each of these times on
    statistics: str = "from half steps"  # within a step; or "from stages" where that will do, or "straight"


@dataclass(frozen=True)
class Aim:
    """What a run must reach that chooses its own grid. `Problem.axes` is then only where its fields are saved."""

    accuracy: float | None  # with this, it also chooses its steps
    grid_tolerance: float | None
    max_points: int  # of a working grid
    max_work: float  # in steps of one species at one point
    refinement: int = 1  # by which every grid that it chooses is multiplied, to check on the choice


@dataclass(frozen=True)
class Schedule:
    end: float
    snapshots: np.ndarray  # the times at which fields are saved
    samples: np.ndarray  # the times at which statistics are recorded
