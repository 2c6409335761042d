"""Quadrature in the cells of a grid in which a formula of space jumps.

The integral is iterated, axis by axis. Along each line the jumps are located by interval arithmetic, which misses no
part however thin, and each stretch between them gets Gauss's rule. So edges and corners that follow the axes are exact
but for rounding. At any other edge the error is of second order in the distance between the lines.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.solver.space.grid import Axis, mesh, shape_of

GAUSS = (-(12**-0.5), 12**-0.5)  # its two nodes, in an interval of length 1 about zero

_PARTS = (1, 8, 1)  # of a cell along each axis that edges are slanted to, by how many of those there are
_MOST_LINES = 1 << 20
_BRANCHES, _ROUNDS = 4, 14  # a jump is located to within 4^-14 of a cell
_MOST_STRETCHES = 16  # of a line that may hold a jump; more than that are a slanted edge, seen from the side
_AT_ONCE = 1 << 14  # points; a formula holds an array for each of its terms

Places = Mapping[str, np.ndarray]


class CutCells:
    def __init__(
        self, tests: Sequence[Node], axes: Sequence[Axis], formula: Node | None = None, refinement: int = 1
    ) -> None:
        """`tests` are whole numbers that change at the jumps.

        Cells in which the `formula` is surely level are left out. The lines are closer by the factor `refinement`.
        """
        shape, widths = shape_of(axes), {axis.name: axis.spacing for axis in axes}
        cells = np.flatnonzero(_may_vary(tests, mesh(axes), widths))
        centres = {axis.name: axis.coordinates[i] for axis, i in zip(axes, np.unravel_index(cells, shape), strict=True)}
        kept = _may_vary([formula], centres, widths) if formula else slice(None)
        self.cells, self.centres = cells[kept], {name: x[kept] for name, x in centres.items()}  # into a flat field
        slanted = {name for test in tests for name in [axis.name for axis in axes if axis.name in test.names][:-1]}
        most = (_MOST_LINES / max(len(self.cells), 1) / len(GAUSS) ** (len(axes) - 1)) ** (1 / max(len(slanted), 1))
        parts = max(min(_PARTS[len(slanted)] * refinement, int(most)), 1)
        # For each node: its cell's place among `cells`, its share of the cell, and its coordinates.
        self.owners, self.shares, places = np.arange(len(self.cells)), np.ones(len(self.cells)), self.centres
        for axis in axes:
            own = [test for test in tests if axis.name in test.names]
            lines, starts, lengths = _stretches(own, places, widths, axis.name, parts if axis.name in slanted else 1)
            lines, offsets = lines.repeat(len(GAUSS)), (starts[:, None] + lengths[:, None] * np.add(GAUSS, 0.5)).ravel()
            self.owners, self.shares = self.owners[lines], self.shares[lines] * lengths.repeat(len(GAUSS)) / len(GAUSS)
            places = {name: x[lines] + (name == axis.name) * offsets * axis.spacing for name, x in places.items()}
            widths = widths | {axis.name: 0.0}
        self.places = _inside(axes, places)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Over each cell, of values at the nodes."""
        return np.bincount(self.owners, values * self.shares, len(self.cells))


def values_of(tree: Node, axes: Sequence[Axis], places: Places) -> np.ndarray:
    return _in_slabs(lambda some: evaluate(tree, _inside(axes, some)), places, float)


def _stretches(
    tests: Sequence[Node], places: Places, widths: Mapping[str, float], along: str, parts: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lines across cells, cut into equal parts and at their jumps: the line, start and length of each, in cells."""
    count = len(places[along])
    even = np.arange(count).repeat(parts + 1), np.tile(np.linspace(-0.5, 0.5, parts + 1), count)
    lines, cuts = map(np.concatenate, zip(even, *(_jumps(test, places, widths, along) for test in tests), strict=True))
    order = np.lexsort((cuts, lines))
    lines, cuts = lines[order], cuts[order]
    lengths = np.diff(cuts)
    kept = lengths > 0  # from the end of one line to the start of the next is -1
    return lines[:-1][kept], cuts[:-1][kept], lengths[kept]


def _jumps(test: Node, places: Places, widths: Mapping[str, float], along: str) -> tuple[np.ndarray, np.ndarray]:
    """Each line and offset at which the test changes. Along axes that still have a width, a line is a whole prism."""
    lines, offsets, length = np.arange(len(places[along])), np.zeros(len(places[along])), 1.0
    is_a_line, crowded = not any(widths[name] for name in test.names - {along}), []
    for _ in range(_ROUNDS):
        length /= _BRANCHES
        lines = lines.repeat(_BRANCHES)
        offsets = (offsets[:, None] + (np.arange(_BRANCHES) - (_BRANCHES - 1) / 2) * length).ravel()
        centres = {name: places[name][lines] + (name == along) * offsets * widths[along] for name in test.names}
        found = _may_vary([test], centres, {**widths, along: length * widths[along]})
        lines, offsets = lines[found], offsets[found]
        is_crowded = np.bincount(lines)[lines] > (_MOST_STRETCHES if is_a_line else _BRANCHES - 1)
        crowded += [(lines[is_crowded], offsets[is_crowded])] * is_a_line
        lines, offsets = lines[~is_crowded], offsets[~is_crowded]
    all_lines, all_offsets = zip((lines, offsets), *crowded, strict=True)
    return np.concatenate(all_lines), np.concatenate(all_offsets)


def _inside(axes: Sequence[Axis], places: Places) -> dict[str, np.ndarray]:
    """The first cell of a periodic axis reaches round the end."""
    return {a.name: np.where(places[a.name] < a.start, places[a.name] + a.length, places[a.name]) for a in axes}


def _may_vary(tests: Sequence[Node], centres: Places, widths: Mapping[str, float]) -> np.ndarray:
    def of(some: Places) -> np.ndarray:
        boxes = {name: (x - widths[name] / 2, x + widths[name] / 2) for name, x in some.items()}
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
