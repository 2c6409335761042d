"""A field on the study's grid, read from a .npy, NetCDF or Zarr file."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fracrd_core.errors import suggest
from fracrd_core.solver.space.grid import Axis, shape_of

if TYPE_CHECKING:
    import xarray as xr


class FieldError(Exception):
    """The file does not hold a field for this grid."""


def digest(field: np.ndarray) -> str:
    """Of the numbers alone: the same field in another file or format is the same initial condition."""
    return hashlib.sha256(np.ascontiguousarray(field, "<f8").data).hexdigest()


def locate(folder: Path, file: str) -> Path:
    """The file that a study names. A results folder stands for its study.zarr."""
    path = folder / Path(file.replace("\\", "/")).expanduser()
    path = path / "study.zarr" if (path / "study.zarr").is_dir() else path
    if not path.exists():
        raise FieldError(f"{path} does not exist; give its path from the folder of the study file")
    return path


def read_field(
    path: Path, axes: Sequence[Axis], variable: str | None, name: str, select: Mapping[str, str]
) -> np.ndarray:
    """With no `variable`, it reads the file's only one, or else the one with the field's own `name`."""
    try:
        if path.suffix.lower() == ".npy":
            field = np.load(path, mmap_mode="r")
        else:
            field = _labelled(path, axes, variable, name, select)
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise FieldError(f"{path} cannot be read ({cause}); give a .npy, NetCDF or Zarr file of numbers") from None
    if field.shape != shape_of(axes):
        order = ", ".join(axis.name for axis in axes)
        raise FieldError(
            f"{path} has the shape {field.shape}, but the grid ({order}) is {shape_of(axes)}; make them agree"
        )
    if field.dtype.kind not in "fiub":
        raise FieldError(f"{path} holds {field.dtype} values; give real numbers")
    return np.array(field, dtype=float, order="C")


def _labelled(
    path: Path, axes: Sequence[Axis], variable: str | None, name: str, select: Mapping[str, str]
) -> np.ndarray:
    import xarray as xr

    with warnings.catch_warnings(action="ignore"):
        dataset = xr.open_dataset(path, engine="zarr" if path.is_dir() else None, decode_times=False)
    with dataset:
        variables = list(map(str, dataset.data_vars))
        name = variable or (variables[0] if len(variables) == 1 else name)
        if name not in variables:
            raise FieldError(f"{path} has no variable '{name}'; set 'variable': {suggest(name, variables)}")
        array = dataset[name]
        for dimension, label in select.items():
            array = array.isel({dimension: _position(array, dimension, label)})
        space = [axis.name for axis in axes]
        array = array.squeeze([d for d in array.dims if d not in space and array.sizes[d] == 1])
        if not set(space) <= set(array.dims):
            if array.ndim != len(axes) or set(space) & set(array.dims):
                raise FieldError(f"{path} has the dimensions {array.dims}; name those of space {', '.join(space)}")
            return array.to_numpy()
        if extra := [str(d) for d in array.dims if d not in space]:
            raise FieldError(f"{path} has several values of {', '.join(extra)}; add select: {{{extra[-1]}: ...}}")
        for axis in axes:
            if axis.name in array.coords and array.sizes[axis.name] == axis.points:
                array = array.sortby(axis.name)
                if not np.allclose(array[axis.name], axis.coordinates, rtol=0, atol=1e-2 * axis.spacing):
                    first = ", ".join(f"{value:g}" for value in axis.coordinates[:2])
                    raise FieldError(
                        f"the {axis.name} coordinate in {path} is not this grid's ({first}, ...); "
                        "interpolate the field onto the grid, or drop the coordinate"
                    )
        return array.transpose(*space).to_numpy()


def _position(array: "xr.DataArray", dimension: str, label: str) -> int:
    if dimension not in array.dims:
        raise FieldError(f"the file has no dimension '{dimension}'; {suggest(dimension, map(str, array.dims))}")
    values = array[dimension].to_numpy()
    numeric = values.dtype.kind in "fiu"
    found = np.flatnonzero(np.isclose(values, float(label), rtol=1e-9, atol=0) if numeric else values == label)
    if not found.size:
        raise FieldError(f"the file has no {dimension} = {label}; choose from {', '.join(map(str, values[:25]))}")
    return int(found[0])
