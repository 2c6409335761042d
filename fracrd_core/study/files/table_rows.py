"""The rows of delimited text."""

import csv
import io
import re
from collections.abc import Iterator

Row = tuple[int, list[str]]  # the line number and the cells


def text_rows(text: str, delimiter: str, blank_cells: bool = False) -> Iterator[Row]:
    """Those that are not blank, one by one, so that the reader of a huge table can stop early.

    With `blank_cells`, a row of nothing but delimiters is not blank.
    """
    text = re.sub(r'\A"?sep=.\"?', "", text)  # Excel's hint; the line stays, for the numbering
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in filter(len if blank_cells else any, reader):
        tidied = [tidy_cell(cell) for cell in cells]
        if any(tidied) or blank_cells:
            yield reader.line_num, tidied


def tidy_cell(cell: str) -> str:
    return " ".join(cell.split()).strip("\u200b")
