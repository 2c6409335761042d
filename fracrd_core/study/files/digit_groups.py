"""Numbers with a separator for thousands, such as 1,250.75, 1.250,75 and 1 250."""

import re
from collections.abc import Sequence

_WHOLE = r"[-+]?[1-9][0-9]{0,2}"
_SPACED = re.compile(rf"{_WHOLE}(?:[ '’][0-9]{{3}})+(?:[.,][0-9]*)?")
_GROUPED = {
    ",": re.compile(rf"{_WHOLE}(?:,[0-9]{{3}})+(?:\.[0-9]*)?"),
    ".": re.compile(rf"{_WHOLE}(?:\.[0-9]{{3}})+(?:,[0-9]*)?"),
}
_DIGITS_AND_MARKS = re.compile(r"[-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_ANY_SIGN = re.compile(r"[0-9](?:[ '’]|[.,][0-9]{3}[.,])[0-9]")


def is_grouped(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_SPACED, *_GROUPED.values()))


def without_separators(cells: Sequence[str]) -> Sequence[str]:
    """The cells, with separators for thousands removed where the numbers among them leave no doubt.

    A comma or a point is one if some number has a second mark after it, and no number has it for a decimal mark.
    """
    if not _ANY_SIGN.search("\n".join(cells)):
        return cells
    cells = [re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell for cell in cells]
    for mark, pattern in _GROUPED.items():
        marked = [cell for cell in cells if mark in cell and _DIGITS_AND_MARKS.fullmatch(cell)]
        if all(map(pattern.fullmatch, marked)) and any(cell.count(",") + cell.count(".") > 1 for cell in marked):
            return [cell.replace(mark, "") if pattern.fullmatch(cell) else cell for cell in cells]
    return cells
