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
from fracrd_core.study.files.fields.layer import Layer, note_if_variable_is_given
from fracrd_core.study.files.fields.request import FieldError, Note, Request
from fracrd_core.study.files.workbook import WORKBOOK_SUFFIXES

_GZIP = b"\x1f\x8b"
_NETCDF = (b"CDF", b"\x89HDF", _GZIP)  # the classic format may come compressed
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_OTHER_FORMATS: dict[str, bytes | tuple[bytes, ...]] = {
    "an HDF4 file": b"\x0e\x03\x13\x01",
    "a GRIB file": b"GRIB\0",
    "in Octave's own binary format": b"Octave-1",
    "an ERDAS Imagine file": b"EHFA_HEA",
    "an SQLite database, such as a GeoPackage": b"SQLite f",
    "a shapefile": b"\0\0\x27\x0a\0\0\0\0",
    "an old or encrypted Excel workbook": b"\xd0\xcf\x11\xe0",
}


@contextmanager
def read_layer(path: Path, request: Request, axes: Sequence[Axis], note: Note) -> Iterator[Layer]:
    """NetCDF and Zarr stay open within the block, so that only the part that is used is read."""
    start, suffix = b"", path.suffix.lower()
    if not path.is_dir():
        with path.open("rb") as file:
            start = file.read(8)
        if not start:
            raise FieldError("is empty; check that it is the right file")
    if other := next((name for name, marks in _OTHER_FORMATS.items() if start.startswith(marks)), None):
        raise FieldError(f"is {other}, which cannot be read; save it as NetCDF, GeoTIFF, .npy, .mat (-v7) or CSV")
    if start.startswith(b"\x93NUMPY"):
        note_if_variable_is_given(request, note)
        yield read_npy(path)
    elif start.startswith(b"PK"):
        yield read_workbook_field(path, request, axes, note) if suffix in WORKBOOK_SUFFIXES else read_npz(path, request)
    elif start.startswith(_TIFF):
        yield read_geotiff(path, request, note)
    elif start.startswith(b"MATLAB") or (suffix == ".mat" and b"\0" in start and not start.startswith(_GZIP)):
        yield read_matlab(path, request)
    elif path.is_dir() or start.startswith(_NETCDF) or suffix in (".nc", ".nc4", ".h5", ".hdf5"):
        with open_netcdf(path, start, request) as layer:
            yield layer
    elif suffix in (".npy", ".npz", ".tif", ".tiff"):
        raise FieldError(f"cannot be read, because it does not start as a {suffix} file does; save it again")
    else:
        yield read_text_field(path, request, axes, note)
