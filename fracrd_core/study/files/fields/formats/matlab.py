"""MATLAB's .mat: SciPy reads versions up to 7, and version 7.3 is HDF5."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.study.files.fields.blocks import OnDisk
from fracrd_core.study.files.fields.formats.named_arrays import choose_array
from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Request, check_fits_in_memory

_ORDER = ("rows", "columns", "layers")  # y, x and z, as meshgrid makes them
_NUMERIC = {"double", "single", "logical", "sparse", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}


def read_matlab(path: Path, request: Request) -> Layer:
    import h5py

    return _from_hdf5(path, request) if h5py.is_hdf5(path) else _from_older(path, request)


def matlab_layer(request: Request, kinds: Mapping[str, str], read: Callable[[str], np.ndarray | OnDisk]) -> Layer:
    """`kinds` has the class of each variable but the single numbers. A struct's members are named as in `run.u`."""
    names = [name for name, kind in kinds.items() if kind in _NUMERIC]
    wanted = request.variable or request.name
    if kinds and (not names or (request.variable in kinds and wanted not in names)):
        name = wanted if wanted in kinds else next(iter(kinds))
        remedy = "save the field as a full matrix of real numbers, by itself or in a struct"
        raise FieldError(f"has '{name}' of the class {kinds[name]}, which cannot be read; {remedy}")
    array = choose_array(request, names, read, _ORDER, ".")
    if "layers" in array.dims:
        array = array.assign_coords(layers=np.arange(array.sizes["layers"]) + 1)  # MATLAB counts from 1
    return Layer(array, bare=True)


def _from_older(path: Path, request: Request) -> Layer:
    from scipy import io, sparse

    def load(name: str) -> Any:
        return io.loadmat(path, appendmat=False, variable_names=[name])[name]

    def read(name: str) -> np.ndarray:
        values = members[name] if name in members else load(name)
        if sparse.issparse(values):
            check_fits_in_memory(int(np.prod(values.shape)))
            return values.toarray()
        return values

    status = path.stat()
    if _crashes_scipy(path.resolve(), (status.st_mtime_ns, status.st_size)):
        raise FieldError("is damaged; save it again from MATLAB")
    kinds, members = {}, dict[str, Any]()
    for name, shape, kind in io.whosmat(path, appendmat=False):
        if kind == "struct" and max(shape) == 1:
            members |= _members(name, load(name))
        elif max(shape, default=0) > 1 or kind not in _NUMERIC:
            kinds[name] = "array of structs" if kind == "struct" else kind
    return matlab_layer(request, kinds | dict.fromkeys(members, "double"), read)


def _members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays of numbers within a struct, at any depth."""
    if value.dtype.names and value.size == 1:
        for member in value.dtype.names:
            yield from _members(f"{name}.{member}", value[member].item())
    elif value.dtype.kind in "fiubc" and max(value.shape, default=0) > 1:
        yield name, value


@lru_cache(maxsize=64)
def _crashes_scipy(path: Path, version: tuple[int, int]) -> bool:
    """One wrong byte can end SciPy's reader with a segmentation fault, so another process tries the file first."""
    trial = "import sys, scipy.io; scipy.io.loadmat(sys.argv[1], appendmat=False)"
    return subprocess.run([sys.executable, "-P", "-c", trial, path], capture_output=True).returncode < 0


def _from_hdf5(path: Path, request: Request) -> Layer:
    import h5py

    def read(name: str) -> OnDisk:
        def part(key: tuple[slice, ...]) -> np.ndarray:
            with h5py.File(path, "r") as again:  # MATLAB stores column by column, so HDF5 has the dimensions backwards
                return again[name.replace(".", "/")][key[::-1]].T

        stored = file[name.replace(".", "/")]
        return OnDisk(part, stored.shape[::-1], stored.dtype)

    def list_kind(name: str, item: Any) -> None:
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if "MATLAB_sparse" in item.attrs:
            kinds[name.replace("/", ".")] = "sparse, in version 7.3"
        elif isinstance(item, h5py.Dataset) and kind and item.size > 1 and "MATLAB_empty" not in item.attrs:
            kinds[name.replace("/", ".")] = kind

    kinds: dict[str, str] = {}
    with h5py.File(path, "r") as file:
        file.visititems(lambda name, item: None if name.startswith("#") else list_kind(name, item))
        return matlab_layer(request, kinds, read)
