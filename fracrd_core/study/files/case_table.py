"""A table of cases, read as spreadsheets save it."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import filterfalse, islice
from pathlib import Path

from fracrd_core.errors import StudyError
from fracrd_core.expressions.spelling import NAME, plain
from fracrd_core.study import size_limits
from fracrd_core.study.files.digit_groups import without_separators
from fracrd_core.study.files.encodings import read_text
from fracrd_core.study.files.rows_left_out import is_comment, without_comments, without_summaries
from fracrd_core.study.files.source import Source
from fracrd_core.study.files.table_rows import Row, text_rows
from fracrd_core.study.files.workbook import OTHER_SPREADSHEETS, WORKBOOK_SUFFIXES, read_sheets

_WITH_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
_WITH_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NO_VALUE = re.compile(r"NA|NaN|nan|[Nn]/[Aa]|NULL|-+|#[A-Z/0]+[!?]?")
LABEL_COLUMNS = ("case", "name", "label")
_OF_NAMES = (*LABEL_COLUMNS, "initial_condition")


@dataclass(frozen=True)
class _Table:
    place: str  # the file, and the sheet if it has sheets
    header: Row
    rows: list[Row]
    delimiter: str  # a semicolon is a sign of decimal commas


class _Headings:
    """The names that a column may have, by which the header is told from a title."""

    def __init__(self, axes: Collection[str]) -> None:
        self.known = {name.casefold(): name for name in (*LABEL_COLUMNS, *axes)} | {name: name for name in axes}

    def spelt(self, cell: str) -> str:
        name = " ".join(plain(cell).split()).replace(" ", "_")
        return self.known.get(name) or self.known.get(name.casefold()) or ("alpha" if name == "α" else name)

    def score(self, row: Row) -> tuple[int, int]:
        names = [self.spelt(cell) for cell in row[1]]
        return sum(name in self.known for name in names), sum(bool(re.fullmatch(NAME, name)) for name in names)

    def header(self, rows: Iterable[Row]) -> Row:
        return max(islice(filterfalse(is_comment, rows), 30), key=self.score, default=(0, []))


def read_cases(source: Source, file: str, axes: Collection[str]) -> list[dict[str, str]]:
    """One mapping a row. `axes` are the names that a column may set."""
    path = source.folder / file.replace("\\", "/")
    source.files.add(path.resolve())
    headings = _Headings(axes)
    try:
        table = _read_table(source, path, headings)
    except StudyError as error:
        source.report(("cases",), str(error))
        return []

    def note(line: int, remark: str) -> None:
        source.note(("cases",), remark, f"{table.place}:{line}")

    header_line, header = table.header
    columns = [headings.spelt(cell) for cell in header]
    setting = [i for i, name in enumerate(columns) if name in axes]
    body = [row for row in table.rows if row[0] > header_line and row[1] != header]
    body = without_comments(body, columns, 0 not in setting, note)
    numeric = [i for i in setting or range(len(columns)) if columns[i] not in (*_OF_NAMES, "scheme", "")]
    body = without_summaries(body, numeric, note)
    if not body:
        source.report(("cases",), f"{path} has no rows below a header; write the names, then one case a row")
        return []
    first = [cells[0] for _, cells in body]
    has_names = any(first) and not all(cell.isdecimal() for cell in first)
    if has_names and not columns[0] and set(columns).isdisjoint(LABEL_COLUMNS):
        columns[0] = "case"  # the row names that R and pandas write
    for name, count in Counter(columns).items():
        if name and count > 1:
            source.report(("cases",), f"the column '{name}' is there twice; keep one", f"{table.place}:{header_line}")
    cases = _cases(source, table.place, columns, body, table.delimiter)
    _refuse_gaps(source, cases, [columns[i] for i in numeric if i in setting], axes)
    for name in (columns[i] for i in setting):
        if not any(name in case for case in cases):
            note(header_line, f"the column '{name}' is empty, so it sets nothing")
    return cases


def _read_table(source: Source, path: Path, headings: _Headings) -> _Table:
    if path.suffix.lower() in WORKBOOK_SUFFIXES and not _is_text(path):
        return _from_workbook(source, path, headings)
    if path.suffix.lower() in OTHER_SPREADSHEETS and not _is_text(path):
        raise StudyError(f"{path} is a kind of spreadsheet that cannot be read; save it as .xlsx or CSV")
    try:
        return _from_text(path, headings)
    except csv.Error as error:
        raise StudyError(f"{path} is not a table ({error}); save it as CSV") from None


def _is_text(path: Path) -> bool:
    """Many programs export text under the name of a workbook."""
    try:
        with path.open("rb") as file:
            return not file.read(4).startswith((b"PK", b"\xd0\xcf\x11\xe0"))
    except OSError:
        return True  # the reader of text says why


def _from_text(path: Path, headings: _Headings) -> _Table:
    text = read_text(path, size_limits.CASES_BYTES)
    headers = {delimiter: headings.header(text_rows(text, delimiter)) for delimiter in ";\t,|"}
    delimiter = max(headers, key=lambda delimiter: headings.score(headers[delimiter]))
    header = headers[delimiter]
    rows = list(islice(text_rows(text, delimiter), size_limits.CASES_ROWS + 1))
    if len(rows) > size_limits.CASES_ROWS:
        raise StudyError(
            f"{path} has more than {size_limits.CASES_ROWS:,} rows, and a study has at most {size_limits.RUNS:,} "
            "runs; check that it is the right file, or split the study"
        )
    if headings.score(header)[0] and len(header[1]) == 1:
        split = filterfalse(is_comment, text_rows(text, ","))
        if any(len(cells) > 1 for _, cells in split):
            delimiter = ";"  # one column, so its commas separate nothing
    return _Table(str(path), header, rows, delimiter)


def _from_workbook(source: Source, path: Path, headings: _Headings) -> _Table:
    sheets = read_sheets(path, size_limits.CASES_ROWS)
    if not sheets:
        raise StudyError(f"{path} is empty; write the names, then one case a row")
    headers = {name: headings.header(rows) for name, rows in sheets.items()}
    name = max(headers, key=lambda name: headings.score(headers[name])[0])
    if len(sheets) > 1:
        others = ", ".join(f"'{other}'" for other in sheets if other != name)
        source.note(("cases",), f"the sheet '{name}' of {path} is read, and not {others}")
    rows = sheets[name]
    margin = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in rows)  # a table need not start in A
    rows = [(line, cells[margin:]) for line, cells in rows]
    return _Table(f"{path}[{name}]", headings.header(rows), rows, ",")


def _cases(source: Source, place: str, columns: list[str], body: list[Row], delimiter: str) -> list[dict[str, str]]:
    cases: list[dict[str, str]] = []
    for line, cells in body:
        source.places["cases", len(cases)] = f"{place}:{line}"
        if any(cell for i, cell in enumerate(cells) if i >= len(columns) or (i and not columns[i])):
            remedy = "name the column or, if a comma is a decimal one, save the table with semicolons"
            source.report(("cases",), f"the row has a value under no heading; {remedy}", f"{place}:{line}")
        cases.append({name: cell for name, cell in zip(columns, cells, strict=False) if name and cell})
    _settle_decimal_marks(source, cases, delimiter)
    return cases


def _refuse_gaps(source: Source, cases: list[dict[str, str]], numeric: list[str], axes: Collection[str]) -> None:
    """As an expression, NA would be an unknown name, and n/a a fraction."""
    for i, case in enumerate(cases):
        for name in numeric:
            cell = case.get(name, "")
            if _NO_VALUE.fullmatch(cell) and not any(part in axes for part in cell.split("/")):
                source.report(("cases", i, name), f"'{cell}' is not a value; fill one in, or remove the row")
                source.replace(("cases", i, name))


def _settle_decimal_marks(source: Source, cases: list[dict[str, str]], delimiter: str) -> None:
    """1,5 is one and a half. 1,500 and 1.500 are read only if the rest of the table leaves no doubt."""
    places = [(i, name) for i, case in enumerate(cases) for name in case if name not in _OF_NAMES]
    written = [plain(cases[i][name]) for i, name in places]
    cells = [(i, name, cell) for (i, name), cell in zip(places, without_separators(written), strict=True)]
    for (i, name, cell), before in zip(cells, written, strict=True):
        if cell != before:
            cases[i][name] = cell
    clear = [cell for _, _, cell in cells if not _LIKE_THOUSANDS.fullmatch(cell)]
    commas, points = (any(map(pattern.fullmatch, clear)) for pattern in (_WITH_COMMA, _WITH_POINT))
    for i, name, cell in cells:
        if _LIKE_THOUSANDS.fullmatch(cell):
            if "," in cell:
                doubtful = points or not (commas or delimiter == ";")
            else:
                doubtful = commas or (delimiter == ";" and not points and len(cases[i]) > 1)
            if doubtful:
                whole, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".")
                source.report(
                    ("cases", i, name), f"'{cell}' could be {whole} or {decimal}; write {whole} or {decimal}0"
                )
        if re.fullmatch(r"\([0-9.,]+\)", cell):
            source.report(("cases", i, name), f"'{cell}' could be negative; write {cell[1:-1]} or -{cell[1:-1]}")
        if _WITH_COMMA.fullmatch(cell):
            cases[i][name] = cell.replace(",", ".")
