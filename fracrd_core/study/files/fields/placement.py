"""Where a file's cells lie in the box."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.study.files.fields.axis_names import is_geographic
from fracrd_core.study.files.fields.layer import SLACK
from fracrd_core.study.files.fields.orientation import Coordinate, Oriented
from fracrd_core.study.files.fields.request import FieldError, Note
from fracrd_core.study.files.fields.resampling import cell_edges


@dataclass(frozen=True)
class Placement:
    """Along one axis."""

    used: slice  # the file's cells that reach into the box
    edges: np.ndarray | None  # theirs, which span the box's length; None if they are the grid's own cells


def place(field: Oriented, axes: Sequence[Axis], fit: str | None, labelled: bool, note: Note) -> list[Placement]:
    """`fit` is the study's key."""
    has_the_grids_shape = field.shape == shape_of(axes)
    _check_curvilinear(field, axes, fit, note)
    placements = []
    for axis, found, cells in zip(axes, field.coordinates, field.shape, strict=True):
        coordinate = found and _heeding_bounds(found, note)
        if coordinate is None or _is_the_grids(coordinate, axis):
            placements.append(_stretched(axis, cells))
        elif fit == "stretch":
            placements.append(_stretched_in_proportion(coordinate, axis, note))
        elif fit is None and labelled and has_the_grids_shape and _is_in_other_units(coordinate, axis):
            # Such a file was most likely made for this grid: in degrees for kilometres, say.
            note(
                f"{_against_the_box(coordinate, axis)}, and is read point for point; "
                "confirm that with fit: stretch, or add fit: coordinates to go by them"
            )
            placements.append(_stretched(axis, cells))
        else:
            if coordinate.bounds is not None:
                note(f"has bounds for {coordinate.name}, so its cells end there, and not halfway between its points")
            placements.append(_by_coordinate(coordinate, axis, note))
            if fit is None:
                _refuse_other_units(coordinate, axis, placements[-1].used)
    return placements


