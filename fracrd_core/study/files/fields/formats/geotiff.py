"""GeoTIFF, and TIFF with a world file or with no georeferencing at all."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.errors import suggest
from fracrd_core.study.files.fields.blocks import OnDisk
from fracrd_core.study.files.fields.layer import SLACK, Layer, bare_array
from fracrd_core.study.files.fields.no_data import storable
from fracrd_core.study.files.fields.request import FieldError, Note, Request


def read_geotiff(path: Path, request: Request, note: Note) -> Layer:
    """One band of one page. Its values are read when they are indexed."""
    import rasterio

    # With the driver named, GDAL tries none of its other formats, some of which refer to further files or servers.
    open_tiff = partial(rasterio.open, driver="GTiff")
    with open_tiff(path.absolute()) as first:
        pages = max(len(first.subdatasets), 1)
        page = _page(pages, request, note)
        open_page = partial(open_tiff, first.subdatasets[page - 1] if page > 1 else path.absolute())
        with open_page() as raster:
            band = _band(raster, request, pages)
            layer = _band_as_layer(raster, band, open_page)
            placed = first if raster.transform.is_identity and raster.shape == first.shape else raster
            transform, (height, width), has_control_points = placed.transform, placed.shape, bool(placed.gcps[0])
    shear = abs(transform.b) * height > SLACK * abs(transform.a) or abs(transform.d) * width > SLACK * abs(transform.e)
    if shear or has_control_points:
        raise FieldError("is rotated or warped against its coordinates; warp it to a north-up grid, as gdalwarp does")
    array = layer.array.assign_attrs(selected=("page",))
    if transform.is_identity:
        return replace(layer, array=array, bare=True, top_first=True)
    rows, columns = np.arange(height) + 0.5, np.arange(width) + 0.5
    coordinates = {"y": transform.f + transform.e * rows, "x": transform.c + transform.a * columns}
    return replace(layer, array=array.rename(rows="y", columns="x").assign_coords(coordinates))


def _page(pages: int, request: Request, note: Note) -> int:
    """Its number, from 1. Overviews and masks are no pages."""
    label = request.select.get("page", "1")
    if not (label.isdecimal() and 1 <= int(label) <= pages):
        raise FieldError(f"has no page {label}; choose a number from 1 to {pages}")
    if pages > 1 and "page" not in request.select:
        note(f"has {pages} pages, and the first is read; confirm that with select: {{page: 1}}, or choose another")
    return int(label)


def _band_as_layer(raster: Any, band: int, open_again: Callable[[], Any]) -> Layer:
    from rasterio.enums import MaskFlags

    scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
    packing = None if (scale, offset) == (1, 0) else (scale, offset)
    is_masked = MaskFlags.per_dataset in raster.mask_flag_enums[band - 1]

    def unpacked(stored: np.ndarray) -> np.ndarray:
        return stored.astype(float) * scale + offset if packing else stored

    def read(key: tuple[slice, ...]) -> np.ndarray:
        window = tuple(part.indices(size)[:2] for part, size in zip(key, shape, strict=True))
        with open_again() as again:  # GDAL keeps all that it has read until the file is closed
            values = unpacked(again.read(band, window=window))
            if is_masked:
                values = np.where(again.read_masks(band, window=window) == 0, np.nan, values)
        return values[:: key[0].step, :: key[1].step]

    shape, dtype = raster.shape, raster.read(band, window=((0, 1), (0, 1))).dtype
    marks = storable([mark for mark in [raster.nodatavals[band - 1]] if mark is not None], dtype)
    values = OnDisk(read, shape, read((slice(1), slice(1))).dtype)
    return Layer(bare_array(values), tuple(unpacked(np.array(marks, dtype)) if packing else marks), packing=packing)


def _band(raster: Any, request: Request, pages: int) -> int:
    """Bands are the file's variables. Each goes by its number, from 1, and by its description."""
    from rasterio.enums import ColorInterp

    bands = {str(band): band for band in raster.indexes}
    bands |= {name: band for band, name in zip(raster.indexes, raster.descriptions, strict=True) if name}
    with_data = [band for band, role in enumerate(raster.colorinterp, 1) if role != ColorInterp.alpha]
    if not request.variable and len(with_data) == 1:
        return int(with_data[0])
    name = request.variable or request.name
    if name not in bands:
        of_pages = f", or choose one of its {pages} pages, as in select: {{page: 2}}" * (pages > 1)
        remedy = f"set 'variable' to a band's number or name: {suggest(name, bands)}{of_pages}"
        raise FieldError(f"has no band '{name}'; {remedy}")
    return int(bands[name])
