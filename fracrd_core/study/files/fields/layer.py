"""What every format gives: one variable, with all that the file says about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from fracrd_core.errors import suggest
from fracrd_core.study.files.fields.blocks import OnDisk
from fracrd_core.study.files.fields.request import FieldError, Note, Request

SLACK = 1e-2  # of a cell: coordinates are often rounded, or stored in single precision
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
    bounds: Mapping[str, np.ndarray] = field(default_factory=dict)  # by coordinate: the two ends of each cell


def bare_array(values: np.ndarray | OnDisk, names: Sequence[str] = BARE_DIMENSIONS) -> xr.DataArray:
    """`names` are those of three dimensions, in the order in which the format has them."""
    numbered = [str(i) for i in range(len(values.shape))]
    array = xr.DataArray(values.variable(numbered) if isinstance(values, OnDisk) else xr.Variable(numbered, values))
    if array.ndim > 3:
        array = array.squeeze()
    if not 0 < array.ndim <= 3:
        raise FieldError(f"has the shape {array.shape}; give an array of one, two or three dimensions")
    dimensions = {1: ("rows",), 2: ("rows", "columns"), 3: tuple(names)}[array.ndim]
    return array.rename(dict(zip(array.dims, dimensions, strict=True)))


def choose_variable(
    request: Request, names: Sequence[str], likely: Sequence[str] | None = None, separator: str | None = None
) -> str:
    """With no `variable`, it is the one with the field's own name, or else the only one that is `likely`.

    A name with the `separator` in it is the path to a member of a group or a struct. Its last part is enough if no
    other ends so. Without `variable`, members count only if nothing outside them is likely.
    """
    if not names:
        raise FieldError("holds no array of numbers; check that it is the right file")
    likely = names if likely is None else likely
    name = request.variable or request.name
    if separator and name not in names:
        name = name.removeprefix(separator)
        outside = [one for one in likely if separator not in one]
        members = [one for one in names if one.endswith(separator + name)]
        if name not in names and len(members) == 1 and (request.variable or not outside):
            return members[0]
        likely = outside or likely
    if not request.variable and name not in names and len(likely) == 1:
        return likely[0]
    if name not in names:
        raise FieldError(f"has no variable '{name}'; set 'variable': {suggest(name, names)}")
    return name


def note_if_variable_is_given(request: Request, note: Note) -> None:
    """For a file that holds one array, and no names to choose from."""
    if request.variable:
        note(f"holds just one array, so variable: {request.variable} chooses nothing")
