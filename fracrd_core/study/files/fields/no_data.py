"""Cells that hold a mark for "no data" instead of a value."""

from collections.abc import Iterable, Sequence

import numpy as np

from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Note, Request

_MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -9999999, -32767, -32768)
_MARKS_OF_TYPES = (-2147483647, -2147483648, -9223372036854775806, 4294967295)
# These are marks in some files and real in others.
_PERHAPS_MARKS = (-99, -99.9, -99.99, -8888, 9999, 99999, 999999, 32767, 65535)
_TOPS_OF_TYPES = tuple(np.iinfo(f"{kind}{size}").max for kind in "iu" for size in (1, 2, 4, 8))


def find_marks(blocks: Iterable[np.ndarray], layer: Layer, request: Request, note: Note) -> np.ndarray:
    """The values in `blocks` that stand for no data. They are refused unless `request.fill` says what to put there."""
    stored, counts, invalid = _census(blocks, layer, request.no_data or ())
    values = stored.astype(float)
    if np.isinf(values).any() and not np.isinf(layer.no_data).any():
        raise FieldError("holds values that are not finite; replace them")
    missing = ~np.isfinite(values)
    if request.no_data is None or request.no_data:  # an empty list says that every number is real
        twice = np.repeat(stored, np.minimum(counts, 2))  # since it matters whether a value recurs
        missing |= np.isin(stored, twice[_marked(twice, layer, request.no_data or (), note)])
        is_invalid = _is_invalid(values, layer)
        if (examples := values[is_invalid & ~missing]).size:
            # Only a note, because programs often pass the range on unchanged when they rescale a variable.
            low, high = layer.valid_range
            note(
                f"has {invalid - counts[is_invalid & missing].sum():,} values outside its own valid range "
                f"[{low:g}, {high:g}], such as {examples[0]:.10g}, and they are taken as real; "
                "confirm that with no_data: [], or list the marks under 'no_data'"
            )
    if not missing.any():
        return stored[missing]

    found = np.unique(values[missing])
    shown = " or ".join("an empty, masked or NaN value" if np.isnan(mark) else f"{mark:.10g}" for mark in found[:4])
    where = f"has no data in {counts[missing].sum():,} of {counts.sum():,} cells, which hold {shown}"
    if request.fill is None:
        if_real = ", or add no_data: [] if every number is real" if np.isfinite(found).any() else ""
        raise FieldError(f"{where}; say what they stand for, as in fill: 0{if_real}")
    if missing.all():
        raise FieldError(f"{where}; check that it is the right variable, and that the box lies where it has data")
    note(f"{where}, and {request.fill:g} is put there")
    return stored[missing]


def filled(stored: np.ndarray, marks: np.ndarray, fill: float | None) -> np.ndarray:
    """The values in double precision, with `fill` in place of the `marks` that `find_marks` gave."""
    values = np.array(stored, dtype=float, order="C")
    if marks.size:
        values[np.isin(stored, marks) | np.isnan(values)] = fill
    return values


def storable(marks: Iterable[float], dtype: np.dtype) -> list[float]:
    """The marks that the type can hold. Any other is in no cell, and a cast would turn it into a real value."""
    if dtype.kind == "f":
        with np.errstate(over="ignore", under="ignore"):
            cast = [(mark, dtype.type(mark)) for mark in marks]
        return [mark for mark, held in cast if np.isinf(held) == np.isinf(mark) and (held == 0) == (mark == 0)]
    low, high = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind in "iu" else (0, 1)
    return [mark for mark in marks if low <= mark <= high and mark == int(mark)]


def _census(blocks: Iterable[np.ndarray], layer: Layer, given: Sequence[float]) -> tuple[np.ndarray, np.ndarray, int]:
    """The few distinct values that decide which are marks, how often each occurs, and how many cells are invalid.

    They are those that could be marks, and each block's least and greatest of the rest, which are counted for all.
    """
    kept, tallies, invalid = [], [], 0
    for block in blocks:
        distinct, counts = np.unique(block, return_counts=True)
        values = distinct.astype(float)
        invalid += int(counts[_is_invalid(values, layer)].sum())
        keep = ~np.isfinite(values)
        for mark in (*layer.no_data, *given):
            keep |= _holds(distinct, mark)
        for numbers in (values, _unscaled(values, layer.packing)) if layer.packing else (values,):
            keep |= _among(numbers, [*_MARKS, *_MARKS_OF_TYPES, *_PERHAPS_MARKS, *_TOPS_OF_TYPES, *given])
            keep[np.flatnonzero(_is_huge(numbers) & ~keep)[:3]] = True  # three are enough to show that they are real
        if (rest := np.flatnonzero(~keep)).size:
            keep[rest[[0, -1]]] = True
            counts[rest[0]] += counts[~keep].sum()
        kept.append(distinct[keep])
        tallies.append(counts[keep])
    stored, which = np.unique(np.concatenate(kept), return_inverse=True)
    return stored, np.bincount(which, np.concatenate(tallies)).astype(int), invalid


def _marked(stored: np.ndarray, layer: Layer, given: Sequence[float], note: Note) -> np.ndarray:
    """In a packed file, a mark may stand among the file's own numbers, where scaling disguises it."""
    missing = ~np.isfinite(stored)
    for mark in (*layer.no_data, *given):
        missing |= _holds(stored, mark)
    if layer.packing and not missing.all():
        unscaled = _unscaled(stored.astype(float), layer.packing)
        low, high = stored[~missing].min(), stored[~missing].max()
        missing |= np.isin(unscaled, [mark for mark in given if not low <= mark <= high])
        missing |= np.isin(unscaled, _undeclared_marks(unscaled[~missing], unscaled.dtype, note))
    return missing | np.isin(stored, _undeclared_marks(stored[~missing].astype(float), stored.dtype, note))


def _unscaled(values: np.ndarray, packing: tuple[float, float]) -> np.ndarray:
    scale, offset = packing
    return np.round((values - offset) / scale, 1)


def _is_invalid(values: np.ndarray, layer: Layer) -> np.ndarray:
    low, high = layer.valid_range
    return (values < low) | (values > high)


def _is_huge(values: np.ndarray) -> np.ndarray:
    return (np.abs(values) >= 9.9e29) | _among(np.abs(values), [1e20])  # NetCDF's default fill is 9.97e36


def _holds(stored: np.ndarray, mark: float) -> np.ndarray:
    """A mark is declared or typed in decimals, but may be stored in single precision."""
    if stored.dtype.kind != "f":
        return stored == mark
    with np.errstate(over="ignore"):
        if 1e20 <= abs(mark) < np.inf:  # nobody writes all of its digits
            return np.abs(stored.astype(float) - mark) <= 1e-5 * abs(mark)
        return stored == stored.dtype.type(mark)


def _undeclared_marks(values: np.ndarray, dtype: np.dtype, note: Note) -> list[float]:
    """A usual mark counts only if it stands apart: among depths down to -10000, -9999 is a depth."""
    distinct = np.unique(values)
    is_huge = _is_huge(distinct)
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
    both = np.array([*exact, *exact.astype(np.float32)])
    within = (np.fmin.reduce(values, initial=np.inf) <= both) & (both <= np.fmax.reduce(values, initial=-np.inf))
    return np.isin(values, both[within])
