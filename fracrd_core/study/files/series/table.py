"""Finding the header, the rows of data and the column of values, in a table as people and programs save it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fracrd_core.errors import StudyError, suggest
from fracrd_core.study import size_limits
from fracrd_core.study.files.encodings import read_text
from fracrd_core.study.files.fields.axis_names import is_coordinate_name
from fracrd_core.study.files.fields.formats.text_cells import is_value
from fracrd_core.study.files.fields.request import FieldError, Note
from fracrd_core.study.files.series.dates import Cells, Timing, looks_like_a_date
from fracrd_core.study.files.series.time_columns import counts, is_time, read_times, spelt
from fracrd_core.study.files.table_rows import Row, text_rows
from fracrd_core.study.files.workbook import OTHER_SPREADSHEETS, WORKBOOK_SUFFIXES, read_sheets

_DELIMITERS = (";", "\t", "|", ",", " ")
_FOR_FIELDS = (".npy", ".npz", ".nc", ".nc4", ".netcdf", ".h5", ".hdf5", ".tif", ".tiff", ".mat", ".asc")
_COMMENT = re.compile(r"[#%](?!N/A|[A-Z/0]+[!?])\s*")
_HEAD = 200  # rows, among which the header is looked for


@dataclass(frozen=True)
class Columns:
    times: Cells
    values: Cells
    commas_are_usual: bool


@dataclass(frozen=True)
class _Table:
    """One way to read the file: a sheet, or its text with one delimiter."""

    name: str
    head: list[Row]
    rest: Iterator[Row]


def read_columns(path: Path, column: str, sheet: str | None, timing: Timing, note: Note) -> Columns:
    """`column` is a name in the header, or a number from 1."""
    if path.is_dir() or path.suffix.lower() in _FOR_FIELDS:
        raise FieldError("is not a table, as a series must be; save it as CSV or .xlsx or, for a map, remove 'column'")
    if path.suffix.lower() in OTHER_SPREADSHEETS:
        raise FieldError("is a kind of spreadsheet that cannot be read; save it as .xlsx or CSV")
    try:
        table, header, position = _choose(_tables(path), column, sheet, _is_workbook(path))
        rows = [*table.head, *table.rest]
    except StudyError as error:
        raise FieldError("is unfit for a series" + str(error).removeprefix(str(path))) from None
    except csv.Error as error:
        raise FieldError(f"is not a table ({error}); save it as CSV") from None
    body = _body(rows, header, note)
    names = header[1] if header else [""] * len(body[0][1])
    is_one_wider = table.name != "," and all(len(cells) == len(names) + 1 for _, cells in body)
    if is_one_wider and counts(body, 0) and is_time(names[0]):
        names, position = ["", *names], position + 1  # R's write.table gives its row names no heading
    for line, cells in body:
        if any(cells[len(names) :]):
            remedy = "give each row as many, and use semicolons between numbers that have decimal commas"
            raise FieldError(f"has more than {len(names)} cells on line {line}; {remedy}")
        cells += [""] * (len(names) - len(cells))
    values = [(line, cells[position]) for line, cells in body]
    return Columns(read_times(names, body, position, timing, note), values, table.name == ";")


def columns_over_time(path: Path) -> list[str]:
    """The other headings, if the file is a table whose first column is plainly one of times."""
    if not path.is_file() or path.suffix.lower() in _FOR_FIELDS:
        return []
    try:
        headers = [_header_above_the_data(table) for table in _tables(path)]
    except (StudyError, csv.Error):
        return []  # the reader of fields knows more formats, and says what is wrong
    named = [[name for name in header[1] if name] for header in headers if header]
    of_time = (names for names in named if len(names) > 1 and is_time(names[0]))
    return next((names[1:] for names in of_time if not any(map(is_coordinate_name, names))), [])


def _is_workbook(path: Path) -> bool:
    """Many programs export text under the name of a workbook."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return False
    try:
        with path.open("rb") as file:
            return file.read(4).startswith((b"PK", b"\xd0\xcf\x11\xe0"))
    except OSError:
        return False  # the reader of text says why


