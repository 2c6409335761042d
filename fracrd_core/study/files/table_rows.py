"""The rows of delimited text."""

import csv
import io
import re
from collections.abc import Iterator

Row = tuple[int, list[str]]  # the line number and the cells


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Those that are not blank, one by one, so that the reader of a huge table can stop early."""
    text = re.sub(r'\A"?sep=.\"?', "", text)  # Excel's hint; the line stays, for the numbering
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in filter(any, reader):
        tidied = [tidy_cell(cell) for cell in cells]
        if any(tidied):
            yield reader.line_num, tidied


def tidy_cell(cell: str) -> str:
    return " ".join(cell.split()).strip("\u200b")
