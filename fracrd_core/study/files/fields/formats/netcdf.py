"""NetCDF and Zarr."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.study.files.fields.axis_names import is_coordinate_name
from fracrd_core.study.files.fields.layer import Layer, choose_variable
from fracrd_core.study.files.fields.request import Request

_CF_MARKS = ("_FillValue", "missing_value")
_OTHER_MARKS = ("nodata", "nodatavals", "nodata_value", "no_data", "fill_value", "fillvalue", "missing")


@contextmanager
def open_netcdf(path: Path, request: Request) -> Iterator[Layer]:
    with xr.open_dataset(path, engine="zarr" if path.is_dir() else None, decode_cf=False) as raw:
        described = xr.decode_cf(raw, decode_times=False, mask_and_scale=False)
        names = list(map(str, described.data_vars))
        name = choose_variable(request, names, _likely_fields(described))
        marks = _take_marks(raw[name].variable)
        dataset = xr.decode_cf(raw, decode_times=False)
        beside = [other for other in names if other != name and _is_coordinate(dataset[other])]
        array = dataset.set_coords(beside)[name]
        stored = raw[name].variable
        yield Layer(array, _unpacked(stored, marks), _valid_range(stored), _packing(stored), labelled=True)


def _is_coordinate(variable: xr.DataArray) -> bool:
    name = str(variable.name)
    return is_coordinate_name(name) and (variable.ndim == 1 or name.casefold()[:3] in ("lat", "lon"))


def _likely_fields(dataset: xr.Dataset) -> list[str]:
    """Not the map projection, nor coordinates and the bounds of their cells."""
    if len(dataset.data_vars) == 1:
        return list(map(str, dataset.data_vars))
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.ndim and name not in bounds and not _is_coordinate(variable)
    ]


def _take_marks(variable: xr.Variable) -> list[Any]:
    """The marks for no data, as stored. They are taken off the variable, or xarray would mask even a real one."""
    declared = [mark for key in _CF_MARKS for mark in _numbers(variable.attrs.pop(key, None))]
    for key, value in variable.attrs.items():
        if str(key).casefold() in _OTHER_MARKS:
            # These are no standard. Where one is 0, the field is all but surely meant to be 0.
            declared += [mark for mark in _numbers(value) if mark != 0]
    is_packed = variable.dtype == np.int16 and "scale_factor" in variable.attrs
    return declared or ([-32767] if is_packed else [])  # NetCDF's default, which scaling would disguise


def _packing(variable: xr.Variable) -> tuple[float, float] | None:
    (scale,), (offset,) = (_numbers(variable.attrs.get(*key)) for key in (("scale_factor", 1), ("add_offset", 0)))
    return None if (scale, offset) == (1, 0) else (scale, offset)


def _valid_range(variable: xr.Variable) -> tuple[float, float]:
    low, high = (_numbers(variable.attrs.get(key)) for key in ("valid_min", "valid_max"))
    ends = _numbers(variable.attrs.get("valid_range")) or [*(low or [-np.inf]), *(high or [np.inf])]
    if len(ends) != 2:
        return -np.inf, np.inf
    first, second = (end if np.isinf(end) else float(_unpacked(variable, [end])[0]) for end in ends)
    return min(first, second), max(first, second)


def _numbers(attribute: Any) -> list[float]:
    with suppress(ValueError, TypeError):
        return [] if attribute is None else np.asarray(attribute, float).ravel().tolist()
    return []


def _unpacked(variable: xr.Variable, marks: list[Any]) -> tuple[float, ...]:
    """What the marks become when the variable is scaled."""
    if variable.attrs.keys().isdisjoint({"scale_factor", "add_offset", "_Unsigned"}):
        return tuple(marks)
    stored = np.array([mark for mark in marks if not np.isnan(mark)]).astype(variable.dtype)
    packing = {key: value for key, value in variable.attrs.items() if key != "coordinates"}
    return tuple(xr.decode_cf(xr.Dataset({"marks": ("mark", stored, packing)}), decode_times=False)["marks"].values)
