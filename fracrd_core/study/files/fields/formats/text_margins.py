"""What stands round the numbers of a matrix: a title, a header row, and a column of row names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.files.fields.axis_names import is_coordinate_name
from fracrd_core.study.files.fields.formats.text_cells import is_value
from fracrd_core.study.files.fields.request import FieldError, Note
from fracrd_core.study.files.table_rows import Row

_INDEX_NAME = re.compile(r"(?i)(?:\w+[_ .])?id|index|row|site|plot|name|Unnamed: 0")


@dataclass(frozen=True)
class Table:
    body: list[Row]  # all of one length
    header: list[str] | None
    index: list[str] | None
    corner: str  # what the header says above the index


def without_margins(rows: list[Row], axes: Sequence[Axis], note: Note) -> Table:
    if not any(any(cells) for _, cells in rows):
        raise FieldError("holds no numbers; check that it is the right file")
    # Empty cells at the edge are gaps in the data if the matrix has the grid's shape with them.
    fills_the_grid = _has_the_grids_sizes(len(rows), len(rows[0][1]), axes)
    top = rows[0][1]
    is_corner = not (top[0] and is_value(top[0])) and (_counts(top[1:]) or is_coordinate_name(top[0]))
    if fills_the_grid and all(map(is_value, top[1:])) and not is_corner:
        header = None
    else:
        header, rows = _header(_trimmed(rows, note))
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise FieldError(
                f"has {len(cells)} values on line {line}, but {width} on line {rows[0][0]}; give every row the same "
                "number and, if a comma is a decimal one, separate the values with semicolons"
            )
    first_column = [cells[0] for _, cells in rows]
    names_rows = width > 1 and not any(map(is_value, first_column))
    if header and len(header) < width:  # R's write.table has nothing above the row names
        header = ["", *header] if names_rows or _counts(first_column) else None
    under_a_corner = bool(header and width > 1 and (not header[0] or _is_corner(header)))
    has_index = names_rows or under_a_corner
    if header is None or not has_index:
        counting = _counting_margins(rows, header is None, not has_index, axes, note)
        if counting[0]:
            header, rows = rows[0][1], rows[1:]
        has_index |= counting[1]
    if not has_index:
        _note_unmarked_margins(rows, header is None, axes, note)
        return Table(rows, header, None, "")
    body = [(line, cells[1:]) for line, cells in rows]
    return Table(body, header[1:] if header else None, [cells[0] for _, cells in rows], header[0] if header else "")


def without_named_index(table: Table, note: Note) -> Table:
    """A first column of numbers is no part of a matrix if its heading is such as `id` or `lat`."""
    if table.index or not table.header or len(table.header) < 3 or any(map(is_value, table.header)):
        return table
    heading, column = table.header[0], [cells[0] for _, cells in table.body]
    if is_coordinate_name(heading) or _INDEX_NAME.fullmatch(heading):
        note(f"is read without its first column, '{heading}', which labels the rows")
        index = column if is_coordinate_name(heading) else None
        return Table([(line, cells[1:]) for line, cells in table.body], table.header[1:], index, heading)
    if len(column) > 2 and in_order(column) and not in_order([cells[1] for _, cells in table.body]):
        note(f"is read with its first column, '{heading}', as values; if it labels the rows, call it 'id'")
    return table


def _trimmed(rows: list[Row], note: Note) -> list[Row]:
    """Without the empty rows and columns that a spreadsheet leaves round its cells."""
    filled = [i for i, (_, cells) in enumerate(rows) if any(cells)]
    kept = rows[filled[0] : filled[-1] + 1]
    left = min(cells.index(next(filter(None, cells))) for _, cells in kept if any(cells))
    right = max(_length(cells) for _, cells in kept if any(cells))
    if len(kept) < len(rows) or left or right < len(kept[-1][1]) - 1:  # many programs end each row with a delimiter
        note(
            "has empty rows or columns at its edge, which are left out; write NA in them if they are part of the field"
        )
    return [(line, cells[left:right]) for line, cells in kept]


def _length(cells: list[str]) -> int:
    return next(i for i in range(len(cells), 0, -1) if cells[i - 1])


def _header(rows: list[Row]) -> tuple[list[str] | None, list[Row]]:
    """The last row above the numbers, if it could be their header, and the rows from there on."""
    start = next((i for i, (_, cells) in enumerate(rows[:30]) if _holds_values(cells, rows[-1][1])), None)
    if start is None:
        line, cells = rows[-1]
        text = next((cell for cell in cells[::-1] if not is_value(cell)), cells[0])
        raise FieldError(f"has '{text[:40]}' on line {line}, which is not a number; give a matrix of numbers")
    first, below = rows[start][1], rows[start + 1 :]
    above = rows[start - 1][1] if start else []
    is_under_names = len(above) == len(first) and not any(map(is_value, above))
    if below and len(first) > 1 and not is_under_names and _heads_with_numbers(first, [cells for _, cells in below]):
        return first, below
    names = rows[start - 2][1] if start > 1 else []
    if len(names) == len(first) > 1 and any(map(is_coordinate_name, names)) and not any(map(is_coordinate_name, above)):
        return names, rows[start:]  # the row between has the units
    for i in reversed(range(start)):
        cells = rows[i][1]
        if any(cells) and all(cells[1:]) and len(first) - len(cells) in (0, 1):
            return cells, rows[i + 1 :]
    return None, rows[start:]


def _holds_values(cells: list[str], last: list[str]) -> bool:
    """One word among numbers is a slip to be reported, and must not make a header of its row."""
    values = cells[1:] if len(last) > 1 else cells
    found = sum(bool(cell) and is_value(cell) for cell in values)
    words = sum(not is_value(cell) for cell in values)
    starts_with_value = bool(cells[0]) and is_value(cells[0])
    return (found > 0 and found >= words) or (starts_with_value and (not words or len(cells) == len(last) == 2))


def _heads_with_numbers(first: list[str], below: list[list[str]]) -> bool:
    """Whether its first cell is a corner. It is a gap or a slip in the data unless the margins rise or fall."""
    column = [cells[0] for cells in below]
    is_corner = not (first[0] and is_value(first[0]))
    has_names = not any(map(is_value, column))
    return (
        is_corner and in_order(first[1:]) and (in_order(column) or (has_names and (not first[0] or _counts(first[1:]))))
    )


def _is_corner(header: list[str]) -> bool:
    return not is_value(header[0]) and all(cell and is_value(cell) for cell in header[1:])


def in_order(cells: list[str]) -> bool:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return len(set(values)) == len(values) and values in (sorted(values), sorted(values, reverse=True))


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def _has_the_grids_sizes(height: int, width: int, axes: Sequence[Axis]) -> bool:
    return sorted(size for size in (height, width) if size > 1) == sorted(axis.points for axis in axes)


def _note_unmarked_margins(rows: list[Row], may_be_header: bool, axes: Sequence[Axis], note: Note) -> None:
    """Coordinates with no corner cell look like values, but make the matrix one row or column too large."""
    height, width = len(rows), len(rows[0][1])
    row = int(may_be_header and width > 2 and in_order(rows[0][1][1:]))
    column = int(height > 2 and in_order([cells[0] for _, cells in rows[1:]]))
    smaller = {(row, 0), (0, column), (row, column)} - {(0, 0)}
    if len(axes) > 1 and any(_has_the_grids_sizes(height - r, width - c, axes) for r, c in smaller):
        note("is read with its first row and column as values; if either holds coordinates, remove it")


def _counting_margins(
    rows: list[Row], may_be_header: bool, may_be_index: bool, axes: Sequence[Axis], note: Note
) -> tuple[bool, bool]:
    """Whether the first row, and the first column, only count the others: pandas writes 0, 1, 2 for want of names."""
    height, width = len(rows), len(rows[0][1])
    row_counts = may_be_header and height > 1 and _counts(rows[0][1])
    column_counts = may_be_index and width > 1 and height > 2 and _counts([cells[0] for _, cells in rows])
    if not (row_counts or column_counts) or (len(axes) == 1 and not may_be_header):
        return False, False
    for header, index in ((False, False), (row_counts, False), (False, column_counts)):
        if _has_the_grids_sizes(height - header, width - index, axes):
            if header or index:
                note(f"has a first {'row' if header else 'column'} that only counts the others, and is read without it")
            return header, index
    if width == 1:
        note(f"starts with {rows[0][1][0]}, which is read as a value; if it is the column's heading, give that a name")
        return False, False
    raise FieldError(
        f"has a first {'row' if row_counts else 'column'} that counts up, and could be labels or values; "
        "save it without labels or, if they are values, write the first with a decimal point"
    )
