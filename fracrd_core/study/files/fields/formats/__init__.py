"""One file for each kind of format. The first bytes tell them apart, since people name files as they like."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.files.fields.formats.geotiff import read_geotiff
from fracrd_core.study.files.fields.formats.matlab import read_matlab
from fracrd_core.study.files.fields.formats.netcdf import open_netcdf
from fracrd_core.study.files.fields.formats.numpy_files import read_npy, read_npz
from fracrd_core.study.files.fields.formats.text import read_text_field, read_workbook_field
from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Note, Request
from fracrd_core.study.files.workbook import WORKBOOK_SUFFIXES

_NETCDF = (b"CDF", b"\x89HDF", b"\x1f\x8b")  # the last is gzip, in which the classic format may come
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@contextmanager
def read_layer(path: Path, request: Request, axes: Sequence[Axis], note: Note) -> Iterator[Layer]:
    """NetCDF and Zarr stay open within the block, so that only the part that is used is read."""
    start, suffix = b"", path.suffix.lower()
    if not path.is_dir():
        with path.open("rb") as file:
            start = file.read(8)
        if not start:
            raise FieldError("is empty; check that it is the right file")
    if start.startswith(b"\x93NUMPY"):
        yield read_npy(path)
    elif start.startswith(b"PK"):
        yield read_workbook_field(path, request, axes, note) if suffix in WORKBOOK_SUFFIXES else read_npz(path, request)
    elif start.startswith(_TIFF):
        yield read_geotiff(path, request)
    elif start.startswith(b"MATLAB") or (suffix == ".mat" and b"\0" in start):
        yield read_matlab(path, request)
    elif path.is_dir() or start.startswith(_NETCDF) or suffix in (".nc", ".nc4", ".h5", ".hdf5"):
        with open_netcdf(path, request) as layer:
            yield layer
    elif suffix in (".npy", ".npz", ".tif", ".tiff"):
        raise FieldError(f"cannot be read, because it does not start as a {suffix} file does; save it again")
    else:
        yield read_text_field(path, request, axes, note)
