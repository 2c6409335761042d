"""Dates as people and spreadsheets write them. A column is read in one way, or refused if two ways fit."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

from fracrd_core.study.files.fields.request import FieldError, Note

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PART = rf"[0-9]{{1,4}}|(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = re.compile(
    rf"(?P<a>{_PART})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?(?P<b>{_PART})(?:st|nd|rd|th)?(?:[-/., ] ?(?P<c>[0-9]{{1,4}}))?"
    r"(?:[T ](?P<hour>[0-9]{1,2})(?P<rest>:[0-9]{2}[-+:.0-9]*?) ?(?P<suffix>Z|UTC|AM|PM)?)?",
    re.IGNORECASE,
)
_ORDINAL = re.compile(r"([0-9]{4})-([0-9]{3})\b(.*)")  # a year, and a day of it
_SEASON = re.compile(r"([0-9]{4}) ?[-–/] ?([0-9]{2}|[0-9]{4})")
_AS_ISO = "write dates as 2020-06-30"

# Dates that are also numbers. Only years that records and forecasts have count, so that most numbers stay numbers.
_YEAR, _MONTH, _DAY = r"(1[6-9][0-9]{2}|2[0-3][0-9]{2})", r"(0[1-9]|1[0-2])", r"(0[1-9]|[12][0-9]|3[01])"
_ANY_DAY = r"([12][0-9]{3})([01][0-9])([0-3][0-9])"
_CODES = {
    rf"{_YEAR}{_MONTH}": r"\1-\2-01",
    rf"{_YEAR}([0-2][0-9]{{2}}|3[0-6][0-9])": r"\1-\2",
    rf"{_YEAR}{_MONTH}{_DAY}": r"\1-\2-\3",
    rf"{_YEAR}{_MONTH}{_DAY}([0-2][0-9])": r"\1-\2-\3 \4:00",
    rf"{_YEAR}{_MONTH}{_DAY}T?([0-2][0-9])([0-5][0-9])": r"\1-\2-\3 \4:\5",
    rf"{_YEAR}{_MONTH}{_DAY}T?([0-2][0-9])([0-5][0-9])([0-5][0-9])": r"\1-\2-\3 \4:\5:\6",
}
# These cannot be told from one another, or from numbers, so the user is asked. With each is what some time must show.
_DOUBTFUL_CODES = {
    "a year and a week": (rf"{_YEAR}(?:0[1-9]|[1-4][0-9]|5[0-3])", ""),
    "a date with a two-digit year": (rf"[0-9]{{2}}{_MONTH}{_DAY}", ""),
    "a date with the year last": (rf"(?:[0-3]?[0-9]{_MONTH}|[01]?[0-9]{_DAY}){_YEAR}", ""),
    "a year and a month": (rf"{_YEAR}[.,](?:{_MONTH}|1)", "[.,]12"),
    "a month and a year": (rf"{_MONTH}\.{_YEAR}", "^0"),
}

Cells = list[tuple[int, str]]  # each with its line


@dataclass(frozen=True)
class Timing:
    """The study's keys of the same names."""

    origin: str | None
    time_unit: str | None
    time_column: str | None = None


def looks_like_a_date(cell: str) -> bool:
    found = _DATE.fullmatch(cell)
    return bool(found and (found["c"] or found["mark"] != ".")) or bool(_SEASON.fullmatch(cell))  # 2020.06 is a number


def is_coded_date(cell: str) -> bool:
    """Such as 20200630 or 202006, which are also numbers."""
    return _decoded(cell) != cell


def first_year_of_season(cell: str) -> str:
    """2001 for 2001/02 or 2001-2002, and nothing for what is no pair of successive years."""
    found = _SEASON.fullmatch(cell)
    return found[1] if found and str(int(found[1]) + 1).endswith(found[2]) else ""


