"""NetCDF and Zarr."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.study.files.fields.axis_names import is_coordinate_name, is_geographic
from fracrd_core.study.files.fields.layer import Layer, choose_variable
from fracrd_core.study.files.fields.no_data import storable
from fracrd_core.study.files.fields.request import FieldError, Request

_CF_MARKS = ("_FillValue", "missing_value")
_OTHER_MARKS = ("nodata", "nodatavals", "nodata_value", "no_data", "fill_value", "fillvalue", "missing")
_FILTERS = {307: "bzip2", 32001: "blosc", 32004: "lz4", 32008: "bitshuffle", 32013: "zfp", 32015: "zstd"}  # HDF5's ids
_CONVERT = "install the package netCDF4, which fracrd then uses, or convert the file with nccopy -k nc4 -F none"


@contextmanager
def open_netcdf(path: Path, start: bytes, request: Request) -> Iterator[Layer]:
    """One variable, whose values are read when they are indexed. `start` has the file's first bytes."""
    if start.startswith(b"CDF\5") and "netcdf4" not in xr.backends.list_engines():  # SciPy would misread it
        raise FieldError(f"is NetCDF in the 64-bit form CDF-5, which cannot be read here; {_CONVERT}")
    with ExitStack() as stack:
        try:
            yield _layer(*_find(path, request, stack))
        except (FieldError, MemoryError):
            raise
        except Exception:
            _refuse_unknown_compression(path, start)
            raise


def _find(path: Path, request: Request, stack: ExitStack) -> tuple[xr.Dataset, str]:
    """The undecoded dataset that has the variable, and its name there. Groups are opened only if they are needed."""
    options: dict[str, Any] = {"engine": "zarr" if path.is_dir() else None, "decode_cf": False, "cache": False}
    root = stack.enter_context(xr.open_dataset(path, **options))
    groups = {"": root}
    is_in_root = (request.variable or request.name) in root.data_vars
    if not is_in_root and (request.variable or not _likely_fields(_described(root))):
        with suppress(NotImplementedError, ValueError):  # the classic format has no groups
            opened = xr.open_groups(path, **options)
            groups |= {name.strip("/") + "/": stack.enter_context(group) for name, group in opened.items()}
            del groups["/"]
    groups = {prefix: group for prefix, group in groups.items() if not prefix.startswith("fracrd_")}  # in a study.zarr
    described = {prefix: _described(group) for prefix, group in groups.items()}
    names = {f"{prefix}{name}": prefix for prefix, group in described.items() for name in group.data_vars}
    likely = [prefix + name for prefix, group in described.items() for name in _likely_fields(group)]
    chosen = choose_variable(request, list(names), likely if len(names) > 1 else None, "/")
    name = chosen.removeprefix(names[chosen])
    return _with_outside_coordinates(groups, names[chosen], name), name


def _described(raw: xr.Dataset) -> xr.Dataset:
    return xr.decode_cf(raw, decode_times=False, mask_and_scale=False)


def _with_outside_coordinates(groups: Mapping[str, xr.Dataset], own: str, name: str) -> xr.Dataset:
    """A group inherits coordinates from those above it. Satellite products keep them in a group beside it."""
    dataset, sizes = groups[own], groups[own][name].sizes
    above = sorted((prefix for prefix in groups if own.startswith(prefix)), key=len, reverse=True)
    for prefix in [*above, *(prefix for prefix in groups if prefix not in above)]:
        for other, found in groups[prefix].variables.items():
            fits = found.ndim and all(sizes.get(dimension) == size for dimension, size in found.sizes.items())
            is_usable = prefix in above if other in sizes else _is_coordinate(groups[prefix][other])
            if fits and is_usable and other not in dataset.variables:
                ends = found.attrs.get("bounds")
                bounds = {ends: groups[prefix].variables[ends]} if str(ends) in groups[prefix].variables else {}
                dataset = dataset.assign({other: found} | bounds)
    return dataset


def _layer(raw: xr.Dataset, name: str) -> Layer:
    stored = raw.variables[name]
    marks = _take_marks(stored)
    dataset = xr.decode_cf(raw, decode_times=False)
    beside = [other for other in dataset.data_vars if other != name and _is_coordinate(dataset[other])]
    array = dataset.set_coords(beside)[name]
    marks_and_range = _unpacked(stored, marks), _valid_range(stored)
    return Layer(array, *marks_and_range, _packing(stored), labelled=True, bounds=dict(_bounds(array, dataset)))


