"""MATLAB's .mat: SciPy reads versions up to 7, and version 7.3 is HDF5."""

import subprocess
import sys
from functools import lru_cache
from pathlib import Path

import numpy as np
import xarray as xr

from fracrd_core.study.files.fields.formats.named_arrays import choose_array
from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Request, check_fits_in_memory

_ORDER = ("rows", "columns", "layers")  # y, x and z, as meshgrid makes them
_NUMERIC = {"double", "single", "logical", "sparse", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}


def read_matlab(path: Path, request: Request) -> Layer:
    import h5py

    array = _from_hdf5(path, request) if h5py.is_hdf5(path) else _from_older(path, request)
    if "layers" in array.dims:
        array = array.assign_coords(layers=np.arange(array.sizes["layers"]) + 1)  # MATLAB counts from 1
    return Layer(array, bare=True)


def _from_older(path: Path, request: Request) -> xr.DataArray:
    from scipy import io, sparse

    def read(name: str) -> np.ndarray:
        values = io.loadmat(path, appendmat=False, variable_names=[name])[name]
        check_fits_in_memory(int(np.prod(values.shape)))
        return values.toarray() if sparse.issparse(values) else values

    status = path.stat()
    if _crashes_scipy(path.resolve(), (status.st_mtime_ns, status.st_size)):
        raise FieldError("is damaged; save it again from MATLAB")
    listed = io.whosmat(path, appendmat=False)
    names = [name for name, shape, kind in listed if kind in _NUMERIC and max(shape) > 1]
    return choose_array(request, names, read, _ORDER)


@lru_cache(maxsize=64)
def _crashes_scipy(path: Path, version: tuple[int, int]) -> bool:
    """One wrong byte can end SciPy's reader with a segmentation fault, so another process tries the file first."""
    trial = "import sys, scipy.io; scipy.io.loadmat(sys.argv[1], appendmat=False)"
    return subprocess.run([sys.executable, "-P", "-c", trial, path], capture_output=True).returncode < 0


def _from_hdf5(path: Path, request: Request) -> xr.DataArray:
    import h5py

    def read(name: str) -> np.ndarray:
        check_fits_in_memory(file[name].size)
        return file[name][...].T  # MATLAB stores column by column, so HDF5 lists the dimensions backwards

    with h5py.File(path, "r") as file:
        arrays = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset) and item.size > 1}
        kinds = {name: np.bytes_(item.attrs.get("MATLAB_class", b"")).decode() for name, item in arrays.items()}
        names = [name for name in arrays if kinds[name] in _NUMERIC and "MATLAB_empty" not in arrays[name].attrs]
        return choose_array(request, names, read, _ORDER)
