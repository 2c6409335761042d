"""Large files are read in blocks, which must change nothing but the memory needed."""

import tracemalloc

import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from fracrd_core.study.files.fields import blocks
from tests.study.files.fields.samples import read, refusal

BOX = {"x": (0, 4, 8), "y": (0, 3, 6)}


def save(file, values):
    """Over BOX, and in NetCDF with x first and y falling."""
    height, width = values.shape
    if file == "f.npy":
        np.save(file, values)
    elif file == "f.tif":
        shape = {"height": height, "width": width, "count": 1, "dtype": values.dtype}
        with rasterio.open(file, "w", transform=Affine(4 / width, 0, 0, 0, -3 / height, 3), **shape) as raster:
            raster.write(values[::-1], 1)
    else:
        coords = {"x": (np.arange(width) + 0.5) * 4 / width, "y": (np.arange(height)[::-1] + 0.5) * 3 / height}
        xr.DataArray(values[::-1].T, coords, name="n").to_netcdf(file)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("file", ["f.tif", "f.nc", "f.npy"])
def test_the_size_of_the_blocks_changes_no_bit_and_no_note(file, boundary, monkeypatch, notes):
    values = np.random.default_rng(0).normal(size=(33, 44))
    values[[0, 7, 32], [3, 9, 1]], values[20, 5], values[[2, 30], 8] = -9999, np.nan, 9999
    save(file, values)
    whole, said = read(file, domain=BOX, boundary=boundary, fill=1), notes.messages
    assert "no data in 4 of 1,452 cells" in notes.text and "holds 9999" in notes.text
    assert_allclose(whole.mean(), np.where(values > -9999, values, 1).mean())
    notes.clear()
    monkeypatch.setattr(blocks, "SLAB_BYTES", 5 * 44 * 8)
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 3 * 44)
    assert_array_equal(read(file, domain=BOX, boundary=boundary, fill=1), whole)
    assert notes.messages == said


def test_a_mark_is_judged_against_all_the_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 8)
    depths = np.zeros((6, 8))
    depths[0, 0], depths[5, 7] = -9999, -9000
    save("f.tif", depths)
    assert_array_equal(read("f.tif", domain=BOX), depths)


@pytest.mark.parametrize("file", ["f.tif", "f.nc", "f.npy"])
def test_a_file_is_never_in_memory_as_a_whole(file, monkeypatch):
    monkeypatch.setattr(blocks, "SLAB_BYTES", 1 << 19)
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 1 << 13)
    save(file, np.ones((6, 8)))
    read(file, domain=BOX)  # for the imports
    values = np.random.default_rng(0).random((900, 1200))
    save(file, values)
    tracemalloc.start()
    try:
        mean, peak = read(file, domain=BOX).mean(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < values.nbytes / 2 and mean == pytest.approx(values.mean())


def test_a_small_box_is_cut_from_a_map_of_the_world_that_no_memory_could_hold():
    shape = {"width": 360 * 1024, "height": 180 * 1024, "count": 1, "dtype": "uint8"}
    layout = {
        "tiled": True,
        "blockxsize": 1024,
        "blockysize": 1024,
        "sparse_ok": True,
        "bigtiff": True,
        "compress": "lzw",
    }
    patch = np.arange(48, dtype="u1").reshape(6, 8)
    with rasterio.open("f.tif", "w", transform=Affine(1 / 1024, 0, -180, 0, -1 / 1024, 90), **shape, **layout) as world:
        world.write(
            patch.repeat(16, 0).repeat(16, 1), 1, window=((40 * 1024, 40 * 1024 + 96), (190 * 1024, 190 * 1024 + 128))
        )
    assert_allclose(read("f.tif", domain={"x": (10, 10.125, 8), "y": (50 - 96 / 1024, 50, 6)}), patch[::-1])
    assert "cells in the box, and the limit is" in refusal("f.tif", domain={"x": (-180, 180, 8), "y": (-90, 90, 6)})
