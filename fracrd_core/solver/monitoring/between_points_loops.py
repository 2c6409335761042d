"""The compiled part of `between_points.py`."""

import math
from typing import NamedTuple

import numpy as np

from fracrd_core.solver.machine.compiling import called

WIDTH = 12  # the points of the polynomial that stands for a field near a place
MARGIN = WIDTH // 2 + 2  # the cells beyond each wall that it may reach
_BARYCENTRIC = np.array([(-1.0) ** j * math.comb(WIDTH - 1, j) for j in range(WIDTH)])
_OVERSHOOT = 0.3  # of the lesser second difference; a smooth peak passes its highest point by less
_REACHES = np.array([1.0, 1.0, 0.2, 0.04])  # in cells; the first only measures how far a peak may rise


class Grid(NamedTuple):
    """It has three axes, of which the first may have one point. The tables are (species, axis, cell)."""

    shape: np.ndarray
    cells: np.ndarray  # from the margin on: the cell that each is an image of
    signs: np.ndarray  # of those images
    weights: np.ndarray  # for the mean
    has_weights: np.ndarray  # for each species
    probes: np.ndarray  # (probe, axis), in cells
    work: np.ndarray


@called
def _value(
    u: np.ndarray, shape: np.ndarray, cells: np.ndarray, signs: np.ndarray, at: np.ndarray, w: np.ndarray
) -> float:
    """At a place that is given in cells along z, y and x. `w` is work space."""
    for a in range(3):
        below = int(np.floor(at[a]))
        first, total = below + 1 - WIDTH // 2, 0.0
        w[a, WIDTH] = first + MARGIN
        if shape[a] == 1:
            w[a, 0], w[a, WIDTH] = 1.0, 0
            continue
        x = max(at[a] - below, 1e-14) + (WIDTH // 2 - 1)
        for j in range(WIDTH):
            w[a, j] = _BARYCENTRIC[j] / (x - j + 1e-100)
            total += w[a, j]
        for j in range(WIDTH):
            w[a, j] *= signs[a, first + MARGIN + j] / total
    z, y, x0, found = int(w[0, WIDTH]), int(w[1, WIDTH]), int(w[2, WIDTH]), 0.0
    for i in range(WIDTH if shape[0] > 1 else 1):
        for j in range(WIDTH if shape[1] > 1 else 1):
            row, line = (cells[0, z + i] * shape[1] + cells[1, y + j]) * shape[2], 0.0
            for k in range(WIDTH):
                line += w[2, k] * u[row + cells[2, x0 + k]]
            found += w[0, i] * w[1, j] * line
    return found


@called
def _peak(
    u: np.ndarray, shape: np.ndarray, cells: np.ndarray, signs: np.ndarray, point: int, way: float, w: np.ndarray
) -> float:
    """The top of the peak of `way` times u that has its highest point there, by parabolas along each axis in turn."""
    at, line = w[3], w[4]
    at[0], at[1], at[2] = point // (shape[1] * shape[2]), point // shape[2] % shape[1], point % shape[2]
    room, top = 0.0, way * u[point]
    for reach in _REACHES:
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


def refine(fields: np.ndarray, grid: Grid, volume: float, out: np.ndarray) -> None:
    """For the rows of one state after another. `out` comes with the statistics of the points."""
    shape, cells, signs, weights, has_weights, probes, w = grid
    for r in range(fields.shape[0]):
        s = r % len(cells)
        u, floor = fields[r], 0.0 if out[r, 1] >= 0 else -np.inf
        for column in range(1, 3):
            point, way = 0, 2.0 * column - 3
            while point < u.size - 1 and u[point] != out[r, column]:
                point += 1
            out[r, column] = max(_peak(u, shape, cells[s], signs[s], point, way, w), floor)
        for i in range(len(probes)):
            out[r, 5 + i] = max(_value(u, shape, cells[s], signs[s], probes[i], w), floor)
        if has_weights[s]:  # it is zero at a wall
            total, plain = 0.0, out[r, 0]
            for row in range(shape[0] * shape[1]):
                line = 0.0
                for k in range(shape[2]):
                    line += weights[s, 2, k] * u[row * shape[2] + k]
                total += weights[s, 0, row // shape[1]] * weights[s, 1, row % shape[1]] * line
            mean, scale = total / u.size, max(abs(out[r, 1]), abs(out[r, 2]), 1e-300)
            variance = (out[r, 3] / scale) ** 2 + (plain - mean) / scale * (plain + mean) / scale
            out[r, 0], out[r, 3], out[r, 4] = mean, np.sqrt(max(variance, 0.0)) * scale, mean * volume
            out[r, 1], out[r, 2] = min(out[r, 1], 0.0), max(out[r, 2], 0.0)


def along_parabola(nodes: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
    """The flat states at so many shares of the way through three `nodes`. A density stays one."""
    for i in range(len(shares)):
        x = shares[i]
        a, b, c = (1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)
        for j in range(nodes.shape[1]):
            value = a * nodes[0, j] + b * nodes[1, j] + c * nodes[2, j]
            is_density = (nodes[0, j] >= 0) & (nodes[1, j] >= 0) & (nodes[2, j] >= 0)
            out[i, j] = 0 if is_density & (value < 0) else value
