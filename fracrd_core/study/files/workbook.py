"""The sheets of an Excel workbook, as rows of text."""

import datetime
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fracrd_core.errors import StudyError
from fracrd_core.expressions.remedies import RECALCULATE
from fracrd_core.study import size_limits
from fracrd_core.study.files.table_rows import Row, tidy_cell

log = logging.getLogger("fracrd")

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")

# The end of a row that holds a value. Rows that are only formatted do not match.
_FILLED_ROW = re.compile(rb"</(?:\w+:)?(?:v|is)></(?:\w+:)?c>(?:<(?:\w+:)?c [^<>]*/>)*</(?:\w+:)?row>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_RESULT = re.compile(rb"</(?:\w+:)?f>\s*<(?:\w+:)?v>([^<]+)<")
# A formula with no result. A spreadsheet always writes <v>, and leaves it empty only for empty text, which has t="str".
_NO_RESULT = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*</(?:\w+:)?c>"
    rb'|<(?:\w+:)?c (?![^<>]*t="str")[^<>]*>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<>]*</(?:\w+:)?f>)\s*'
    rb"<(?:\w+:)?v ?(?:/>|></)"
)
_PLACEHOLDERS = (None, 0, datetime.time(0))  # the last is 0 in a cell that is formatted as a date


def read_sheets(path: Path, most_rows: int) -> dict[str, list[Row]]:
    """The visible sheets that hold anything, by name. A formula gives its last result, or itself if it has none."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            _check_size(path, zipfile.ZipFile(file), most_rows)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            no_results = _no_results(path, zipfile.ZipFile(file))
            formulas = openpyxl.load_workbook(file, read_only=True) if no_results else None
            sheets = {one.title: list(_rows(one, formulas and formulas[one.title], no_results)) for one in visible}
    except StudyError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise StudyError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except Exception as error:  # a damaged workbook fails in the zip, the XML or openpyxl, each in its own way
        cause = str(error).partition("\n")[0][:200]
        remedy = "save it again as .xlsx without a password, or as CSV"
        raise StudyError(f"{path}: cannot be read as a workbook ({cause}); {remedy}") from None
    return {name: rows for name, rows in sheets.items() if rows}


def _check_size(path: Path, archive: zipfile.ZipFile, most_rows: int) -> None:
    """Counts in the raw XML, because openpyxl takes many seconds to get as far as the limit."""
    remedy = "save the table in a workbook of its own, and split it if it is that large"
    parts = [part for part in archive.infolist() if part.filename.endswith(".xml")]
    if sum(part.file_size for part in parts) > size_limits.WORKBOOK_BYTES:
        raise StudyError(f"{path}: unpacks to more than the limit of {size_limits.WORKBOOK_BYTES:,} bytes; {remedy}")
    for part in parts:
        if "worksheets/" in part.filename and len(_FILLED_ROW.findall(archive.read(part))) > most_rows:
            raise StudyError(f"{path}: a sheet has more than {most_rows:,} rows, the limit; {remedy}")


def _no_results(path: Path, archive: zipfile.ZipFile) -> tuple[Any, ...]:
    """The values that mean, in this workbook, that a formula has not been calculated.

    Programs that write formulas cannot calculate them. Some leave the result out. Others, such as XlsxWriter, write 0
    and ask the spreadsheet to calculate everything on loading, which a workbook saved from a spreadsheet does not.
    """
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if not (with_formulas := list(filter(_FORMULA.search, sheets))):
        return ()
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    results = {result for xml in with_formulas for result in _RESULT.findall(xml)}
    zeros = {result for result in results if re.fullmatch(rb"0(?:\.0*)?", result)}
    if re.search(rb"fullCalcOnLoad=.(?:1|true)|calcCompleted=.(?:0|false)", settings):
        if results == zeros:
            return _PLACEHOLDERS
        if zeros:  # its writer did calculate others, so these may be true
            log.warning("%s has formulas whose result is 0; if they were never calculated, %s", path, RECALCULATE)
    if re.search(rb"calcMode=.manual", settings) and re.search(rb"calcOnSave=.(?:0|false)", settings):
        log.warning("%s is calculated only on request, so its formulas' results may be old; press F9 and save it", path)
        return _PLACEHOLDERS
    if zeros and results == zeros:
        # LibreOffice keeps those zeros when it saves such a workbook, and drops the request.
        log.warning("%s has 0 as the result of every formula; if they were never calculated, %s", path, RECALCULATE)
    return (None,) if any(map(_NO_RESULT.search, with_formulas)) else ()


def _rows(sheet: Any, formulas: Any, no_results: tuple[Any, ...]) -> Iterator[Row]:
    """A cell whose formula has no result shows the formula, or it would pass for a blank or a 0."""
    from openpyxl.utils import range_boundaries

    spills: list[tuple[int, range, str]] = []  # of each array formula: its last row, its columns and its text
    for number, (values, written) in enumerate(zip_longest(_values(sheet), _values(formulas), fillvalue=()), 1):
        cells = dict(enumerate(values))
        for column, formula in enumerate(written):
            if cells.get(column) not in no_results:
                continue
            if hasattr(formula, "ref"):
                left, _, right, bottom = range_boundaries(formula.ref)
                spills.append((bottom, range(left - 1, right), getattr(formula, "text", None) or "=TABLE()"))
            elif formula is not None:
                cells[column] = formula
        spills = [spill for spill in spills if spill[0] >= number]
        cells |= {column: text for _, columns, text in spills for column in columns}
        if any(texts := [_text(cells.get(column)) for column in range(max(cells, default=-1) + 1)]):
            yield number, texts


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    if sheet:
        sheet.reset_dimensions()  # some programs record too small a size, and openpyxl would stop there
        yield from sheet.iter_rows(values_only=True)


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else tidy_cell(str(value))
