"""Where a file's cells lie in the box."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.study.files.fields.orientation import Coordinate, Oriented
from fracrd_core.study.files.fields.request import FieldError, Note
from fracrd_core.study.files.fields.resampling import cell_edges

_SLACK = 1e-2  # of a cell: coordinates are often rounded, or stored in single precision


@dataclass(frozen=True)
class Placement:
    """Along one axis."""

    used: slice  # the file's cells that reach into the box
    edges: np.ndarray | None  # theirs, which span the box's length; None if they are the grid's own cells


def place(field: Oriented, axes: Sequence[Axis], fit: str | None, labelled: bool, note: Note) -> list[Placement]:
    """`fit` is the study's key."""
    has_the_grids_shape = field.array.shape == shape_of(axes)
    placements = []
    for axis, coordinate, cells in zip(axes, field.coordinates, field.array.shape, strict=True):
        if coordinate is None or fit == "stretch" or _is_the_grids(coordinate, axis):
            placements.append(_stretched(axis, cells))
        elif fit is None and labelled and has_the_grids_shape and coordinate.name != axis.name:
            # Such a file was most likely made for this grid, in other units: degrees for kilometres, say.
            note(
                f"{_against_the_box(coordinate, axis)}, and is read point for point; "
                "confirm that with fit: stretch, or add fit: coordinates to go by them"
            )
            placements.append(_stretched(axis, cells))
        else:
            placements.append(_by_coordinate(coordinate, axis, note))
            if fit is None:
                _refuse_other_units(coordinate, axis, placements[-1].used)
    return placements


def _is_the_grids(coordinate: Coordinate, axis: Axis) -> bool:
    same_number = coordinate.values.size == axis.points
    return same_number and np.allclose(coordinate.values, axis.coordinates, rtol=0, atol=_SLACK * axis.spacing)


def _stretched(axis: Axis, cells: int) -> Placement:
    """As the grid itself would lie if it had that many points."""
    return Placement(slice(None), None if cells == axis.points else cell_edges(axis, cells))


def _by_coordinate(coordinate: Coordinate, axis: Axis, note: Note) -> Placement:
    edges = _edges_round(coordinate.values)
    widths = np.diff(edges)
    slack = _SLACK * widths.min()
    offset = edges[0] - axis.start
    as_long_as_the_box = abs(edges[-1] - edges[0] - axis.length) <= slack
    if as_long_as_the_box and abs(offset) <= widths[0] / 2 + slack:
        # Coordinates may mark either end of a cell instead of its middle.
        evenly_spaced = widths.max() - widths.min() <= slack
        if axis.periodic and not (evenly_spaced and widths.size == axis.points):
            edges[-1] = edges[0] + axis.length
            return Placement(slice(None), edges)
        if axis.periodic or abs(offset) > slack:
            note(f"{_against_the_box(coordinate, axis)}, and is moved by up to half a cell to lie on the grid")
        if evenly_spaced:
            return _stretched(axis, widths.size)
        edges = edges - offset
    if edges[0] > axis.start + slack or edges[-1] < axis.stop - slack:
        raise FieldError(
            f"{_against_the_box(coordinate, axis)}, so it does not cover the box; keep {axis.name} within "
            f"[{edges[0]:.10g}, {edges[-1]:.10g}], or add fit: stretch to lay the whole file over the box"
        )
    return _cropped(coordinate, edges, axis, note)


def _cropped(coordinate: Coordinate, edges: np.ndarray, axis: Axis, note: Note) -> Placement:
    slack = _SLACK * min(np.diff(edges).min(), axis.spacing)
    first = max(int(np.searchsorted(edges, axis.start + slack, "right")) - 1, 0)
    last = min(int(np.searchsorted(edges, axis.stop - slack, "left")), edges.size - 1)
    used = slice(first, last)
    if last - first < edges.size - 1:
        note(
            f"{_against_the_box(coordinate, axis)}, so only {last - first} of its {edges.size - 1} cells along "
            f"{axis.name} are used; add fit: stretch to lay the whole file over the box instead"
        )
    if _is_the_grids(Coordinate(coordinate.name, coordinate.values[used]), axis):
        return Placement(used, None)
    return Placement(used, np.concatenate([[axis.start], edges[first + 1 : last], [axis.stop]]))


def _refuse_other_units(coordinate: Coordinate, axis: Axis, used: slice) -> None:
    """A box in kilometres lies within a corner of a map in metres."""
    cells, inside = coordinate.values.size, coordinate.values[used].size
    made_for_this_grid = cells == axis.points
    if inside < cells and (made_for_this_grid or inside <= 2):
        raise FieldError(
            f"{_against_the_box(coordinate, axis)}, which is only {inside} of its {cells} cells; add fit: stretch "
            "if the units differ, or fit: coordinates to use only that part"
        )


def _edges_round(centres: np.ndarray) -> np.ndarray:
    if centres.size < 2:
        raise FieldError("has a single value along an axis; give at least two, or add fit: stretch")
    between = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - between[0]], between, [2 * centres[-1] - between[-1]]])


def _against_the_box(coordinate: Coordinate, axis: Axis) -> str:
    low, high = coordinate.values[[0, -1]]
    return (
        f"has {coordinate.name} from {low:.10g} to {high:.10g}, "
        f"where the box has {axis.name} from {axis.start:.10g} to {axis.stop:.10g}"
    )
