"""A table with one point a row: columns of coordinates, and columns of values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.files.fields.axis_names import axis_called, is_coordinate_name
from fracrd_core.study.files.fields.formats.text_cells import numbers
from fracrd_core.study.files.fields.formats.text_margins import Table, in_order
from fracrd_core.study.files.fields.layer import Layer, bare_array, choose_variable
from fracrd_core.study.files.fields.request import FieldError, Note, Request

_SPARSEST = 20  # cells of the grid that the points span, for each one that is listed


def read_point_list(table: Table, commas_are_usual: bool, request: Request, axes: Sequence[Axis], note: Note) -> Layer:
    names = table.header or []

    def column(name: str) -> np.ndarray:
        position = names.index(name)
        return numbers([(line, [cells[position]]) for line, cells in table.body], commas_are_usual)

    given = [name.removeprefix("-") for name in (request.dimensions or {}).values()]
    space = [axis.name for axis in axes]
    usual = [name for name in names if is_coordinate_name(name) and axis_called(name) in space]
    places = [name for name in names if name in given] or [name for name in usual if name != request.variable]
    others = [name for name in names if name not in places]
    chosen = choose_variable(request, others)
    values = column(chosen)
    if not places:
        if ordered := [name for i, name in enumerate(names) if name != chosen and _is_in_order(table, i)]:
            remedy = f"if '{ordered[0]}' holds the positions, add dimensions: {{x: {ordered[0]}}}"
            note(f"is read in the order of its rows, evenly spaced; {remedy}")
        return Layer(bare_array(values), bare=True)

    coordinates, positions = {}, []
    for name in places:
        coordinates[name], position = np.unique(column(name), return_inverse=True)
        positions.append(position)
    shape = tuple(coordinate.size for coordinate in coordinates.values())
    if np.prod(shape, dtype=float) > _SPARSEST * values.size:
        raise FieldError("lists points that do not lie on a grid; interpolate them onto one first")
    cells = np.ravel_multi_index(positions, shape)
    if np.unique(cells).size < cells.size:
        raise FieldError(f"has several rows for one {', '.join(places)}; keep one row for each point")
    field = np.full(shape, np.nan)  # points that are not listed have no data
    field.flat[cells] = values
    return Layer(xr.DataArray(field, coordinates, places))


def read_unnamed_points(
    table: Table, commas_are_usual: bool, request: Request, axes: Sequence[Axis], note: Note
) -> Layer | None:
    """A list of points with no header, as in an XYZ file. None if the table is a matrix.

    `dimensions` and `variable` may give its columns by their numbers, from 1. Otherwise they are x, y, z and the value.
    """
    height, width = len(table.body), len(table.body[0][1])
    if request.dimensions:
        if not all(name.removeprefix("-").isdecimal() for name in request.dimensions.values()):
            return None
        numbered = replace(table, header=[str(i + 1) for i in range(width)])
        if absent := {name.removeprefix("-") for name in request.dimensions.values()} - set(numbered.header or ()):
            raise FieldError(f"has no column {min(absent)}; in 'dimensions', give numbers from 1 to {width}")
        return read_point_list(numbered, commas_are_usual, request, axes, note)
    is_long = height / width > 1.5 * axes[-2].points / axes[-1].points if len(axes) > 1 else False  # for a matrix
    if width != len(axes) + 1 or not is_long or request.select:
        return None
    places = [{cells[i] for _, cells in table.body} for i in range(len(axes))]
    if not all(1 < len(distinct) <= height / 2 for distinct in places):
        return None  # on a grid, each coordinate recurs
    names = [axis.name for axis in reversed(axes)]
    key = ", ".join(f"{name}: {i}" for i, name in enumerate(names, 1))
    note(f"is read as a list of {', '.join(names)} and value; confirm that with dimensions: {{{key}}}, or change it")
    named = replace(table, header=[*names, str(width)])
    return read_point_list(named, commas_are_usual, replace(request, variable=str(width)), axes, note)


def _is_in_order(table: Table, position: int) -> bool:
    return in_order([cells[position] for _, cells in table.body])
