"""What .npz and .mat files share: arrays by name, some of which may be the coordinates of another."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from fracrd_core.study.files.fields.axis_names import is_coordinate_name
from fracrd_core.study.files.fields.layer import BARE_DIMENSIONS, bare_array, choose_variable
from fracrd_core.study.files.fields.request import Request


def choose_array(
    request: Request, names: Sequence[str], read: Callable[[str], np.ndarray], order: Sequence[str] = BARE_DIMENSIONS
) -> xr.DataArray:
    """`order` names three dimensions as the format has them."""
    coordinates = [name for name in names if is_coordinate_name(name)]
    others = [name for name in names if name not in coordinates]
    heights = [name for name in coordinates if name.casefold() == "z"]  # as in surf(X, Y, Z)
    chosen = choose_variable(request, names, others or heights or names)
    array = bare_array(read(chosen), order)
    for name in coordinates:
        if name != chosen:
            array = _with_coordinate(array, name, read(name))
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
