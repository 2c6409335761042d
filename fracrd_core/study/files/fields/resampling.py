"""A field on other cells, with the same mass and no new extremes.

Each old cell gets a slope, limited as in van Leer's monotonised central scheme, and each new cell takes the mean of
what it overlaps. That is of second order, where plain overlaps would leave steps for a spectral method to ring at.

The result is hashed into runs' identities. So it uses only + - * / and comparisons, element by element and in a
fixed order, which give the same bits on any processor. Matrix products and NumPy's sums make no such promise.
Nor does the size of the blocks matter, because `np.add.at` adds its terms one by one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.files.fields.blocks import rows_per_block


def cell_edges(axis: Axis, cells: int) -> np.ndarray:
    """Those of the axis if it had so many points. A periodic axis starts in the middle of its first cell."""
    return axis.start + (np.arange(cells + 1) - 0.5 * axis.periodic) * (axis.length / cells)


def resample(values: np.ndarray, along: int, edges: np.ndarray, axis: Axis) -> np.ndarray:
    """`edges` are those of the cells of `values` along the dimension `along`. They span the length of `axis`."""
    rows = np.moveaxis(values, along, 0)
    return np.moveaxis(resample_rows(rows.__getitem__, rows.shape, edges, axis), 0, along)


def resample_rows(
    read: Callable[[np.ndarray], np.ndarray], shape: Sequence[int], edges: np.ndarray, axis: Axis
) -> np.ndarray:
    """Resamples an array of this `shape` along its first dimension. `read` gives a few of its rows, by number."""
    old, new, share, from_centre = _overlaps(edges, axis)
    widths, width = np.diff(edges), int(np.prod(shape[1:]))
    result = np.zeros((axis.points, width))
    lowest, highest = np.full(width, np.inf), np.full(width, -np.inf)
    step = rows_per_block(shape)
    for block in (slice(start, start + step) for start in range(0, old.size, step)):
        cells = np.arange(old[block][0] - 1, old[block][-1] + 2)  # with a neighbour at each end
        cells = cells % shape[0] if axis.periodic else np.clip(cells, 0, shape[0] - 1)
        rows = read(cells).reshape(-1, width)
        slopes = _limited_slopes(rows, widths[cells, None])
        own = old[block] - old[block][0]
        terms = share[block, None] * (rows[own + 1] + slopes[own] * from_centre[block, None])
        np.add.at(result.reshape(-1), (new[block, None] * width + np.arange(width)).ravel(), terms.ravel())
        lowest, highest = np.minimum(lowest, rows.min(0)), np.maximum(highest, rows.max(0))

    # Rounding must not turn 0 negative, nor put ripples on a uniform field. Adding 0 turns -0 into 0.
    np.clip(result, lowest, highest, out=result)
    result += 0.0
    return result.reshape(axis.points, *shape[1:])


def _overlaps(edges: np.ndarray, axis: Axis) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each overlap's old cell, its new cell, its share of the new one, and its distance from the old one's centre.

    On a periodic axis the old cells are counted on through three periods, of which the box is the second.
    """
    new_edges = cell_edges(axis, axis.points)
    if axis.periodic:
        edges = np.concatenate([edges[:-1] - axis.length, edges[:-1], edges + axis.length])
    else:
        edges = np.concatenate([new_edges[:1], edges[1:-1], new_edges[-1:]])
    first = np.searchsorted(edges, new_edges[:-1], "right") - 1
    counts = np.searchsorted(edges, new_edges[1:], "left") - first
    new = np.repeat(np.arange(axis.points), counts)
    old = first[new] + np.arange(new.size) - (np.cumsum(counts) - counts)[new]
    low, high = np.maximum(edges[old], new_edges[new]), np.minimum(edges[old + 1], new_edges[new + 1])
    return old, new, (high - low) / np.diff(new_edges)[new], ((low - edges[old]) + (high - edges[old + 1])) / 2


def _limited_slopes(rows: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Those of all rows but the first and last. No cell's line passes the value of a neighbour."""
    steps = np.diff(rows, axis=0)
    before, after = steps[:-1], steps[1:]
    central = (before + after) / (widths[1:-1] + (widths[:-2] + widths[2:]) / 2)
    steepest = 2 * np.minimum(np.abs(before), np.abs(after)) / widths[1:-1]
    return np.where(np.sign(before) == np.sign(after), np.clip(central, -steepest, steepest), 0.0)
