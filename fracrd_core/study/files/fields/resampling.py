"""A field on other cells, with the same mass and no new extremes.

Each old cell gets a slope, limited as in van Leer's monotonised central scheme, and each new cell takes the mean of
what it overlaps. That is of second order, where plain overlaps would leave steps for a spectral method to ring at.

The result is hashed into runs' identities. So it uses only + - * / and comparisons, element by element and in a
fixed order, which give the same bits on any processor. Matrix products and NumPy's sums make no such promise.
"""

from typing import Literal

import numpy as np

from fracrd_core.solver.space.grid import Axis


def cell_edges(axis: Axis, cells: int) -> np.ndarray:
    """Those of the axis if it had so many points. A periodic axis starts in the middle of its first cell."""
    return axis.start + (np.arange(cells + 1) - 0.5 * axis.periodic) * (axis.length / cells)


def resample(values: np.ndarray, along: int, edges: np.ndarray, axis: Axis) -> np.ndarray:
    """`edges` are those of the cells of `values` along the dimension `along`. They span the length of `axis`."""
    lines = np.moveaxis(values, along, -1)
    slopes = _limited_slopes(lines, edges, axis.periodic)
    new_edges = cell_edges(axis, axis.points)
    if axis.periodic:
        cells = np.tile(np.arange(lines.shape[-1]), 3)
        edges = np.concatenate([edges[:-1] - axis.length, edges[:-1], edges + axis.length])
    else:
        cells = np.arange(lines.shape[-1])
        edges = np.concatenate([new_edges[:1], edges[1:-1], new_edges[-1:]])

    first = np.searchsorted(edges, new_edges[:-1], "right") - 1
    last = np.searchsorted(edges, new_edges[1:], "left") - 1
    result = np.zeros((*lines.shape[:-1], axis.points))
    for rank in range(int((last - first).max()) + 1):  # the first old cell of each new one, then the second ...
        old = np.minimum(first + rank, last)
        low = np.maximum(edges[old], new_edges[:-1])
        high = np.minimum(edges[old + 1], new_edges[1:])
        share = np.where(first + rank <= last, (high - low) / np.diff(new_edges), 0.0)
        from_centre = ((low - edges[old]) + (high - edges[old + 1])) / 2
        result += share * (lines[..., cells[old]] + slopes[..., cells[old]] * from_centre)

    # Rounding must not turn 0 negative, nor put ripples on a uniform field. Adding 0 turns -0 into 0.
    result = np.clip(result, lines.min(-1, keepdims=True), lines.max(-1, keepdims=True)) + 0.0
    return np.moveaxis(result, -1, along)


def _limited_slopes(lines: np.ndarray, edges: np.ndarray, periodic: bool) -> np.ndarray:
    """No cell's line passes the value of a neighbour. A cell at a wall is flat."""
    mode: Literal["wrap", "edge"] = "wrap" if periodic else "edge"
    widths = np.diff(edges)
    neighbours = np.pad(widths, 1, mode)
    steps = np.diff(np.pad(lines, [(0, 0)] * (lines.ndim - 1) + [(1, 1)], mode))
    before, after = steps[..., :-1], steps[..., 1:]
    central = (before + after) / (widths + (neighbours[:-2] + neighbours[2:]) / 2)
    steepest = 2 * np.minimum(np.abs(before), np.abs(after)) / widths
    return np.where(np.sign(before) == np.sign(after), np.clip(central, -steepest, steepest), 0.0)
