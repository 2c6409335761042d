"""A formula of space, put on a grid with more care than by its values at the points."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from fracrd_core.expressions.tree import Node, data_in
from fracrd_core.solver.probing.timeline import jumps_of
from fracrd_core.solver.space.grid import Axis, mesh, shape_of, with_shape
from fracrd_core.solver.space.modes import wavenumbers
from fracrd_core.solver.space.resampling import resample
from fracrd_core.solver.space.transforms import to_fields, to_modes
from fracrd_core.solver.space.walls import Walls
from fracrd_core.solver.working_grid.cut_cells import CutCells, values_of

_GAUSS = (-(12**-0.5), 12**-0.5)  # in cells


def at_the_points(tree: Node, axes: Sequence[Axis]) -> np.ndarray:
    """But a cell that a jump cuts gets its mean, so that the mass is right wherever the jump lies."""
    return _with_cut_cells_averaged(values_of(tree, axes, mesh(axes)), tree, axes)


def projected(tree: Node, fine: Sequence[Axis], walls: Sequence[Walls], shape: Sequence[int]) -> np.ndarray:
    """The part of it that the waves of a grid of that shape can hold, worked out on the `fine` one.

    Values at points would fold a jump, or a slope at a wall, into the longest waves. Means over cells hardly do.
    """
    places, means = mesh(fine), np.zeros(shape_of(fine))
    for shifts in product(_GAUSS, repeat=len(fine)):
        moved = {axis.name: places[axis.name] + shift * axis.spacing for axis, shift in zip(fine, shifts, strict=True)}
        means += values_of(tree, fine, moved) / 2 ** len(fine)
    modes = to_modes(resample(_with_cut_cells_averaged(means, tree, fine), walls, shape, truncate=True), walls)
    coarse = zip(with_shape(fine, shape), walls, fine, strict=True)
    for phase in np.ix_(*(wavenumbers(axis, pair) * cell.spacing for axis, pair, cell in coarse)):
        modes /= np.cos(phase * _GAUSS[1])  # what taking the mean does to a wave
    return to_fields(modes, walls)


def _with_cut_cells_averaged(values: np.ndarray, tree: Node, axes: Sequence[Axis]) -> np.ndarray:
    if tests := [test for test in jumps_of(tree) if not data_in(test)]:
        cut = CutCells(tests, axes)
        values.flat[cut.cells] = cut.means(values_of(tree, axes, cut.places))
    return values
