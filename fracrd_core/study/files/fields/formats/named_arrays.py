"""What .npz, .mat and Octave's files share: arrays by name, some of which may be the coordinates of another."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from fracrd_core.study.files.fields.axis_names import is_coordinate_name
from fracrd_core.study.files.fields.blocks import OnDisk
from fracrd_core.study.files.fields.layer import BARE_DIMENSIONS, bare_array, choose_variable
from fracrd_core.study.files.fields.request import Request


def choose_array(
    request: Request,
    names: Sequence[str],
    read: Callable[[str], np.ndarray | OnDisk],
    order: Sequence[str] = BARE_DIMENSIONS,
    separator: str | None = None,
) -> xr.DataArray:
    """`order` names three dimensions as the format has them. `separator` is between a struct's name and a member's."""
    short = {name: name.rpartition(separator)[2] if separator else name for name in names}
    coordinates = [name for name in names if is_coordinate_name(short[name])]
    others = [name for name in names if name not in coordinates]
    heights = [name for name in coordinates if short[name].casefold() == "z"]  # as in surf(X, Y, Z)
    outer_heights = [] if any(short[name] == name for name in others) else [h for h in heights if short[h] == h]
    chosen = choose_variable(request, names, outer_heights or others or heights or names, separator)
    array = bare_array(read(chosen), order)
    for name in sorted(coordinates, key=len):  # those of its own struct come last, and so prevail
        if name != chosen and chosen.startswith(name.removesuffix(short[name])):
            values = read(name)
            whole = values.read((slice(None),) * len(values.shape)) if isinstance(values, OnDisk) else values
            array = _with_coordinate(array, short[name], whole)
    return array


def _with_coordinate(array: xr.DataArray, name: str, values: np.ndarray) -> xr.DataArray:
    """A vector's length says which dimension it goes with. If it could be either, that is left to the orientation."""
    is_vector = values.size == max(values.shape, default=0) > 1
    if not is_vector:
        is_meshgrid = values.shape == array.shape
        return array.assign_coords({name: (array.dims, values)}) if is_meshgrid else array
    matching = [dimension for dimension in array.dims if array.sizes[dimension] == values.size]
    if len(matching) == 1:
        return array.assign_coords({name: (matching[0], values.ravel())})
    loose = array.attrs.get("loose_coordinates", {}) | {name: values.ravel()}
    return array.assign_attrs(loose_coordinates=loose)
