"""`select`: one value along each dimension that is not one of space."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import xarray as xr

from fracrd_core.errors import suggest
from fracrd_core.study.files.fields.request import FieldError, Note

_DATE = re.compile(r"(\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ]+(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.0*)?)?)?)?)?)?")


def selected(array: xr.DataArray, select: Mapping[str, str], bare: bool, note: Note) -> xr.DataArray:
    for dimension, label in select.items():
        if dimension in array.dims:
            array = array.isel({dimension: _position(array[dimension], label, note)}, drop=True)
        elif bare:
            note(f"has no dimension '{dimension}', so selecting it does nothing")
        else:
            raise FieldError(f"has no dimension '{dimension}'; {suggest(dimension, map(str, array.dims))}")
    return array


def _position(coordinate: xr.DataArray, label: str, note: Note) -> int:
    values = coordinate.to_numpy()
    found = np.flatnonzero(_equal(values, label))
    dates = _dates(coordinate)
    shown = [date.removesuffix(" 00:00:00") for date in dates] or _as_text(values)
    wanted = _parts(label)
    # A date picks as exactly as it is written, so 2020-06 finds a monthly mean that is dated the 16th.
    within = [i for i, date in enumerate(dates) if wanted and _parts(date)[: len(wanted)] == wanted]
    if found.size:
        if within and within != [found[0]]:
            note(
                f"is read at {shown[found[0]]}, which it stores as the number {label}; "
                f"if you mean the year, write a date, such as {shown[within[0]]}"
            )
        return int(found[0])
    if len(within) == 1:
        return within[0]
    if within:
        choices = _listed([dates[i] for i in within])
        raise FieldError(f"has {len(within)} values of {coordinate.name} in {label}; choose from {choices}")
    raise FieldError(f"has no {coordinate.name} = {label}; choose from {_listed(shown)}")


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


def _dates(coordinate: xr.DataArray) -> list[str]:
    """Each as '2020-06-01 12:00:00'. There are none unless the coordinate holds dates that can be worked out."""
    values, units = coordinate.to_numpy(), str(coordinate.attrs.get("units", ""))
    if values.dtype.kind == "M":
        return [date.replace("T", " ") for date in np.datetime_as_string(values, "s")]
    if " since " in units:
        import cftime

        with suppress(ValueError, OverflowError, TypeError):
            dates = cftime.num2date(values, units, str(coordinate.attrs.get("calendar", "standard")))
            return [str(date).partition(".")[0] for date in dates]
    return []


def _parts(date: str) -> list[int]:
    """The year, month, day, hour, minute and second, as far as they are given."""
    found = _DATE.fullmatch(re.sub(r" ?(?:Z|\+00(?::?00)?)$", "", date))
    return [int(part) for part in found.groups() if part] if found else []


def _listed(choices: list[str]) -> str:
    return ", ".join(choices if len(choices) <= 25 else [*choices[:10], "...", choices[-1]])
