"""What every format gives: one variable, with all that the file says about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fracrd_core.errors import suggest
from fracrd_core.study.files.fields.request import FieldError, Request

BARE_DIMENSIONS = ("layers", "rows", "columns")  # z, y and x, unless the study says otherwise


@dataclass(frozen=True)
class Layer:
    array: xr.DataArray  # its no-data values are still in it, and masked cells are NaN
    no_data: tuple[float, ...] = ()  # as the file declares them
    valid_range: tuple[float, float] = (-np.inf, np.inf)  # likewise
    packing: tuple[float, float] | None = None  # the scale and offset that were applied to the file's own numbers
    bare: bool = False  # whether the dimensions have only the names that we gave them
    top_first: bool = False  # whether bare rows run down y, as those of an image do
    labelled: bool = False  # NetCDF or Zarr: with the grid's shape, these need not say which way they lie


def bare_array(values: np.ndarray, names: Sequence[str] = BARE_DIMENSIONS) -> xr.DataArray:
    """`names` are those of three dimensions, in the order in which the format has them."""
    if values.ndim > 3:
        values = values.squeeze()
    if not 0 < values.ndim <= 3:
        raise FieldError(f"has the shape {values.shape}; give an array of one, two or three dimensions")
    dimensions = {1: ("rows",), 2: ("rows", "columns"), 3: tuple(names)}[values.ndim]
    return xr.DataArray(values, dims=dimensions)


def choose_variable(request: Request, names: Sequence[str], likely: Sequence[str] | None = None) -> str:
    """With no `variable`, it is the one with the field's own name, or else the only one that is `likely`."""
    if not names:
        raise FieldError("holds no array of numbers; check that it is the right file")
    likely = names if likely is None else likely
    only = likely[0] if len(likely) == 1 and request.name not in names else request.name
    name = request.variable or only
    if name not in names:
        raise FieldError(f"has no variable '{name}'; set 'variable': {suggest(name, names)}")
    return name
