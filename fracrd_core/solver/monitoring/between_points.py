"""Statistics of the solution itself, for a run whose grid changes and may have few points to a peak."""

from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.summary import Summary
from fracrd_core.solver.monitoring.between_points_loops import MARGIN, WIDTH, Grid, along_parabola, refine
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.problem import Problem, Species
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.modes import wavenumbers
from fracrd_core.solver.space.probes import probe_indices
from fracrd_core.solver.space.transforms import to_fields
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC, Walls, images, of_waves
from fracrd_core.solver.system import System

_MOST_AT_ONCE = 1 << 15  # values, which stay in the cache


class BetweenPoints(Recorder):
    """The extremes are sought between the points, and the probes stay at their points of the `saved` grid."""

    def __init__(self, system: System, times: np.ndarray, saved: Sequence[Axis]) -> None:
        super().__init__(system, times)
        cells = np.unravel_index(probe_indices(saved), shape_of(saved))
        self._places = [axis.coordinates[i] for axis, i in zip(saved, cells, strict=True)]
        self._points = self._points[:0]
        self.turn_to(system)

    def turn_to(self, system: System) -> None:
        super().turn_to(system)
        self._grid = _grid_of(system.problem, self._places)

    def _of(self, fields: np.ndarray, summary: Summary | None = None) -> np.ndarray:
        values = super()._of(fields, summary)
        compiled(refine)(fields, self._grid, self._volumes[0], values)
        return values

    def _on_the_parabola(self, nodes: np.ndarray, shares: list[float]) -> np.ndarray:
        at_once, found = max(_MOST_AT_ONCE // nodes[0].size, 1), []
        for start in range(0, len(shares), at_once):
            some = np.array(shares[start : start + at_once])
            states = np.empty((len(some), nodes[0].size), nodes.dtype)
            compiled(along_parabola)(nodes.reshape(3, -1), some, states)
            found.append(self._of(states.reshape(-1, nodes.shape[2])))
        return np.concatenate(found).reshape(len(shares), *self.table.shape[1:])


def _grid_of(problem: Problem, probes: Sequence[np.ndarray]) -> Grid:
    """`probes` are their coordinates along each axis."""
    lacking, count = 3 - len(problem.axes), len(problem.species)
    shape = np.array([1] * lacking + list(problem.shape[1:]))
    size = (count, 3, int(shape.max()) + 2 * MARGIN)
    tables = (np.zeros(size, int), np.ones(size), np.ones(size), np.zeros(count, bool))
    grid = Grid(shape, *tables, probes=np.zeros((len(probes[0]), 3)), work=np.empty((5, WIDTH + 1)))
    for a, (axis, places) in enumerate(zip(problem.axes, probes, strict=True), lacking):
        grid.probes[:, a] = (places - axis.coordinates[0]) / axis.spacing
        cells = np.arange(-MARGIN, axis.points + MARGIN)
        for s, species in enumerate(problem.species):
            walls = _as_the_field_has_them(species, species.walls[a - lacking])
            grid.cells[s, a, : len(cells)], grid.signs[s, a, : len(cells)] = images(cells, axis.points, walls)
            if walls not in (NEUMANN, PERIODIC):
                grid.weights[s, a, : axis.points], grid.has_weights[s] = _weights_of_the_mean(axis, walls), True
    return grid


def _as_the_field_has_them(species: Species, walls: Walls) -> Walls:
    """Only plain diffusion surely makes a field odd about a wall."""
    is_plain = species.diffusion and not species.equation and not species.jumps_out
    return of_waves(walls) if is_plain or walls == PERIODIC else NEUMANN


def _weights_of_the_mean(axis: Axis, walls: Walls) -> np.ndarray:
    """Those that are exact for every wave. Equal ones would be of second order."""
    turns = wavenumbers(axis, walls) * axis.length
    means = (1 - np.cos(turns) if walls[0] == "dirichlet" else np.sin(turns)) / turns
    return to_fields(means, [walls])
