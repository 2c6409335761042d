"""Statistics of the solution itself, for a run whose grid changes and may have few points to a peak."""

from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.monitoring.field_statistics import Recorder, statistics_of
from fracrd_core.solver.problem import Species
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.modes import wavenumbers
from fracrd_core.solver.space.probes import probe_indices
from fracrd_core.solver.space.transforms import to_fields
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC, Walls, images, of_waves
from fracrd_core.solver.system import System

_WIDTH = 12  # the points of the polynomial that stands for a field near a place
_MARGIN = _WIDTH // 2 + 2
_BARYCENTRIC = np.array(
    [(-1.0) ** j * np.prod((_WIDTH - 1 - np.arange(j)) / np.arange(1, j + 1)) for j in range(_WIDTH)]
)
_OVERSHOOT = 0.3  # of the lesser second difference; a smooth peak passes its highest point by less


class BetweenPoints(Recorder):
    """The extremes are sought between the points, and the probes stay at their points of the `saved` grid."""

    def __init__(self, system: System, times: np.ndarray, saved: Sequence[Axis]) -> None:
        super().__init__(system, times)
        cells = np.unravel_index(probe_indices(saved), shape_of(saved))
        self._places = [axis.coordinates[i] for axis, i in zip(saved, cells, strict=True)]
        self.turn_to(system)

    def turn_to(self, system: System) -> None:
        super().turn_to(system)
        axes, species = system.problem.axes, system.problem.species
        lacking = 3 - len(axes)
        self._shape = np.array([1] * lacking + list(shape_of(axes)))
        self._probes = np.zeros((len(self._places[0]), 3))
        size = (len(species), 3, int(self._shape.max()) + 2 * _MARGIN)
        self._cells, self._signs, self._weights = np.zeros(size, int), np.ones(size), np.ones(size)
        self._has_weights = np.zeros(len(species), bool)
        for a, (axis, places) in enumerate(zip(axes, self._places, strict=True), lacking):
            self._probes[:, a] = (places - axis.coordinates[0]) / axis.spacing
            cells = np.arange(-_MARGIN, axis.points + _MARGIN)
            for s, one in enumerate(species):
                walls = _as_the_field_has_them(one, one.walls[a - lacking])
                self._cells[s, a, : len(cells)], self._signs[s, a, : len(cells)] = images(cells, axis.points, walls)
                if walls not in (NEUMANN, PERIODIC):
                    self._weights[s, a, : axis.points], self._has_weights[s] = _weights_of_the_mean(axis, walls), True

        self._grid = (self._shape, self._cells, self._signs, self._weights, self._has_weights, self._probes)

    def _of(self, fields: np.ndarray) -> np.ndarray:
        return self._on_the_parabola(fields[None], [0.0])[0]

    def _on_the_parabola(self, nodes: np.ndarray, shares: list[float]) -> np.ndarray:
        values = np.empty((len(shares), *self._table.shape[1:]))
        _measure(nodes, np.array(shares), self._grid, self._volume, values)
        return values


def _as_the_field_has_them(species: Species, walls: Walls) -> Walls:
    """Only plain diffusion surely makes a field odd about a wall."""
    is_plain = species.diffusion and not species.equation and not species.jumps_out
    return of_waves(walls) if is_plain or walls == PERIODIC else NEUMANN


def _weights_of_the_mean(axis: Axis, walls: Walls) -> np.ndarray:
    """Those that are exact for every wave. Equal ones would be of second order."""
    turns = wavenumbers(axis, walls) * axis.length
    means = (1 - np.cos(turns) if walls[0] == "dirichlet" else np.sin(turns)) / turns
    return to_fields(means, [walls])


