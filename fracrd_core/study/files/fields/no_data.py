"""Cells that hold a mark for "no data" instead of a value."""

from collections.abc import Sequence

import numpy as np

from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Note, Request

_MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -9999999, -32767, -32768)
_MARKS_OF_TYPES = (-2147483647, -2147483648, -9223372036854775806, 4294967295)
# These are marks in some files and real in others.
_PERHAPS_MARKS = (-99, -99.9, -99.99, -8888, 9999, 99999, 999999, 32767, 65535)


def filled(stored: np.ndarray, layer: Layer, request: Request, note: Note) -> np.ndarray:
    """The values in double precision, with `request.fill` where there are no data."""
    values = np.array(stored, dtype=float, order="C")
    if np.isinf(values).any() and not np.isinf(layer.no_data).any():
        raise FieldError("holds values that are not finite; replace them")
    missing = ~np.isfinite(values)
    if request.no_data is None or request.no_data:  # an empty list says that every number is real
        missing |= _marked(stored, layer, request.no_data or (), note)
        _note_invalid(values[~missing], layer.valid_range, note)
    if not missing.any():
        return values

    found = np.unique(values[missing])
    shown = " or ".join("an empty, masked or NaN value" if np.isnan(mark) else f"{mark:.10g}" for mark in found[:4])
    where = f"has no data in {missing.sum():,} of {missing.size:,} cells, which hold {shown}"
    if request.fill is None:
        if_real = ", or add no_data: [] if every number is real" if np.isfinite(found).any() else ""
        raise FieldError(f"{where}; say what they stand for, as in fill: 0{if_real}")
    if missing.all():
        raise FieldError(f"{where}; check that it is the right variable, and that the box lies where it has data")
    note(f"{where}, and {request.fill:g} is put there")
    values[missing] = request.fill
    return values


def _marked(stored: np.ndarray, layer: Layer, given: Sequence[float], note: Note) -> np.ndarray:
    """In a packed file, a mark may stand among the file's own numbers, where scaling disguises it."""
    missing = ~np.isfinite(stored)
    for mark in (*layer.no_data, *given):
        missing |= _holds(stored, mark)
    if layer.packing and not missing.all():
        scale, offset = layer.packing
        unscaled = np.round((stored.astype(float) - offset) / scale, 1)
        low, high = stored[~missing].min(), stored[~missing].max()
        missing |= np.isin(unscaled, [mark for mark in given if not low <= mark <= high])
        missing |= np.isin(unscaled, _undeclared_marks(unscaled[~missing], unscaled.dtype, note))
    return missing | np.isin(stored, _undeclared_marks(stored[~missing].astype(float), stored.dtype, note))


def _note_invalid(values: np.ndarray, valid_range: tuple[float, float], note: Note) -> None:
    """Only a note, because programs often pass the range on unchanged when they rescale a variable."""
    low, high = valid_range
    invalid = values[(values < low) | (values > high)]
    if invalid.size:
        note(
            f"has {invalid.size:,} values outside its own valid range [{low:g}, {high:g}], such as {invalid[0]:.10g}, "
            "and they are taken as real; confirm that with no_data: [], or list the marks under 'no_data'"
        )


def _holds(stored: np.ndarray, mark: float) -> np.ndarray:
    """A mark is declared or typed in decimals, but may be stored in single precision."""
    if stored.dtype.kind != "f":
        return stored == mark
    with np.errstate(over="ignore"):
        if abs(mark) >= 1e20:  # nobody writes all of its digits
            return np.abs(stored.astype(float) - mark) <= 1e-5 * abs(mark)
        return stored == stored.dtype.type(mark)


def _undeclared_marks(values: np.ndarray, dtype: np.dtype, note: Note) -> list[float]:
    """A usual mark counts only if it stands apart: among depths down to -10000, -9999 is a depth."""
    distinct = np.unique(values)
    is_huge = (np.abs(distinct) >= 9.9e29) | _among(np.abs(distinct), [1e20])  # NetCDF's default fill is 9.97e36
    largest_of_type = [np.iinfo(dtype).max] if dtype.kind in "iu" else []
    is_sure = is_huge | _among(distinct, [*_MARKS, *_MARKS_OF_TYPES, *(top for top in largest_of_type if top > 255)])
    is_suspect = is_sure | _among(distinct, [*_PERHAPS_MARKS, *largest_of_type])
    if is_huge.sum() > 2:
        return []  # a field in very small units
    low, high = distinct[~is_suspect].min(initial=0), distinct[~is_suspect].max(initial=0)
    marks = []
    for value, sure in zip(distinct[is_suspect].tolist(), is_sure[is_suspect], strict=True):
        stands_apart = value / 2 < low or value / 2 > high
        if sure and stands_apart:
            marks.append(value)
        elif stands_apart or (sure and not low < value < high and (values == value).sum() > 1):
            note(
                f"holds {value:.10g}, which often marks missing data, but is taken as real; "
                f"confirm that with no_data: [], or add no_data: {value:.10g} and say what it stands for with 'fill'"
            )
    return marks


def _among(values: np.ndarray, marks: Sequence[float]) -> np.ndarray:
    exact = np.array(marks, float)
    return np.isin(values, [*exact, *exact.astype(np.float32)])