def _bounds(array: xr.DataArray, dataset: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """CF's cell bounds, for each coordinate of one dimension. xarray's interpolation and others drop the attribute."""
    for name, coordinate in array.coords.items():
        names = (str(coordinate.attrs.get("bounds")), f"{name}_bnds", f"{name}_bounds")
        ends = next((dataset.variables[one] for one in names if one in dataset.variables), None)
        if ends is None or coordinate.ndim != 1 or coordinate.dims[0] not in ends.dims or ends.dtype.kind not in "fiu":
            continue
        # Joining files along time gives the bounds of latitude a dimension of time.
        repeated = {other: 0 for other in ends.dims[:-2] if other != coordinate.dims[0]}
        values = ends.isel(repeated).compute().transpose(coordinate.dims[0], ...).to_numpy()
        if values.shape == (coordinate.size, 2):
            yield str(name), values.astype(float)


def _refuse_unknown_compression(path: Path, start: bytes) -> None:
    """Names the cause if the file may be sound, but cannot be unpacked with what is installed."""
    import h5py

    if start.startswith(b"\x1f\x8b"):
        raise FieldError("is compressed with gzip, and is no classic NetCDF within; unpack it first")

    def lacking(_: str, item: Any) -> str | None:
        if not isinstance(item, h5py.Dataset):
            return None
        pipeline = item.id.get_create_plist()
        codes = (pipeline.get_filter(i)[0] for i in range(pipeline.get_nfilters()))
        return next((_FILTERS.get(code, f"filter {code}") for code in codes if not h5py.h5z.filter_avail(code)), None)

    with suppress(OSError), h5py.File(path, "r") as file:
        if method := file.visititems(lacking):
            raise FieldError(f"is compressed with {method}, which cannot be unpacked here; {_CONVERT}")


def _is_coordinate(variable: xr.DataArray) -> bool:
    name = str(variable.name)
    return (is_coordinate_name(name) and variable.ndim == 1) or is_geographic(name, variable.attrs)


def _likely_fields(dataset: xr.Dataset) -> list[str]:
    """Not the map projection, nor coordinates and the bounds of their cells."""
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
    declared = [mark for mark in declared if _can_hold(variable, mark)]
    is_packed = variable.dtype == np.int16 and "scale_factor" in variable.attrs
    return declared or ([-32767] if is_packed else [])  # NetCDF's default, which scaling would disguise


def _can_hold(variable: xr.Variable, number: float) -> bool:
    """The classic format keeps unsigned integers as signed ones, and their marks may be written either way."""
    is_either = "_Unsigned" in variable.attrs and variable.dtype.kind in "iu"
    types = [np.dtype(f"{kind}{variable.dtype.itemsize}") for kind in "iu"] if is_either else [variable.dtype]
    return any(storable([number], dtype) for dtype in types)


def _packing(variable: xr.Variable) -> tuple[float, float] | None:
    (scale,), (offset,) = (_numbers(variable.attrs.get(*key)) for key in (("scale_factor", 1), ("add_offset", 0)))
    return None if (scale, offset) == (1, 0) else (scale, offset)


def _valid_range(variable: xr.Variable) -> tuple[float, float]:
    low, high = (_numbers(variable.attrs.get(key)) for key in ("valid_min", "valid_max"))
    ends = _numbers(variable.attrs.get("valid_range")) or [*(low or [-np.inf]), *(high or [np.inf])]
    if len(ends) != 2:
        return -np.inf, np.inf
    # The range should be in the file's own numbers. Where it is written as floats, it may well be in unpacked ones.
    keys = ("valid_range", "valid_min", "valid_max")
    as_floats = any(np.asarray(variable.attrs.get(key, 0)).dtype.kind == "f" for key in keys)
    candidates = list(ends) if as_floats and variable.dtype.kind != "f" else []
    falls = (_packing(variable) or (1, 0))[0] < 0
    for end, unbounded in zip(ends, (np.inf, -np.inf) if falls else (-np.inf, np.inf), strict=True):
        if np.isfinite(end) and _can_hold(variable, end):
            candidates += map(float, _unpacked(variable, [end]))
        elif not (as_floats and np.isfinite(end)):
            candidates.append(unbounded)
    return min(candidates, default=-np.inf), max(candidates, default=np.inf)


def _numbers(attribute: Any) -> list[float]:
    with suppress(ValueError, TypeError):
        return [] if attribute is None else np.asarray(attribute, float).ravel().tolist()
    return []


def _unpacked(variable: xr.Variable, marks: list[Any]) -> tuple[float, ...]:
    """What the marks become when the variable is scaled."""
    if variable.attrs.keys().isdisjoint({"scale_factor", "add_offset", "_Unsigned"}):
        return tuple(marks)
    stored = np.array([mark if variable.dtype.kind == "f" else int(mark) for mark in marks]).astype(variable.dtype)
    packing = {key: value for key, value in variable.attrs.items() if key != "coordinates"}
    return tuple(xr.decode_cf(xr.Dataset({"marks": ("mark", stored, packing)}), decode_times=False)["marks"].values)
