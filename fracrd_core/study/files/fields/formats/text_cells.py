"""The cells of a matrix that is written as text, and the numbers in them."""

import logging
import re
from itertools import islice

import numpy as np

from fracrd_core.expressions.remedies import RECALCULATE
from fracrd_core.expressions.spelling import plain
from fracrd_core.study.files.digit_groups import is_grouped, without_separators
from fracrd_core.study.files.fields.request import FieldError
from fracrd_core.study.files.table_rows import Row, text_rows

log = logging.getLogger("fracrd")

_NO_DATA = {"", "na", "nan", "n/a", "#n/a", "null", "none", "--"}
_TRUTH = {"true": "1", "false": "0"}
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)
# A row that starts with a spreadsheet's error, such as #DIV/0! or #N/A, is no comment.
_COMMENT_OR_BLANK = re.compile(r"^[ \t]*(?:%|#(?!N/?[AV]\b|[A-Z/0]+[!?]|#+[,;\t])).*|^ +$", re.MULTILINE)
_FORMULA = re.compile(r"=[^=\s]")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def split(text: str) -> tuple[list[Row], str]:
    """The rows without comments, and the delimiter: the first that occurs in the last lines, where no title is."""
    text = _COMMENT_OR_BLANK.sub("", text)
    sample = re.sub(r'"[^"\n]*"', "0", "\n".join(line.strip(" ") for line in text.rstrip().rsplit("\n", 3)[-3:]))
    lines = sample.split("\n")
    sample = "\n".join(lines[1:] or lines)
    delimiter = next((mark for mark in ";|" if mark in sample), None)
    if not delimiter and not re.search(r",\s", sample.replace("\n", "0")):
        if "\t" in sample and not re.search(r"[0-9] +[-+0-9]|\t ", sample):
            delimiter = "\t"
        elif re.search(r"[0-9][ \t]+[-+0-9]", sample):
            delimiter = " "
    delimiter = delimiter or ("," if "," in sample else " ")
    if delimiter == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[^\S\n]+", " ", text))
    return list(text_rows(text, delimiter, blank_cells=True)), delimiter


def is_value(cell: str) -> bool:
    """Whether it stands for a number, even as a formula or with separators for thousands, or is a word for none."""
    return is_plain_value(cell) or is_grouped(cell) or bool(_FORMULA.match(cell))


def is_plain_value(cell: str) -> bool:
    """Whether it is a number, or a word for none."""
    text = plain(cell).casefold()
    return text in _NO_DATA or text in _TRUTH or bool(_NUMBER.fullmatch(text))


def numbers(rows: list[Row], commas_are_usual: bool) -> np.ndarray:
    """All the cells in one line, with NaN for those without data."""
    written = [cell for _, row in rows for cell in row]
    if (cells := without_separators(written)) is not written:
        commas_are_usual |= any("." in old and "." not in new for old, new in zip(written, cells, strict=True))
        remaining = iter(cells)
        rows = [(line, list(islice(remaining, len(row)))) for line, row in rows]
    joined = " ".join(cells)
    if "=" not in joined:  # a formula is reported below
        _refuse_doubtful_marks(rows, joined, commas_are_usual)
    if joined.isascii() and "_" not in joined:
        try:
            return np.array([float(cell.replace(",", ".")) for cell in cells])
        except ValueError:
            pass  # the slow way knows more spellings, and says where the fault is
    return np.array([_number(cell, line) for line, row in rows for cell in row])


def _number(cell: str, line: int) -> float:
    text = plain(cell).casefold()
    text = _TRUTH.get(text, text)
    if text in _NO_DATA:
        return np.nan
    if _FORMULA.match(cell):
        raise FieldError(f"has the formula '{cell[:40]}' on line {line}, which has not been calculated; {RECALCULATE}")
    if not _NUMBER.fullmatch(text):
        raise FieldError(f"has '{cell[:40]}' on line {line}, which is not a number; write one, or NA for no data")
    return float(text.replace(",", ".").replace("d", "e"))  # Fortran writes 1.0D+00


def _refuse_doubtful_marks(rows: list[Row], joined: str, commas_are_usual: bool) -> None:
    """1,500 is read only if another number shows that the comma is a decimal one, or semicolons do."""
    if "," not in joined:
        if commas_are_usual:
            _warn_of_doubtful_points(rows)
        return
    with_comma = [(line, cell) for line, row in rows for cell in row if "," in cell]
    if "." in joined:
        (line, cell), point = with_comma[0], next(cell for _, row in rows for cell in row if "." in cell)
        raise FieldError(
            f"has '{cell[:40]}' on line {line} as well as '{point[:40]}'; "
            "use one decimal mark, and no separator for thousands"
        )
    if not commas_are_usual and all(_LIKE_THOUSANDS.fullmatch(cell) for _, cell in with_comma):
        line, cell = with_comma[0]
        whole, decimal = cell.replace(",", ""), cell.replace(",", ".")
        raise FieldError(f"has '{cell}' on line {line}, which could be {whole} or {decimal}; write one of those")


def _warn_of_doubtful_points(rows: list[Row]) -> None:
    """With semicolons, 1.250 beside 980 may be thousands: fixed decimals would give 980.000, and free ones 1.25."""
    with_point = [(line, cell) for line, row in rows for cell in row if "." in cell]
    padded = [(line, cell) for line, cell in with_point if cell.endswith("0")]
    has_whole_numbers = any(cell.isdecimal() and int(cell) for _, row in rows for cell in row)
    if padded and has_whole_numbers and all(_LIKE_THOUSANDS.fullmatch(cell) for _, cell in with_point):
        line, cell = padded[0]
        whole, decimal = cell.replace(".", ""), f"{float(cell):g}"
        log.warning("'%s' on line %d of a table is read as %s; if it means %s, write that", cell, line, decimal, whole)