def are_dates(cells: Cells, timing: Timing, note: Note) -> bool:
    """Whether a column holds dates, and not numbers. One that could hold either is refused."""
    if looks_like_a_date(cells[0][1]):
        return True
    texts = [cell.removesuffix(".0") for _, cell in cells]  # pandas writes whole numbers so if a column has gaps
    if timing.time_unit and is_coded_date(texts[0]):
        if len(texts[0]) < 8 and (first := one_date(texts[0])):  # 200101 could also be the first of January 2020
            note(f"has {texts[0]} on line {cells[0][0]}, which is read as the date {first.date()}")
        return True
    if _count_evenly(texts):
        return False
    if_numbers = f"if they are plain numbers, write the first as {texts[0]}e0"
    if all(any(re.fullmatch(code, text) for code in _CODES) and one_date(text) for text in texts):
        remedy = f"say what one unit of the study's time is, as in time_unit: days, or, {if_numbers}"
        raise FieldError(f"has dates for times, such as {texts[0]}; {remedy}")
    for meaning, (code, sign) in _DOUBTFUL_CODES.items():
        if all(re.fullmatch(code, text) for text in texts) and any(re.search(sign, text) for text in texts):
            cause = f"has times such as {texts[0]}, which could be {meaning}, or a number"
            raise FieldError(f"{cause}; {_AS_ISO} or, {if_numbers}")
    return False


def one_date(text: str) -> datetime | None:
    """None unless it can be read in just one way."""
    readings = set(_readings(text).values())
    return readings.pop() if len(readings) == 1 else None


def _decoded(cell: str) -> str:
    for code, template in (_CODES | {_ANY_DAY: r"\1-\2-\3"}).items():
        if found := re.fullmatch(code, cell.removesuffix(".0")):
            return found.expand(template)
    return cell


def _count_evenly(texts: Sequence[str]) -> bool:
    """Whether at most the last part of a date changes, as the day does in June 2020. They then serve as numbers."""
    heads = {text.partition(".")[0] if "." in text else text[: -3 if len(text) == 7 else -2] for text in texts}
    return len(heads) == 1 and not any("T" in text for text in texts)


def read_dates(cells: Sequence[tuple[int, str]]) -> list[datetime]:
    """Each cell comes with its line."""
    found, orders = [], {"day first", "month first"}
    for line, cell in cells:
        found.append(_readings(cell))
        orders &= found[-1].keys()
        if not orders:
            cause = "is in another order than the dates above" if found[-1] else "is not a date with a four-digit year"
            raise FieldError(f"has '{cell[:40]}' on line {line}, which {cause}; {_AS_ISO}, or remove the row")
    for (line, cell), readings in zip(cells, found, strict=True):
        if len({readings[order] for order in orders}) > 1:
            raise FieldError(f"has '{cell}' on line {line}, which could have the day or the month first; {_AS_ISO}")
    return [readings[min(orders)] for readings in found]


def _readings(cell: str) -> dict[str, datetime]:
    """What it means to someone who puts the day first, and to someone who puts the month first."""
    cell = _decoded(cell)
    if (ordinal := _ORDINAL.fullmatch(cell)) and int(ordinal[1]) > 1:
        day_of_year = date(int(ordinal[1]) - 1, 12, 31).toordinal() + int(ordinal[2])
        is_in_the_year = day_of_year <= date(int(ordinal[1]), 12, 31).toordinal() and int(ordinal[2])
        cell = f"{date.fromordinal(day_of_year)}{ordinal[3]}" if is_in_the_year else ""
    readings: dict[str, datetime] = {}
    if not looks_like_a_date(cell) or not (found := _DATE.fullmatch(cell)):
        return readings
    for order, (year, month, day) in _orders(found):
        with suppress(ValueError):
            if len(year) == 4:
                number = int(month) if month.isdecimal() else _MONTHS.index(month[:3].casefold()) + 1
                moment = datetime.combine(date(int(year), number, int(day)), _time_of_day(found))
                readings[order] = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    return readings


def _orders(found: re.Match[str]) -> Iterator[tuple[str, tuple[str, str, str]]]:
    a, b, c = found["a"], found["b"], found["c"]
    if a.isdecimal() and len(a) == 4:
        first = second = (a, b, c or "1")
    elif not c:
        first = second = (b, a, "1")
    elif not a.isdecimal():
        first = second = (c, a, b)
    else:
        first = (c, b, a)
        second = first if found["mark"] == "." or not b.isdecimal() else (c, a, b)
    yield from (("day first", first), ("month first", second))


def _time_of_day(found: re.Match[str]) -> time:
    if not found["hour"]:
        return time()
    hour, suffix = int(found["hour"]), (found["suffix"] or "").upper()
    if suffix in ("AM", "PM"):
        hour = hour % 12 + 12 * (suffix == "PM")
    return time.fromisoformat(f"{hour:02}{found['rest']}")
