"""The ESRI ASCII grid: a header that places the map, and then its rows from north to south."""

import re

import numpy as np
import xarray as xr

from fracrd_core.study.files.fields.formats.text_cells import numbers
from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError
from fracrd_core.study.files.table_rows import Row

_KEY = re.compile(r"ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value", re.IGNORECASE)


def is_esri_grid(text: str) -> bool:
    return bool(re.match(r"\s*n(?:cols|rows)[ \t]+[0-9]+\s", text, re.IGNORECASE))


def read_esri_grid(rows: list[Row]) -> Layer:
    keyed = [(line, cells) for line, cells in rows[:10] if len(cells) == 2 and _KEY.fullmatch(cells[0])]
    header = {cells[0].casefold(): numbers([(line, cells[1:])], True)[0] for line, cells in keyed}
    values = numbers(rows[len(keyed) :], True)  # a row of the map may run over several lines
    try:
        coordinates = {"y": _centres(header, "y", "nrows")[::-1], "x": _centres(header, "x", "ncols")}
    except KeyError as error:
        raise FieldError(f"is an ESRI grid with no {error} in its header; export it again") from None
    shape = (coordinates["y"].size, coordinates["x"].size)
    if values.size != shape[0] * shape[1]:
        raise FieldError(f"has {values.size:,} values for {shape[0]} rows and {shape[1]} columns; export it again")
    marks = (header["nodata_value"],) if "nodata_value" in header else ()
    return Layer(xr.DataArray(values.reshape(shape), coordinates, ("y", "x")), marks)


def _centres(header: dict[str, float], axis: str, count: str) -> np.ndarray:
    size = header.get(f"d{axis}") or header["cellsize"]
    first = header[f"{axis}llcenter"] if f"{axis}llcenter" in header else header[f"{axis}llcorner"] + size / 2
    return first + size * np.arange(int(header[count]))
