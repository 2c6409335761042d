"""The sheets of an Excel workbook, as rows of text."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fracrd_core.errors import StudyError
from fracrd_core.study import size_limits
from fracrd_core.study.files.table_rows import Row, tidy_cell

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")

# The end of a row that holds a value. Rows that are only formatted do not match.
_FILLED_ROW = re.compile(rb"</(?:\w+:)?(?:v|is)></(?:\w+:)?c>(?:<(?:\w+:)?c [^<>]*/>)*</(?:\w+:)?row>")
# A formula that no spreadsheet has worked out, as programs write them. One that gave empty text has t="str".
_NO_RESULT = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheets(path: Path, most_rows: int) -> dict[str, list[Row]]:
    """The visible sheets that hold anything, by name. A formula gives the value that was last worked out for it."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            _check_size(path, zipfile.ZipFile(file), most_rows)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            formulas = openpyxl.load_workbook(file, read_only=True) if _lacks_results(zipfile.ZipFile(file)) else None
            sheets = {sheet.title: list(_rows(sheet, formulas and formulas[sheet.title])) for sheet in visible}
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


def _lacks_results(archive: zipfile.ZipFile) -> bool:
    return any(_NO_RESULT.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name)


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    """A cell whose formula has no result shows the formula, or a row of such cells would seem blank."""
    for number, (values, written) in enumerate(zip_longest(_values(sheet), _values(formulas), fillvalue=()), 1):
        cells = [_text(formula if value is None else value) for value, formula in zip_longest(values, written)]
        if any(cells):
            yield number, cells


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    if sheet:
        sheet.reset_dimensions()  # some programs record too small a size, and openpyxl would stop there
        yield from sheet.iter_rows(values_only=True)


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else tidy_cell(str(value))
