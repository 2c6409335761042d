"""GeoTIFF, and TIFF with a world file or with no georeferencing at all."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.errors import suggest
from fracrd_core.study.files.fields.layer import Layer, bare_array
from fracrd_core.study.files.fields.request import FieldError, Request, check_fits_in_memory


def read_geotiff(path: Path, request: Request) -> Layer:
    import rasterio
    from rasterio.enums import MaskFlags

    # With the driver named, GDAL tries none of its other formats, some of which refer to further files or servers.
    with rasterio.open(path.absolute(), driver="GTiff") as raster:
        band = _band(raster, request)
        check_fits_in_memory(raster.width * raster.height)
        values = raster.read(band)
        marks = np.array([mark for mark in [raster.nodatavals[band - 1]] if mark is not None])
        scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
        packing = None if (scale, offset) == (1, 0) else (scale, offset)
        if packing:
            values, marks = (one.astype(values.dtype).astype(float) * scale + offset for one in (values, marks))
        if MaskFlags.per_dataset in raster.mask_flag_enums[band - 1]:
            values = np.where(raster.read_masks(band) == 0, np.nan, values)
        transform = raster.transform
        has_control_points = bool(raster.gcps[0])
    if transform.b or transform.d or has_control_points:
        raise FieldError("is rotated or warped against its coordinates; warp it to a north-up grid, as gdalwarp does")
    if transform.is_identity:
        return Layer(bare_array(values), tuple(marks), packing=packing, bare=True, top_first=True)
    rows, columns = (np.arange(size) + 0.5 for size in values.shape)
    coordinates = {"y": transform.f + transform.e * rows, "x": transform.c + transform.a * columns}
    return Layer(xr.DataArray(values, coordinates, ("y", "x")), tuple(marks), packing=packing)


def _band(raster: Any, request: Request) -> int:
    """Bands are the file's variables. Each goes by its number, from 1, and by its description."""
    from rasterio.enums import ColorInterp

    bands = {str(band): band for band in raster.indexes}
    bands |= {name: band for band, name in zip(raster.indexes, raster.descriptions, strict=True) if name}
    with_data = [band for band, role in enumerate(raster.colorinterp, 1) if role != ColorInterp.alpha]
    if not request.variable and len(with_data) == 1:
        return int(with_data[0])
    name = request.variable or request.name
    if name not in bands:
        raise FieldError(f"has no band '{name}'; set 'variable' to a band's number or name: {suggest(name, bands)}")
    return int(bands[name])