@compiled
def _value(
    u: np.ndarray, shape: np.ndarray, cells: np.ndarray, signs: np.ndarray, at: np.ndarray, w: np.ndarray
) -> float:
    """At a place that is given in cells along z, y and x. `w` is work space."""
    for a in range(3):
        below = int(np.floor(at[a]))
        first, total = below + 1 - _WIDTH // 2, 0.0
        w[a, _WIDTH] = first + _MARGIN
        if shape[a] == 1:
            w[a, 0], w[a, _WIDTH] = 1.0, 0
            continue
        x = max(at[a] - below, 1e-14) + (_WIDTH // 2 - 1)
        for j in range(_WIDTH):
            w[a, j] = _BARYCENTRIC[j] / (x - j + 1e-100)
            total += w[a, j]
        for j in range(_WIDTH):
            w[a, j] *= signs[a, first + _MARGIN + j] / total
    z, y, x0, found = int(w[0, _WIDTH]), int(w[1, _WIDTH]), int(w[2, _WIDTH]), 0.0
    for i in range(_WIDTH if shape[0] > 1 else 1):
        for j in range(_WIDTH if shape[1] > 1 else 1):
            row, line = (cells[0, z + i] * shape[1] + cells[1, y + j]) * shape[2], 0.0
            for k in range(_WIDTH):
                line += w[2, k] * u[row + cells[2, x0 + k]]
            found += w[0, i] * w[1, j] * line
    return found


@compiled
def _peak(
    u: np.ndarray, shape: np.ndarray, cells: np.ndarray, signs: np.ndarray, point: int, way: float, w: np.ndarray
) -> float:
    """The top of the peak of `way` times u that has its highest point there, by parabolas along each axis in turn."""
    at = np.empty(3)
    at[0], at[1], at[2] = point // (shape[1] * shape[2]), point // shape[2] % shape[1], point % shape[2]
    line, room, top = np.empty(5), 0.0, way * u[point]
    for reach in (1.0, 1.0, 0.2, 0.04):
        is_first = room == 0
        for a in range(3):
            centre = at[a]
            for i in range(0 if is_first else 1, (5 if is_first else 4) if shape[a] > 1 else 0):
                at[a] = centre + (i - 2) * reach
                line[i] = way * _value(u, shape, cells, signs, at, w)
            at[a], bend = centre, 2 * line[2] - line[1] - line[3]
            if shape[a] == 1 or bend <= 0:
                continue
            if is_first:
                beside = line[4] - 2 * line[3] + line[2] if line[3] > line[1] else line[0] - 2 * line[1] + line[2]
                room += _OVERSHOOT * min(bend, abs(beside))
            else:
                move = min(max(reach * (line[3] - line[1]) / (2 * bend), -0.6), 0.6)
                at[a] = min(max(centre + move, -1.0), shape[a])
        if room == 0:
            return way * top
    return way * min(max(way * _value(u, shape, cells, signs, at, w), top), top + room)


@compiled
def _refine(fields: np.ndarray, grid: tuple[np.ndarray, ...], volume: float, out: np.ndarray) -> None:
    """`out` comes with the statistics of the points."""
    shape, cells, signs, weights, has_weights, probes = grid
    w = np.empty((3, _WIDTH + 1))
    for s in range(fields.shape[0]):
        u, floor = fields[s], 0.0 if out[s, 1] >= 0 else -np.inf
        for column, way in ((1, -1.0), (2, 1.0)):
            point = 0
            while point < u.size - 1 and u[point] != out[s, column]:
                point += 1
            out[s, column] = max(_peak(u, shape, cells[s], signs[s], point, way, w), floor)
        for i in range(len(probes)):
            out[s, 5 + i] = max(_value(u, shape, cells[s], signs[s], probes[i], w), floor)
        if has_weights[s]:  # it is zero at a wall
            total, plain = 0.0, out[s, 0]
            for row in range(shape[0] * shape[1]):
                line = 0.0
                for k in range(shape[2]):
                    line += weights[s, 2, k] * u[row * shape[2] + k]
                total += weights[s, 0, row // shape[1]] * weights[s, 1, row % shape[1]] * line
            mean, scale = total / u.size, max(abs(out[s, 1]), abs(out[s, 2]), 1e-300)
            variance = (out[s, 3] / scale) ** 2 + (plain - mean) / scale * (plain + mean) / scale
            out[s, 0], out[s, 3], out[s, 4] = mean, np.sqrt(max(variance, 0.0)) * scale, mean * volume
            out[s, 1], out[s, 2] = min(out[s, 1], 0.0), max(out[s, 2], 0.0)


_at_the_points = compiled(statistics_of, True)


@compiled
def _measure(
    nodes: np.ndarray, shares: np.ndarray, grid: tuple[np.ndarray, ...], volume: float, out: np.ndarray
) -> None:
    """At so many shares of the way along a parabola through three `nodes`, or of a single one."""
    fields = nodes[0] if len(nodes) == 1 else np.empty_like(nodes[0])
    for i, x in enumerate(shares):
        a, b, c = (1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)
        for s in range(len(fields) if len(nodes) > 1 else 0):
            for j in range(fields.shape[1]):
                value = a * nodes[0, s, j] + b * nodes[1, s, j] + c * nodes[2, s, j]
                is_density = min(nodes[0, s, j], nodes[1, s, j], nodes[2, s, j]) >= 0
                fields[s, j] = max(value, 0) if is_density else value
        _at_the_points(fields, volume, np.empty(0, np.intp), out[i])
        _refine(fields, grid, volume, out[i])
