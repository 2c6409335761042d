"""From a table to the rising times of a series, and its values."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np

from fracrd_core.study.files.fields.formats.text_cells import is_value, numbers
from fracrd_core.study.files.fields.layer import Layer, bare_array
from fracrd_core.study.files.fields.no_data import filled, find_marks
from fracrd_core.study.files.fields.request import FieldError, Note, Request
from fracrd_core.study.files.series.dates import Cells, Timing, are_dates, first_year_of_season, one_date, read_dates
from fracrd_core.study.files.series.table import Columns, read_columns

_DAYS = {"years": 365.25, "months": 365.25 / 12, "weeks": 7, "days": 1}
_UNITS = {name: timedelta(days) for name, days in _DAYS.items()}
_UNITS |= {name: timedelta(**{name: 1}) for name in ("hours", "minutes", "seconds")}
_EVEN, _MOSTLY, _HOLE = 0.15, 0.5, 1.7  # months count as even


def read_series(path: Path, column: str, timing: Timing, request: Request, note: Note) -> np.ndarray:
    """Two rows: the times and the values."""
    if not path.exists():
        raise FieldError("does not exist; give its path from the folder of the study file")
    table = read_columns(path, column, request.variable, timing, note)
    # A row with neither belongs to a longer column.
    used = [i for i, (time, value) in enumerate(zip(table.times, table.values, strict=True)) if time[1] or value[1]]
    table = Columns([table.times[i] for i in used], [table.values[i] for i in used], table.commas_are_usual)
    if len(used) < 2:
        raise FieldError("has fewer than two rows, as a series needs; for a constant use 'parameters'")
    times, values = _times(table, timing, note), _numbers(table.values, table.commas_are_usual)
    lines = np.array([line for line, _ in table.times])
    order = np.argsort(times, kind="stable")
    if (np.diff(times) < 0).any() and (np.diff(times) > 0).any():
        note(f"goes back in time on line {lines[1:][np.diff(times) < 0][0]}, and its rows are taken in order of time")
    rows = _without_gaps(np.array([times, values, lines])[:, order], column, request, note)
    times, values, lines = _without_repeats(rows)
    _note_holes(times, lines, note)
    return np.array([times, values]) + 0.0  # -0.0 would have another digest


def _numbers(cells: Cells, commas_are_usual: bool) -> np.ndarray:
    return numbers([(line, [cell]) for line, cell in cells], commas_are_usual)


def _times(table: Columns, timing: Timing, note: Note) -> np.ndarray:
    years = [first_year_of_season(cell) for _, cell in table.times]
    if sum(map(bool, years)) > len(years) / 2:  # among months, only one in thirteen could be a season
        table, timing = _seasons_as_years(table, years, timing, note)
    elif are_dates(table.times, timing, note):
        return _since_the_origin(table.times, timing, note)
    try:
        times = _numbers(table.times, table.commas_are_usual)
    except FieldError:
        for line, cell in table.times:
            if not is_value(cell):
                remedy = "write a number there, or remove the row"
                raise FieldError(f"has '{cell[:40]}' on line {line}, where a time belongs; {remedy}") from None
        raise
    if timing.time_unit:
        remedy = "remove it if they are in the study's own unit, or save them as dates"
        raise FieldError(f"has numbers for times, and 'time_unit' is for dates; {remedy}")
    if not np.isfinite(times).all():
        line = table.times[int(np.isfinite(times).argmin())][0]
        raise FieldError(f"has no time on line {line}; write one, or remove the row")
    if timing.origin is None:
        return times
    try:
        origin = Decimal(repr(float(timing.origin)))
    except ValueError:
        origin = Decimal("nan")
    if not origin.is_finite():
        raise FieldError(f"has numbers for times, and 'origin' is not one; write it as in origin: {times.min():g}")
    # In decimals, so that 1990.1 less 1990 is the 0.1 of a snapshot.
    return np.array([float(Decimal(repr(time)) - origin) for time in times.tolist()])


def _seasons_as_years(table: Columns, years: list[str], timing: Timing, note: Note) -> tuple[Columns, Timing]:
    """The table does not say on which day a season such as 2001/02 starts, so its times can only be years."""
    seasons = f"has seasons such as {table.times[years.index(min(filter(None, years)))][1]} for times"
    if "" in years:
        line, cell = table.times[years.index("")]
        raise FieldError(f"{seasons}, but '{cell[:40]}' on line {line}; correct that, or remove the row")
    if timing.time_unit not in (None, "years"):
        raise FieldError(f"{seasons}, which count years; remove 'time_unit', or write each as a date, as in 2001-07-01")
    times = [(line, year) for (line, _), year in zip(table.times, years, strict=True)]
    origin = first_year_of_season(timing.origin or "") or timing.origin or min(years)
    remedy = "if months are meant, write them as in 2001-02-01"
    note(f"{seasons}, and each is read as its first year, with {origin} as t = 0; {remedy}")
    return replace(table, times=times), Timing(origin, None)


def _since_the_origin(cells: Cells, timing: Timing, note: Note) -> np.ndarray:
    dates = read_dates(cells)
    if not timing.time_unit:
        raise FieldError("has dates for times; say what one unit of the study's time is, as in time_unit: days")
    origin = min(dates) if timing.origin is None else one_date(timing.origin)
    if not origin:
        raise FieldError(f"has dates for times, and 'origin' is not one; write it as in origin: {min(dates).date()}")
    if timing.origin is None:
        note(f"has its first date, {str(origin).removesuffix(' 00:00:00')}, taken as t = 0; 'origin' sets another")
    return np.array([(date - origin) / _UNITS[timing.time_unit] for date in dates])


def _without_gaps(rows: np.ndarray, column: str, request: Request, note: Note) -> np.ndarray:
    """`rows` are the times, the values and the lines. Empty cells at either end only make a series shorter."""
    present = np.flatnonzero(~np.isnan(rows[1]))
    if len(present) < 2:
        raise FieldError(f"has fewer than two numbers in the column '{column}'; check that it is the right one")
    if request.fill is None:
        rows = rows[:, present[0] : present[-1] + 1]
        if len(gaps := rows[2, np.isnan(rows[1])]):
            where = f"line {gaps.min():.0f}" + f" and {len(gaps) - 1:,} more" * (len(gaps) > 1)
            remedy = "delete such rows to go straight across the gap, or say what they stand for, as in fill: 0"
            raise FieldError(f"has no value on {where}; {remedy}")
    marks = find_marks([rows[1]], Layer(bare_array(rows[1]), bare=True), request, note)
    rows[1] = filled(rows[1], marks, request.fill)
    return rows


def _without_repeats(rows: np.ndarray) -> np.ndarray:
    times, values, lines = rows
    repeats = np.diff(times) == 0
    if len(clashes := np.flatnonzero(repeats & (np.diff(values) != 0))):
        first, second = lines[clashes[0] : clashes[0] + 2]
        remedy = "keep one row for each time or, for a sudden change, make the second time a little later"
        raise FieldError(f"has two values for one time, on lines {first:.0f} and {second:.0f}; {remedy}")
    return rows[:, np.append(True, ~repeats)]


def _note_holes(times: np.ndarray, lines: np.ndarray, note: Note) -> None:
    """A record of rain may list the wet days alone, and the line between two of them is then far too wet."""
    intervals = np.diff(times)
    usual = float(np.median(intervals)) if len(intervals) else 0.0
    holes = np.flatnonzero(intervals > _HOLE * usual)
    if len(holes) and len(intervals) >= 5 and np.mean(np.abs(intervals - usual) <= _EVEN * usual) >= _MOSTLY:
        longest = holes[intervals[holes].argmax()]
        note(
            f"mostly has a row every {usual:.3g}, but none for {intervals[longest]:.3g} after line "
            f"{lines[longest]:.0f}, and a straight line is drawn across such gaps"
        )
