"""Which column of a table holds the times, or which columns do together, as `year,month,day` and `date,time` do."""

import re
from collections.abc import Sequence

from fracrd_core.errors import suggest
from fracrd_core.expressions.spelling import plain
from fracrd_core.study.files.fields.axis_names import is_coordinate_name
from fracrd_core.study.files.fields.formats.text_cells import is_value
from fracrd_core.study.files.fields.request import FieldError, Note
from fracrd_core.study.files.series.dates import Cells, Timing, is_coded_date, looks_like_a_date
from fracrd_core.study.files.table_rows import Row

_TIME = re.compile(r"(t|time(stamp)?|date(time)?|doy|(year|month|week|day|hour|minute|second)s?)([ _.(\[].*)?")
_PARTS = {
    "year": r"year|yr|yyyy",
    "month": r"month|mon?|mnth",
    "doy": r"doy|yday|jday|day_of_year|julian_day",
    "day": r"day|dy|dd|day_of_month",
    "hour": r"hour|hr|hh",
    "minute": r"minute",
    "second": r"second",
}
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}.*")


def is_time(heading: str) -> bool:
    return bool(_TIME.fullmatch(heading.casefold()))


def spelt(heading: str) -> str:
    return plain(heading).casefold().replace(" ", "_")


def counts(body: list[Row], position: int) -> bool:
    """Whether a column may be the row numbers of R or pandas, of which some may have been filtered out."""
    return all(cells[position].isdecimal() for _, cells in body)


def read_times(names: list[str], body: list[Row], position: int, timing: Timing, note: Note) -> Cells:
    """The time of each row, as text. `position` is that of the column of values."""
    if timing.time_column:
        return _column(body, _named(names, timing.time_column, position))
    first = _first_column(names, body, position, note)
    cell = body[0][1][first]
    others = [i for i in range(len(names)) if i not in (first, position)]
    dated = [i for i in others if looks_like_a_date(body[0][1][i]) or _has_coded_dates(names[i], body[0][1][i])]
    named = [i for i in others if is_time(names[i])]
    parts = {
        part: i for i in [*others, first] for part, pattern in _PARTS.items() if re.fullmatch(pattern, spelt(names[i]))
    }
    if first != position and looks_like_a_date(cell):
        return _with_time_of_day(names, body, first, position, parts, note)

    has_whole_dates = "year" in parts and ("month" in parts or "doy" in parts or "day" in parts)
    is_a_part = first in parts.values()
    serves = first != position and (is_time(names[first]) or is_a_part or not named)
    if serves and (dated or has_whole_dates):  # the first column could do, and so could others
        wants_dates = timing.time_unit and not is_coded_date(cell)
        goes_round = is_a_part and first != parts.get("year") and _goes_round(body, first, parts)
        serves = is_value(cell) and not (wants_dates or goes_round or _clashes(_column(body, first), body, position))
        if serves and not is_time(names[first]) and not is_a_part:
            remedy = "add 'time_unit' to go by the dates beside it instead"
            note(f"is read with its first column, '{names[first]}', as the times; {remedy}")
    if serves:
        if is_coordinate_name(names[first]):
            remedy = "for a map write 'variable' in place of 'column', and for a series name its 'time_column'"
            raise FieldError(f"has '{names[first]}' as its first column, which is a place and not a time; {remedy}")
        return _column(body, first)

    if has_whole_dates and not dated:
        note(f"is read with its dates from the columns {', '.join(names[i] for i in sorted(parts.values()))}")
        return [(line, _joined({part: cells[i] for part, i in parts.items()})) for line, cells in body]
    if not (candidates := dated or named):
        raise FieldError("has its times in the first column, which 'column' names; name the column of values")
    one, *more = (names[i] or str(i + 1) for i in candidates)
    if more:
        raise FieldError(f"could have its times in '{one}' or in '{more[0]}'; choose, as in time_column: {one}")
    note(f"is read with the column '{one}' as the times; confirm that with time_column: {one}, or name another")
    return _with_time_of_day(names, body, candidates[0], position, parts, note)


