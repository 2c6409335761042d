"""A table of cases, read as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path

from fracrd_core.errors import StudyError
from fracrd_core.expressions.parser import NAME, plain
from fracrd_core.study import size_limits
from fracrd_core.study.files.encodings import read_text
from fracrd_core.study.files.source import Source

Row = tuple[int, list[str]]  # the line number and the cells

_WITH_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
_WITH_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
LABEL_COLUMNS = ("case", "name", "label")


def read_cases(source: Source, file: str, axes: Collection[str]) -> list[dict[str, str]]:
    """One mapping a row. `axes` are the names that a column may have, by which the header is told from a title."""
    path = source.folder / file.replace("\\", "/")
    try:
        text = read_text(path, size_limits.CASES_BYTES)
    except StudyError as error:
        source.report(("cases",), str(error))
        return []
    text = re.sub(r'\A"?sep=.\"?', "", text)  # Excel's hint; the line stays, for the numbering
    known = {name.casefold(): name for name in (*LABEL_COLUMNS, *axes)} | {name: name for name in axes}

    def spelt(cell: str) -> str:
        name = " ".join(plain(cell).split()).replace(" ", "_")
        return known.get(name) or known.get(name.casefold()) or ("alpha" if name == "α" else name)

    def score(row: Row) -> tuple[int, int]:
        names = [spelt(cell) for cell in row[1]]
        return sum(name in known for name in names), sum(bool(re.fullmatch(NAME, name)) for name in names)

    try:
        tables = {delimiter: _rows(text, delimiter) for delimiter in ";\t,|"}
    except csv.Error as error:
        source.report(("cases",), f"{path} is not a table ({error}); save it as CSV")
        return []
    headers = {delimiter: max(rows[:30], key=score, default=(0, [])) for delimiter, rows in tables.items()}
    delimiter = max(headers, key=lambda delimiter: score(headers[delimiter]))
    rows, header = tables[delimiter], headers[delimiter]
    body = [row for row in rows if row[0] > header[0] and row[1] != header[1]]
    if not body:
        source.report(("cases",), f"{path} has no rows below a header; write the names, then one case a row")
        return []
    columns = [spelt(cell) for cell in header[1]]
    first = [cells[0] for _, cells in body]
    has_names = any(first) and not all(cell.isdecimal() for cell in first)
    if has_names and not columns[0] and set(columns).isdisjoint(LABEL_COLUMNS):
        columns[0] = "case"  # the row names that R and pandas write
    for name in {name for name in columns if name and columns.count(name) > 1}:
        source.report(("cases",), f"the column '{name}' is there twice; keep one", f"{path}:{header[0]}")
    if score(header)[0] and len(columns) == 1 and any(len(cells) > 1 for _, cells in tables[","]):
        delimiter = ";"  # one column, so its commas separate nothing
    return _cases(source, path, columns, body, delimiter)


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [" ".join(cell.split()).strip("\u200b") for cell in cells]) for cells in reader]
    return [row for row in rows if any(row[1]) and not row[1][0].startswith("# ")]


def _cases(source: Source, path: Path, columns: list[str], body: list[Row], delimiter: str) -> list[dict[str, str]]:
    cases: list[dict[str, str]] = []
    for line, cells in body:
        source.places["cases", len(cases)] = f"{path}:{line}"
        if any(cell for i, cell in enumerate(cells) if i >= len(columns) or (i and not columns[i])):
            remedy = "name the column or, if a comma is a decimal one, save the table with semicolons"
            source.report(("cases",), f"the row has a value under no heading; {remedy}", f"{path}:{line}")
        cases.append({name: cell for name, cell in zip(columns, cells, strict=False) if name and cell})
    _settle_decimal_marks(source, cases, delimiter)
    return cases


def _settle_decimal_marks(source: Source, cases: list[dict[str, str]], delimiter: str) -> None:
    """1,5 is one and a half. 1,500 and 1.500 are read only if the rest of the table leaves no doubt."""
    names = (*LABEL_COLUMNS, "initial_condition")
    cells = [(i, name, plain(cell)) for i, case in enumerate(cases) for name, cell in case.items() if name not in names]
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
