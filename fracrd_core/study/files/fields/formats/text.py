"""A matrix, or a list of points, as text or in a workbook."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path

import numpy as np
import xarray as xr

from fracrd_core.errors import StudyError
from fracrd_core.solver.space.grid import Axis
from fracrd_core.study import size_limits
from fracrd_core.study.files.encodings import read_text
from fracrd_core.study.files.fields.axis_names import axis_called, is_coordinate_name
from fracrd_core.study.files.fields.formats.esri_grid import is_esri_grid, read_esri_grid
from fracrd_core.study.files.fields.formats.octave_text import is_octave_text, read_octave_text
from fracrd_core.study.files.fields.formats.point_list import read_point_list, read_unnamed_points
from fracrd_core.study.files.fields.formats.text_cells import is_plain_value, is_value, numbers, split
from fracrd_core.study.files.fields.formats.text_margins import Table, in_order, without_margins, without_named_index
from fracrd_core.study.files.fields.layer import Layer, bare_array, choose_variable, note_if_variable_is_given
from fracrd_core.study.files.fields.request import FieldError, Note, Request
from fracrd_core.study.files.table_rows import Row
from fracrd_core.study.files.workbook import read_sheets


def read_text_field(path: Path, request: Request, axes: Sequence[Axis], note: Note) -> Layer:
    try:
        text = read_text(path, size_limits.MATRIX_BYTES)
    except StudyError as error:
        raise _without_its_path(error, path) from None
    if is_octave_text(text):
        return read_octave_text(text, request)
    if is_esri_grid(text):
        note_if_variable_is_given(request, note)
        return read_esri_grid([(i, line.split()) for i, line in enumerate(text.split("\n"), 1) if line.strip()])
    rows, delimiter = split(text)
    if delimiter == "," and len(axes) == 1:
        rows = _with_decimal_commas_rejoined(rows, note)
    return _layer(without_margins(rows, axes, note), delimiter == ";", request, axes, note)


def read_workbook_field(path: Path, request: Request, axes: Sequence[Axis], note: Note) -> Layer:
    """Its sheets are its variables, unless it has only one."""
    try:
        sheets = read_sheets(path, size_limits.CASES_ROWS)
    except StudyError as error:
        raise _without_its_path(error, path) from None
    name = next(iter(sheets)) if len(sheets) == 1 else choose_variable(request, list(sheets))
    if request.variable == name:
        request = replace(request, variable=None)
    width = max(len(cells) for _, cells in sheets[name])
    found = {line: cells + [""] * (width - len(cells)) for line, cells in sheets[name]}
    rows = [(line, found.get(line, [""] * width)) for line in range(min(found), max(found) + 1)]
    return _layer(without_margins(rows, axes, note), False, request, axes, note)


def _without_its_path(error: StudyError, path: Path) -> FieldError:
    return FieldError("is unfit for a field" + str(error).removeprefix(str(path)))


def _with_decimal_commas_rejoined(rows: list[Row], note: Note) -> list[Row]:
    """In one column, as a line of values is saved, a comma separates nothing."""
    body = list(dropwhile(lambda row: len(row[1]) == 1 and not is_value(row[1][0]), rows))
    joined = [(line, [",".join(cells)]) for line, cells in rows]
    if len(body) < 2 or not all(is_plain_value(",".join(cells)) for _, cells in body):
        return rows
    if len(body) == len(rows):
        if in_order([cells[0] for _, cells in body]):
            raise FieldError("could be one column with decimal commas, or two columns; name them in a first row")
        note("is read as one column with decimal commas; if it has two columns, name them in a first row")
    return joined


def _layer(table: Table, commas_are_usual: bool, request: Request, axes: Sequence[Axis], note: Note) -> Layer:
    if not table.header and (points := read_unnamed_points(table, commas_are_usual, request, axes, note)):
        return points
    names = table.header or []
    named_axes = {axis_called(name) for name in names if is_coordinate_name(name)}
    given = {name.removeprefix("-") for name in (request.dimensions or {}).values()}
    is_a_line = len(axes) == 1 and len(names) > 1 and not all(map(is_value, names))
    if {"x", "y"} <= named_axes or (given and given < set(names)) or is_a_line:
        return read_point_list(table, commas_are_usual, request, axes, note)
    note_if_variable_is_given(request, note)
    table = without_named_index(table, note) if len(axes) > 1 else table
    values = numbers(table.body, commas_are_usual).reshape(len(table.body), -1)
    if len(axes) == 1 and min(values.shape) > 1 and not request.select:
        raise FieldError(
            f"has {values.shape[1]} columns for a grid with one axis; name them in a first row, "
            f"as in x,{request.name}, or pick one line of the matrix, as in select: {{columns: 0}}"
        )
    return Layer(_with_positions(bare_array(values), table, note), bare=True)


def _with_positions(array: xr.DataArray, table: Table, note: Note) -> xr.DataArray:
    """Numbers in the margins are coordinates, unless they only count. pandas names the rows' in the corner."""
    rows_are = axis_called(table.corner) if is_coordinate_name(table.corner) else None
    loose = {}
    for axis, margin in (("y", table.index), ("x", table.header)):
        if margin and len(margin) > 1 and all(cell and is_value(cell) for cell in margin):
            positions = numbers([(1, margin)], True)
            if not (np.diff(positions) == 1).all() or not set(margin[:1]) <= {"0", "1"}:
                loose[axis] = positions
    if loose:
        margins = " and ".join({"y": "column", "x": "row"}[axis] for axis in loose)
        note(f"is read with the numbers in its first {margins} as coordinates")
    if 1 in array.shape:
        return array.assign_attrs(loose_coordinates={"x": next(iter(loose.values()))} if loose else {})
    if rows_are and "y" in loose:
        across = "x" if rows_are == "y" else "y"
        array = array.assign_coords({rows_are: ("rows", loose["y"])})
        return array.assign_coords({across: ("columns", loose["x"])}) if "x" in loose else array
    return array.assign_attrs(loose_coordinates=loose)
