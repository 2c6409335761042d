"""From a file to the values on the grid."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.study import size_limits
from fracrd_core.study.files.fields.blocks import Window
from fracrd_core.study.files.fields.formats import read_layer
from fracrd_core.study.files.fields.no_data import filled, find_marks
from fracrd_core.study.files.fields.orientation import orient
from fracrd_core.study.files.fields.placement import Placement, place
from fracrd_core.study.files.fields.request import FieldError, Note, Request, check_fits_in_memory
from fracrd_core.study.files.fields.resampling import resample, resample_rows
from fracrd_core.study.files.fields.selection import selected


def read_field(path: Path, axes: Sequence[Axis], request: Request, note: Note) -> np.ndarray:
    """The values in the order of `axes`. Each remark and each `FieldError` is to follow the file's name."""
    if not path.exists():
        raise FieldError("does not exist; give its path from the folder of the study file")
    with _blaming_the_file(), read_layer(path, request, axes, note) as layer:
        if layer.array.dtype.kind not in "fiub":
            raise FieldError(f"holds {layer.array.dtype} values; give real numbers")
        if not layer.array.size:
            raise FieldError("holds no values; check that it is the right file")
        layer = replace(layer, array=selected(layer, request.select, note))
        field = orient(layer, axes, request.dimensions, note)
        placements = place(field, axes, request.fit, layer.labelled, note)
        used = {name: placement.used for name, placement in zip(field.dimensions, placements, strict=True)}
        window = Window(field.array.variable.isel(used), field.dimensions)
        _check_size(window.shape, shape_of(axes))
        marks = find_marks(window.blocks(), layer, request, note)
        values = _on_the_grid(window, lambda stored: filled(stored, marks, request.fill), placements, axes)

    if not np.isfinite(values).all():
        raise FieldError("holds values that are too large to resample; rescale them")
    if any(placement.edges is not None for placement in placements):
        old, new = (" x ".join(map(str, shape[::-1])) for shape in (window.shape, values.shape))
        as_a_density = "as a density whose total over the box is kept"
        how = as_a_density if request.is_density else "by averaging it over each cell"
        note(f"is resampled from {old} cells to the grid's {new}, {how}")
    return np.ascontiguousarray(values)


def _check_size(window: Sequence[int], grid: Sequence[int]) -> None:
    if (cells := math.prod(window)) > size_limits.FIELD_CELLS:
        limit = f"the limit is {size_limits.FIELD_CELLS:,}"
        raise FieldError(f"has {cells:,} cells in the box, and {limit}; use a coarser file or a smaller box")
    check_fits_in_memory(grid[0] * math.prod(map(max, window[1:], grid[1:])))


def _on_the_grid(
    window: Window, fill: Callable[[np.ndarray], np.ndarray], placements: Sequence[Placement], axes: Sequence[Axis]
) -> np.ndarray:
    """The first axis is resampled as the file is read, which leaves only as many rows as the grid has."""
    if placements[0].edges is None:
        values = fill(window.rows(np.arange(window.shape[0])))
    else:
        values = resample_rows(lambda rows: fill(window.rows(rows)), window.shape, placements[0].edges, axes[0])
    for along, (axis, placement) in enumerate(zip(axes, placements, strict=True)):
        if along and placement.edges is not None:
            values = resample(values, along, placement.edges, axis)
    return values


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    """Damaged files make the libraries fail in ways that none of them lists, and some only once values are read."""
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except FieldError:
        raise
    except MemoryError:
        remedy = "allow it more, or give a smaller file"
        raise FieldError(f"needs more memory than this process may have; {remedy}") from None
    except Exception as error:
        cause = str(error.__cause__ or error).partition("\n")[0][:200] or type(error).__name__
        formats = "NetCDF, Zarr, GeoTIFF, .npy, .npz, .mat or a matrix as text"
        raise FieldError(f"cannot be read ({cause}); give an undamaged file of numbers: {formats}") from None