def _tables(path: Path) -> list[_Table]:
    if _is_workbook(path):
        ways = {name: iter(rows) for name, rows in read_sheets(path, size_limits.CASES_ROWS).items()}
    else:
        text = read_text(path, size_limits.CASES_BYTES)
        spaced = re.sub(r"(?m)^ | $", "", re.sub(r"[^\S\n]+", " ", text))
        ways = {mark: text_rows(spaced if mark == " " else text, mark) for mark in _DELIMITERS if mark in text + " "}
    return [_Table(name, list(islice(rows, _HEAD)), rows) for name, rows in ways.items()]


def _choose(tables: list[_Table], column: str, sheet: str | None, are_sheets: bool) -> tuple[_Table, Row | None, int]:
    """The table that has the column, its header, and the column's position."""
    if sheet is not None:
        names = [table.name for table in tables]
        if not are_sheets or sheet not in names:
            remedy = suggest(sheet, names) if are_sheets else "remove 'variable', as 'column' chooses the values"
            raise FieldError(f"has no sheet '{sheet}'; {remedy}")
        tables = [tables[names.index(sheet)]]
    tables = [table for table in tables if any(map(_is_data, table.head))]
    if not tables:
        raise FieldError("has no rows with a time and a value; give a column of times, and one of values")
    found: list[tuple[_Table, Row | None, int]] = []
    for table in tables:
        if header := _header_with(table, column):
            found.append((table, header, _position(header, column)))
    if not found and column.isdecimal():
        wide = (table for table in tables if 0 < int(column) <= len(next(filter(_is_data, table.head))[1]))
        found = [(table, _header_above_the_data(table), int(column) - 1) for table in wide]
    if not found:
        headings = [name for table in tables if (row := _header_above_the_data(table)) for name in row[1] if name]
        remedy = suggest(column, headings[1:]) if headings[1:] else "name the columns in a first row, or use column: 2"
        raise FieldError(f"has no column '{column}'; {remedy}")
    if are_sheets and len(found) > 1:
        first, second = (table.name for table, _, _ in found[:2])
        raise FieldError(f"has that column in the sheets '{first}' and '{second}'; choose one, as in variable: {first}")
    return found[0]


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row[1][0]))


def _is_data(row: Row) -> bool:
    """A time may have a label, or an empty cell, before it."""
    cells = [cell for cell in row[1] if cell]
    is_a_number = [is_value(cell) or looks_like_a_date(cell) for cell in cells]
    return not _is_comment(row) and len(cells) > 1 and (is_a_number[0] or sum(is_a_number) > 1)


def _uncommented(row: Row) -> Row:
    """NumPy writes a header as a comment."""
    if not _is_comment(row):
        return row
    first = _COMMENT.sub("", row[1][0], count=1)
    return row[0], [first, *row[1][1:]] if first else row[1][1:]


def _header_with(table: _Table, column: str) -> Row | None:
    """The last row that names the column before the data begin, since a title may name it too."""
    header = None
    for row in table.head:
        cells = _uncommented(row)[1]
        is_named = len(cells) > 1 and spelt(column) in map(spelt, cells)
        if is_named and (not _is_data(row) or is_time(cells[0])) and not (header and _is_comment(row)):
            header = _uncommented(row)
        elif header and _is_data(row):
            return header
    return None


def _header_above_the_data(table: _Table) -> Row | None:
    first = next((i for i, row in enumerate(table.head) if _is_data(row)), 0)
    above = (_uncommented(row) for row in reversed(table.head[:first]))
    return next((row for row in above if len(row[1]) == len(table.head[first][1])), None)


def _position(header: Row, column: str) -> int:
    line, names = header
    matches = [i for i, name in enumerate(names) if name == column]
    matches = matches or [i for i, name in enumerate(names) if spelt(name) == spelt(column)]
    if len(matches) > 1:
        raise FieldError(f"has the column '{column}' twice on line {line}; rename one of them")
    return matches[0]


def _body(rows: list[Row], header: Row | None, note: Note) -> list[Row]:
    line, names = header or (0, [])
    below = [row for row in rows if row[0] > line and not _is_comment(row) and row[1] != names]
    if not header:
        return below[next(i for i, row in enumerate(below) if _is_data(row)) :]
    if len(below) > 1 and not any(cell and (is_value(cell) or looks_like_a_date(cell)) for cell in below[0][1]):
        note(f"has no numbers on line {below[0][0]}, which is taken to belong to the header")
        return below[1:]
    return below
