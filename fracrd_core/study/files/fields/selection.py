"""`select`: one value along each dimension that is not one of space."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.errors import suggest
from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Note

_DATE = re.compile(r"(\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ]+(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.0*)?)?)?)?)?)?")


def selected(layer: Layer, select: Mapping[str, str], note: Note) -> xr.DataArray:
    array = layer.array
    for dimension, label in select.items():
        if dimension in array.dims:
            position = _position(array[dimension], layer.bounds.get(dimension), label, note)
            array = array.isel({dimension: position}, drop=True)
        elif dimension in array.attrs.get("selected", ()):
            pass  # by the reader of its format
        elif layer.bare:
            note(f"has no dimension '{dimension}', so selecting it does nothing")
        else:
            raise FieldError(f"has no dimension '{dimension}'; {suggest(dimension, map(str, array.dims))}")
    return array


def _position(coordinate: xr.DataArray, bounds: np.ndarray | None, label: str, note: Note) -> int:
    values = coordinate.to_numpy()
    found = np.flatnonzero(_equal(values, label))
    dates = _dates(values, coordinate.attrs)
    shown = [_short(date) for date in dates] or _as_text(values)
    within = dated = _within(dates, label)
    if bounds is None or not dates or not ((bounds.min(axis=1) <= values) & (values <= bounds.max(axis=1))).all():
        bounds = None  # those that miss their own dates are in other units
    else:
        # Some models date June's mean on the first of July. The middle of its bounds says which month it is.
        within = _within(_dates(bounds.mean(axis=1), coordinate.attrs), label)
        within = within if len(within) == 1 else dated or within
    if found.size:
        if within and within != [found[0]]:
            note(
                f"is read at {shown[found[0]]}, which it stores as the number {label}; "
                f"if you mean the year, write a date, such as {shown[within[0]]}"
            )
        return int(found[0])
    if len(within) == 1:
        if bounds is not None and (within != dated or values[within[0]] == bounds[within[0]].max()):
            period = " to ".join(map(_short, _dates(np.sort(bounds[within[0]]), coordinate.attrs)))
            note(f"is read for the period from {period}, as its bounds say, which it dates {shown[within[0]]}")
        return within[0]
    if within:
        choices = _listed([dates[i] for i in within])
        raise FieldError(f"has {len(within)} values of {coordinate.name} in {label}; choose from {choices}")
    raise FieldError(f"has no {coordinate.name} = {label}; choose from {_listed(shown)}")


def _within(dates: list[str], label: str) -> list[int]:
    """A date picks as exactly as it is written, so 2020-06 finds a monthly mean that is dated the 16th."""
    wanted = _parts(label)
    return [i for i, date in enumerate(dates) if wanted and _parts(date)[: len(wanted)] == wanted]


def _short(date: str) -> str:
    return date.removesuffix(" 00:00:00")


def _equal(values: np.ndarray, label: str) -> np.ndarray:
    if values.dtype.kind not in "fiu":
        return np.array(_as_text(values)) == label
    try:
        number = float(label)
    except ValueError:
        return np.zeros(0, bool)
    with np.errstate(over="ignore"):
        as_stored = values.dtype.type(number) if values.dtype.kind == "f" else number  # 0.1 in single precision
    return np.isclose(values, as_stored, rtol=1e-9, atol=0)


def _as_text(values: np.ndarray) -> list[str]:
    return [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values]


def _dates(values: np.ndarray, attributes: Mapping[Any, Any]) -> list[str]:
    """Each as '2020-06-01 12:00:00'. There are none unless a coordinate's attributes make dates of the values."""
    if values.dtype.kind == "M":
        return [date.replace("T", " ") for date in np.datetime_as_string(values, "s")]
    unit, since, origin = str(attributes.get("units", "")).partition(" since ")
    if since:
        import cftime

        with suppress(ValueError, OverflowError, TypeError):
            calendar = str(attributes.get("calendar", "standard"))
            if months := {"month": 1, "year": 12}.get(unit.strip().casefold().removesuffix("s")):
                # Whole months are meant, whatever their lengths. cftime counts them only where all have 30 days.
                values, unit, calendar = values.astype(float) * months, "months", "360_day"
                origin = "{}-{}-{}".format(*[*_parts(origin), 1, 1]) if 0 < len(_parts(origin)) < 3 else origin
            return [str(date).partition(".")[0] for date in cftime.num2date(values, unit + since + origin, calendar)]
    return []


def _parts(date: str) -> list[int]:
    """The year, month, day, hour, minute and second, as far as they are given."""
    found = _DATE.fullmatch(re.sub(r" ?(?:Z|\+00(?::?00)?)$", "", date))
    return [int(part) for part in found.groups() if part] if found else []


def _listed(choices: list[str]) -> str:
    return ", ".join(choices if len(choices) <= 25 else [*choices[:10], "...", choices[-1]])