def _column(body: list[Row], i: int) -> Cells:
    return [(line, cells[i]) for line, cells in body]


def _named(names: list[str], wanted: str, position: int) -> int:
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if spelt(name) == spelt(wanted)]
    found = found or [i for i in range(len(names)) if str(i + 1) == wanted]
    if len(found) != 1:
        remedy = "rename one of them" if found else suggest(wanted, filter(None, names))
        raise FieldError(f"has {len(found) or 'no'} columns called '{wanted}', which 'time_column' names; {remedy}")
    if found[0] == position:
        raise FieldError("has one column for both 'column' and 'time_column'; name the values, and the times")
    return found[0]


def _first_column(names: list[str], body: list[Row], position: int, note: Note) -> int:
    """That is not empty, and does not plainly number the rows."""
    first, *others = (i for i, name in enumerate(names) if name or any(cells[i] for _, cells in body) or i == position)
    if not names[first] and others and others[0] != position and names[others[0]] and counts(body, first):
        if is_time(names[others[0]]) or looks_like_a_date(body[0][1][others[0]]):
            return others[0]
        if not any(is_time(names[i]) for i in others if i != position):
            note("is read with its unnamed first column as the times; if that only numbers the rows, remove it")
    return first


def _has_coded_dates(heading: str, cell: str) -> bool:
    return is_time(heading) and is_coded_date(cell)


def _clashes(times: Cells, body: list[Row], position: int) -> bool:
    """Whether some time has two values, so that another column must tell the rows apart."""
    rows = {(time, cells[position]) for (_, time), (_, cells) in zip(times, body, strict=True) if time}
    return len({time for time, _ in rows}) < len(rows)


def _goes_round(body: list[Row], first: int, parts: dict[str, int]) -> bool:
    """Whether a day or a month starts again, as a larger part of the date moves on. A running count does not."""
    larger = [i for part, i in parts.items() if part in ("year", "month") and i != first]
    numbers = [int(cells[first]) for _, cells in body if cells[first].isdecimal()]
    moves_on = any(len({cells[i] for _, cells in body}) > 1 for i in larger)
    return moves_on and numbers not in (sorted(numbers), sorted(numbers, reverse=True))


def _joined(parts: dict[str, str]) -> str:
    """As ISO 8601 has it. A day without a month is one of the year."""
    if not any(parts.values()):
        return ""
    parts = {part: cell.removesuffix(".0") for part, cell in parts.items()}
    if "month" in parts and ("day" in parts or "doy" not in parts):
        return f"{parts['year']}-{parts['month']:0>2}-{parts.get('day', '1'):0>2}{_clock(parts)}"
    return f"{parts['year']}-{parts.get('doy', parts.get('day', '')):0>3}{_clock(parts)}"


def _clock(parts: dict[str, str]) -> str:
    if "hour" not in parts or ":" in parts["hour"]:
        return f" {parts.get('hour', '')}".rstrip()
    return " " + ":".join(parts.get(part, "0").zfill(2) for part in ("hour", "minute", "second"))


def _with_time_of_day(
    names: Sequence[str], body: list[Row], column: int, position: int, parts: dict[str, int], note: Note
) -> Cells:
    """A column of dates, joined to the time of day beside it if the dates alone do not tell the rows apart."""
    times = _column(body, column)
    clock = next(({"hour": i} for i, cell in enumerate(body[0][1]) if _CLOCK.fullmatch(cell)), parts)
    if "hour" not in clock or not looks_like_a_date(times[0][1]) or not _clashes(times, body, position):
        return times
    note(f"is read with the time of day from the column '{names[clock['hour']] or clock['hour'] + 1}'")
    return [
        (line, (cells[column] + _clock({part: cells[i] for part, i in clock.items()})).strip()) for line, cells in body
    ]