def _check_curvilinear(field: Oriented, axes: Sequence[Axis], fit: str | None, note: Note) -> None:
    """A curved or turned grid cannot be placed axis by axis. It is laid over the box only if that is surely meant."""
    for axis, dimension, straight in zip(axes, field.dimensions, field.coordinates, strict=True):
        curved = field.curvilinear.get(axis.name)
        if curved is None or dimension not in curved.dims or (straight and not _only_counts(straight, curved, axis)):
            continue
        few = {name: slice(None, None, size // 32 + 1) for name, size in curved.sizes.items() if name != dimension}
        lines = curved.variable.isel(few).compute().transpose(..., dimension).to_numpy().astype(float)
        edges = cell_edges(axis, lines.shape[-1])
        if ((edges[:-1] <= lines) & (lines <= edges[1:])).all():
            continue  # each point lies in the cell that it is given
        where = _against_the_box(Coordinate(str(curved.name), np.array([np.nanmin(lines), np.nanmax(lines)])), axis)
        cause = f"{where}, on a curved or turned grid"
        regrid = "regrid it onto straight axes, as cdo remapcon and gdalwarp -geoloc do"
        if fit == "coordinates" or (fit is None and axis.name != "z" and not _is_a_local_box(field, axes)):
            raise FieldError(f"{cause}, which cannot be placed; {regrid}, or add fit: stretch to lay it over the box")
        if fit is None:
            note(f"{cause}, and is laid over the whole box; confirm that with fit: stretch, or {regrid}")
        if np.nanmedian(np.diff(lines)) < 0 and axis.name != "z":
            note(f"is read with {curved.name} falling as {axis.name} rises; a minus sign in 'dimensions' reverses it")


def _only_counts(straight: Coordinate, curved: xr.DataArray, axis: Axis) -> bool:
    """Whether the straight coordinate is a mere index, and the box is given in the curved one."""
    counts = straight.values[0] in (0, 1) and (np.diff(straight.values) == 1).all()
    return bool(counts and curved.min() <= axis.start and axis.stop <= curved.max())


def _is_a_local_box(field: Oriented, axes: Sequence[Axis]) -> bool:
    """Whether the file is in degrees, and the box is plainly not: it leaves the globe, or is the file's own grid."""
    x = field.curvilinear.get("x")
    if x is None or not is_geographic(str(x.name), x.attrs):
        return False
    limits = {"x": 360, "y": 90}
    level = [axis for axis in axes if axis.name in limits]
    if any(max(-axis.start, axis.stop) > limits[axis.name] for axis in level):
        return True
    return field.shape == shape_of(axes) and all(axis.start == 0 for axis in level)


def _heeding_bounds(coordinate: Coordinate, note: Note) -> Coordinate:
    """Bounds are dropped if they only say that cells end halfway between points. Otherwise they give the centres."""
    if coordinate.bounds is None:
        return coordinate
    low, high = coordinate.bounds.T
    single_precision = 2 * np.finfo(np.float32).eps * np.abs(coordinate.bounds).max()
    slack = SLACK * (high - low) + single_precision
    hold_the_points = ((low < high) & (low - slack <= coordinate.values) & (coordinate.values <= high + slack)).all()
    if not (hold_the_points and (np.abs(low[1:] - high[:-1]) <= slack[1:]).all()):
        fault = "leave gaps or overlap" if hold_the_points else "do not hold its points"
        note(f"has bounds for {coordinate.name} that {fault}, so its cells are taken to end halfway between points")
        return replace(coordinate, bounds=None)
    edges = _edges_of(coordinate)
    if low.size > 1:
        halfway = _edges_of(replace(coordinate, bounds=None))
        width = (high - low).min()
        agree = np.abs(edges - halfway) <= np.clip(single_precision, width * SLACK / 10, width * SLACK * 10)
        if agree.all():
            return replace(coordinate, bounds=None)
        edges = np.where(agree, halfway, edges)
    return Coordinate(coordinate.name, (edges[:-1] + edges[1:]) / 2, np.column_stack([edges[:-1], edges[1:]]))


def _is_the_grids(coordinate: Coordinate, axis: Axis) -> bool:
    if coordinate.values.size != axis.points:
        return False
    slack = SLACK * axis.spacing
    as_wide = coordinate.bounds is None or np.allclose(np.diff(coordinate.bounds), axis.spacing, rtol=0, atol=slack)
    return as_wide and np.allclose(coordinate.values, axis.coordinates, rtol=0, atol=slack)


def _is_in_other_units(coordinate: Coordinate, axis: Axis) -> bool:
    """As far as can be told: it has another name than the axis, and no bounds that end where the box does."""
    if coordinate.name == axis.name or coordinate.bounds is None:
        return coordinate.name != axis.name
    ends = _edges_of(coordinate)[[0, -1]]
    return not np.allclose(ends, [axis.start, axis.stop], rtol=0, atol=SLACK * axis.spacing)


def _stretched_in_proportion(coordinate: Coordinate, axis: Axis, note: Note) -> Placement:
    """Cells keep their shares of the length if bounds give them, unless there is one for each of the grid's points."""
    cells = coordinate.values.size
    edges = _edges_of(coordinate) if cells > 1 else np.arange(2.0)
    widths = np.diff(edges)
    if widths.max() - widths.min() > SLACK * widths.min() and cells != axis.points:
        if coordinate.bounds is not None:
            note(f"has bounds for {coordinate.name}, so its cells keep their unequal widths as they are stretched")
            start = cell_edges(axis, cells)[0]
            return Placement(slice(None), start + (edges - edges[0]) * (axis.length / (edges[-1] - edges[0])))
        note(f"has unequal steps of {coordinate.name}, which fit: stretch makes equal")
    return _stretched(axis, cells)


def _stretched(axis: Axis, cells: int) -> Placement:
    """As the grid itself would lie if it had that many points."""
    return Placement(slice(None), None if cells == axis.points else cell_edges(axis, cells))


def _by_coordinate(coordinate: Coordinate, axis: Axis, note: Note) -> Placement:
    edges = _edges_of(coordinate)
    widths = np.diff(edges)
    slack = SLACK * widths.min()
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
    slack = SLACK * min(np.diff(edges).min(), axis.spacing)
    first = max(int(np.searchsorted(edges, axis.start + slack, "right")) - 1, 0)
    last = min(int(np.searchsorted(edges, axis.stop - slack, "left")), edges.size - 1)
    used = slice(first, last)
    if last - first < edges.size - 1:
        note(
            f"{_against_the_box(coordinate, axis)}, so only {last - first} of its {edges.size - 1} cells along "
            f"{axis.name} are used; add fit: stretch to lay the whole file over the box instead"
        )
    bounds = None if coordinate.bounds is None else coordinate.bounds[used]
    if _is_the_grids(Coordinate(coordinate.name, coordinate.values[used], bounds), axis):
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


def _edges_of(coordinate: Coordinate) -> np.ndarray:
    if coordinate.bounds is not None:
        return np.append(coordinate.bounds[:, 0], coordinate.bounds[-1, 1])
    centres = coordinate.values
    if centres.size < 2:
        raise FieldError("has a single value along an axis; give at least two, or add fit: stretch")
    between = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - between[0]], between, [2 * centres[-1] - between[-1]]])


def _against_the_box(coordinate: Coordinate, axis: Axis) -> str:
    low, high = (coordinate.values if coordinate.bounds is None else _edges_of(coordinate))[[0, -1]]
    return (
        f"has {coordinate.name} from {low:.10g} to {high:.10g}, "
        f"where the box has {axis.name} from {axis.start:.10g} to {axis.stop:.10g}"
    )
