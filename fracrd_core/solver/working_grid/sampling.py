"""A formula of space, put on a grid with more care than by its values at the points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from fracrd_core.expressions.algebra import ZERO
from fracrd_core.expressions.tree import Node, data_in, walk
from fracrd_core.solver.probing.timeline import jumps_of
from fracrd_core.solver.space.grid import Axis, mesh, shape_of, with_shape
from fracrd_core.solver.space.interpolation import lagrange
from fracrd_core.solver.space.modes import wavenumbers
from fracrd_core.solver.space.resampling import resample
from fracrd_core.solver.space.transforms import to_fields, to_modes
from fracrd_core.solver.space.walls import Walls, images
from fracrd_core.solver.working_grid.cut_cells import GAUSS, CutCells, values_of

KINKS = frozenset(["abs", "min", "max"])

_NODES, _WEIGHTS = np.array([-(0.15**0.5), 0, 0.15**0.5]), np.array([5, 8, 5]) / 18  # Gauss's three, in cells
_STENCIL = np.arange(-5, 7)  # the points from which a wave is interpolated, counted from the one below


def at_the_points(tree: Node, axes: Sequence[Axis]) -> np.ndarray:
    """But a cell that a jump cuts gets its mean, so that the mass is right wherever the jump lies."""
    values = values_of(tree, axes, mesh(axes))
    if tests := [test for test in jumps_of(tree) if not data_in(test)]:
        cut = CutCells(tests, axes, tree)
        values.flat[cut.cells] = cut.means(values_of(tree, axes, cut.places))
    return values


def edges_of(tree: Node) -> list[Node]:
    """A whole number for each way in which it can jump or bend, which changes where it does."""
    return [test for test in (*jumps_of(tree), *_bends(tree)) if not data_in(test)]


def _bends(tree: Node) -> Iterator[Node]:
    within_a_jump = {term for test in jumps_of(tree) for term in walk(test)}
    for term in dict.fromkeys(walk(tree)):
        if term.op in KINKS and term.names and term not in within_a_jump:
            yield Node("<", (*term.args, ZERO)[:2])


def projected(tree: Node, fine: Sequence[Axis], walls: Sequence[Walls], shape: Sequence[int]) -> np.ndarray:
    """The part of a smooth formula that the waves of a grid of that shape can hold, from means over `fine` cells."""
    places, means = mesh(fine), np.zeros(shape_of(fine))
    for shifts in product(GAUSS, repeat=len(fine)):
        moved = {axis.name: places[axis.name] + shift * axis.spacing for axis, shift in zip(fine, shifts, strict=True)}
        means += values_of(tree, fine, moved) / 2 ** len(fine)
    modes = to_modes(resample(means, walls, shape, truncate=True), walls)
    coarse = zip(with_shape(fine, shape), walls, fine, strict=True)
    for phase in np.ix_(*(wavenumbers(axis, pair) * cell.spacing for axis, pair, cell in coarse)):
        modes /= np.cos(phase * GAUSS[1])  # what taking the mean does to a wave
    return to_fields(modes, walls)


def projected_by_quadrature(
    tree: Node, fine: Sequence[Axis], walls: Sequence[Walls], shape: Sequence[int], refinement: int
) -> np.ndarray:
    """The same for any formula. Means misplace what lies beside a jump or a wall, by an error of second order.

    Here each coefficient is the integral of the formula times its wave, by Gauss's rule in each `fine` cell. Each node
    hands its share to the points from which a wave would be interpolated there, so that one transform gives all the
    integrals. A cut cell's nodes get the values that have its true moments. `refinement` is as for `CutCells`.
    """
    cells = [replace(axis, periodic=False) for axis in fine]  # so that none reaches round the end
    cut = CutCells(edges_of(tree), cells, tree, refinement)
    values = values_of(tree, cells, cut.places)
    offsets = [(cut.places[a.name] - cut.centres[a.name][cut.owners]) / a.spacing for a in cells]

    def gathered(a: int, places: dict[str, np.ndarray], in_cut_cells: np.ndarray) -> np.ndarray:
        """The sum over the nodes along the axes from `a` on, at those that were chosen along the ones before."""
        if a == len(cells):
            field = values_of(tree, cells, places)
            field.flat[cut.cells] = cut.means(in_cut_cells)
            return field
        axis, total = cells[a], np.zeros(shape_of(fine))
        for i, (node, weight) in enumerate(zip(_NODES, _WEIGHTS, strict=True)):
            moved = places | {axis.name: places[axis.name] + node * axis.spacing}
            field = gathered(a + 1, moved, in_cut_cells * lagrange(_NODES, i, offsets[a]) / weight)
            total += weight * _handed_out(field, a, walls[a], node + 0.5 * fine[a].periodic)
        return total

    return resample(gathered(0, mesh(cells), values), walls, shape, truncate=True)


def _handed_out(field: np.ndarray, a: int, walls: Walls, offset: float) -> np.ndarray:
    """The transpose of interpolating along axis `a` to places that lie `offset` cells beyond the points."""
    from scipy.ndimage import convolve1d

    below, points, pad = math.floor(offset), field.shape[a], len(_STENCIL)
    weights = [lagrange(_STENCIL, i, offset - below) for i in range(len(_STENCIL))]
    padded = np.pad(field, [(pad * (b == a),) * 2 for b in range(field.ndim)])
    convolve1d(padded, weights, a, padded, "constant", origin=-(_STENCIL[pad // 2] + below))
    lines, beyond = np.moveaxis(padded, a, 0), np.r_[-pad:0, points : points + pad]
    for j, cell, sign in zip(beyond, *images(beyond, points, walls), strict=True):
        lines[pad + cell] += sign * lines[pad + j]
    return np.moveaxis(lines[pad:-pad], 0, a)
