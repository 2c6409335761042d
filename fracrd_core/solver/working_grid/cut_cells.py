"""The cells of a grid in which a formula of space jumps, each cut into pieces that lie on one side."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.solver.space.grid import Axis, mesh, shape_of

_PARTS = {1: 32, 2: 2, 3: 2}  # along each axis, that a piece with a jump is cut into
_FEWEST_PIECES, _SMALLEST = 1 << 14, 1e-7  # it stops at as many pieces as there are cells, or at this share of a cell
_AT_ONCE = 1 << 14  # points; a formula holds an array for each of its terms

Places = Mapping[str, np.ndarray]


class CutCells:
    def __init__(self, tests: Sequence[Node], axes: Sequence[Axis]) -> None:
        """`tests` are whole numbers that change at the jumps."""
        names, shape, widths = [axis.name for axis in axes], shape_of(axes), np.array([axis.spacing for axis in axes])
        self.cells = np.flatnonzero(_may_jump(tests, mesh(axes), widths))  # into a flat field
        parts, most = _PARTS[len(axes)], max(int(np.prod(shape)), _FEWEST_PIECES)
        offsets = np.array(list(product((np.arange(parts) + 0.5) / parts - 0.5, repeat=len(axes)))).T
        centres = np.stack([a.coordinates[i] for a, i in zip(axes, np.unravel_index(self.cells, shape), strict=True)])
        owners, share = np.arange(len(self.cells)), 1.0
        done = [(owners[:0], centres[:, :0], np.empty(0))]
        while owners.size:
            centres = (centres[:, :, None] + (offsets * widths[:, None])[:, None]).reshape(len(axes), -1)
            owners, widths, share = owners.repeat(offsets.shape[1]), widths / parts, share / offsets.shape[1]
            again = _may_jump(tests, dict(zip(names, centres, strict=True)), widths)
            if share < _SMALLEST or again.sum() * offsets.shape[1] > most:
                again = np.zeros_like(again)
            done.append((owners[~again], centres[:, ~again], np.full((~again).sum(), share)))
            centres, owners = centres[:, again], owners[again]
        # For each piece: its cell's place among `cells`, its centre, and its share of the cell.
        self.owners, centres, self._shares = (np.concatenate(column, axis=-1) for column in zip(*done, strict=True))
        self.places = _inside(axes, dict(zip(names, centres, strict=True)))

    def means(self, values: np.ndarray) -> np.ndarray:
        """Over each cell, of values for the pieces."""
        return np.bincount(self.owners, values * self._shares, len(self.cells))


def values_of(tree: Node, axes: Sequence[Axis], places: Places) -> np.ndarray:
    return _in_slabs(lambda some: evaluate(tree, _inside(axes, some)), places, float)


def _inside(axes: Sequence[Axis], places: Places) -> dict[str, np.ndarray]:
    """The first cell of a periodic axis reaches round the end."""
    return {a.name: np.where(places[a.name] < a.start, places[a.name] + a.length, places[a.name]) for a in axes}


def _may_jump(tests: Sequence[Node], centres: Places, widths: np.ndarray) -> np.ndarray:
    def of(some: Places) -> np.ndarray:
        boxes = {name: (x - width / 2, x + width / 2) for (name, x), width in zip(some.items(), widths, strict=True)}
        found = np.zeros((), bool)
        for test in tests:
            found = found | np.not_equal(*bounds(test, boxes))
        return found

    return _in_slabs(of, centres, bool)


def _in_slabs(function: Callable[[Places], ArrayLike], places: Places, dtype: type) -> np.ndarray:
    values: np.ndarray = np.empty(np.broadcast_shapes(*(place.shape for place in places.values())), dtype)
    thickness = max(_AT_ONCE // math.prod(values.shape[1:]), 1)
    for start in range(0, len(values), thickness):
        slab = slice(start, start + thickness)
        values[slab] = function({name: place[slab] if len(place) > 1 else place for name, place in places.items()})
    return values
