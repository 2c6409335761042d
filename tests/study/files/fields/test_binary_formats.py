from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio
import scipy.io
import scipy.sparse
import xarray as xr
from numpy.testing import assert_array_equal
from PIL import Image
from rasterio.transform import Affine

from tests.study.files.fields.samples import FIELD, X, Y, read, refusal

NORTH_UP = Affine(1, 0, 0, 0, -1, 13)
CUBE = {"x": (0, 4, 4), "y": (0, 3, 3), "z": (0, 2, 2)}


def geotiff(*bands, transform=NORTH_UP, **options):
    shape = {"width": 4, "height": 3, "count": len(bands), "dtype": bands[0].dtype}
    with rasterio.open("f.tif", "w", driver="GTiff", transform=transform, **shape, **options) as raster:
        raster.write(np.array(bands))


def mat_73(**arrays):
    with h5py.File("f.mat", "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
    with Path("f.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def mat_5(**arrays):
    scipy.io.savemat("f.mat", arrays | {"title": "survey", "dt": 0.1}, do_compression=True)


@pytest.mark.parametrize("compress", ["none", "lzw", "deflate", "zstd", "packbits"])
def test_a_geotiff_lies_as_its_georeferencing_says(compress, notes):
    geotiff(FIELD[::-1], compress=compress, **({"predictor": 3} if compress in ("lzw", "deflate") else {}))
    assert_array_equal(read("f.tif"), FIELD)
    geotiff(FIELD[:, ::-1], transform=Affine(-1, 0, 4, 0, 1, 10), compress=compress)
    assert_array_equal(read("f.tif"), FIELD)
    assert not notes.text


def test_a_plain_tiff_is_an_image_until_a_world_file_places_it(notes):
    Image.fromarray(FIELD.astype("f4")).save("f.tif")
    assert_array_equal(read("f.tif"), FIELD[::-1])
    assert "starting at the highest y" in notes.text
    Path("f.tfw").write_text("1\n0\n0\n1\n0.5\n10.5\n")
    assert_array_equal(read("f.tif"), FIELD)


def test_a_geotiff_elsewhere_or_rotated_is_refused():
    geotiff(FIELD, transform=Affine(30, 0, 5e5, 0, -30, 4e6))
    assert "keep y within [3999910, 4000000], or add fit: stretch" in refusal("f.tif")
    geotiff(FIELD, transform=Affine(1, 0.2, 0, 0.2, -1, 13))
    assert "is rotated" in refusal("f.tif")


def test_a_geotiffs_bands_scale_no_data_and_mask_are_heeded():
    geotiff(np.ones((3, 4), "i2"), (FIELD[::-1] * 8).astype("i2"), nodata=72)
    with rasterio.open("f.tif", "r+") as raster:
        raster.scales, raster.descriptions = (1, 0.125), ("effort", "voles")
    assert "choose from 1, 2, effort, voles" in refusal("f.tif")
    assert "no data in 1 of 12" in refusal("f.tif", variable=2)
    assert_array_equal(read("f.tif", variable="voles", no_data=[]), FIELD)
    geotiff(FIELD[::-1])
    with rasterio.open("f.tif", "r+") as raster:
        raster.write_mask(FIELD[::-1] != 9)
    assert_array_equal(read("f.tif", fill=0), FIELD % 9)


@pytest.mark.parametrize(
    ("file", "save"), [("f.mat", mat_5), ("f.mat", mat_73), ("f.npz", lambda **arrays: np.savez("f.npz", **arrays))]
)
def test_named_arrays_are_chosen_by_name_and_go_by_coordinates_saved_with_them(file, save):
    save(a=FIELD, b=FIELD + 1)
    assert "choose from a, b" in refusal(file)
    assert_array_equal(read(file, variable="b"), FIELD + 1)
    save(n=FIELD[::-1].T, x=X, y=Y[::-1])
    assert_array_equal(read(file), FIELD)
    save(n=FIELD[::-1, :3], x=X[:3], y=Y[::-1])
    assert_array_equal(read(file, domain={"x": (0, 3, 3), "y": (10, 13, 3)}), FIELD[:, :3])
    x, y = np.meshgrid(X, Y, indexing="ij")
    save(X=x, Y=y, Z=FIELD.T)
    assert_array_equal(read(file), FIELD)


@pytest.mark.parametrize("save", [mat_5, mat_73])
def test_matlabs_third_dimension_is_z_and_counts_from_one(save):
    save(u=np.dstack([FIELD, -FIELD]))
    assert_array_equal(read("f.mat", domain=CUBE), [FIELD, -FIELD])
    assert_array_equal(read("f.mat", select={"layers": 1}), FIELD)


def test_sparse_and_masked_arrays_are_read():
    mat_5(n=scipy.sparse.csc_array(FIELD))
    assert_array_equal(read("f.mat"), FIELD)
    np.savez("f.npz", data=FIELD, mask=FIELD == 9)
    assert_array_equal(read("f.npz", fill=0), FIELD % 9)


def test_a_map_projection_is_not_taken_for_a_second_variable():
    xr.Dataset({"Band1": (("y", "x"), FIELD), "crs": 0}).to_netcdf("f.nc")
    assert_array_equal(read("f.nc"), FIELD)


def test_a_mat_file_that_would_crash_its_reader_is_refused():
    scipy.io.savemat("f.mat", {"u": FIELD})
    damaged = bytearray(Path("f.mat").read_bytes())
    damaged[-FIELD.nbytes - 8] = 0  # the type of the values
    Path("f.mat").write_bytes(damaged)
    refusal("f.mat")


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.savez("f.npz", u=np.array([Trap()]))
    assert "cannot be read" in refusal("f.npz")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("file", ["f.tif", "f.mat", "f.npz", "f.npy", "f.nc"])
def test_a_damaged_file_is_refused(file):
    geotiff(FIELD)
    mat_73(u=FIELD)
    np.savez("f.npz", u=FIELD)
    np.save("f.npy", FIELD)
    xr.Dataset({"u": (("y", "x"), FIELD)}).to_netcdf("f.nc")
    whole = Path(file).read_bytes()
    for damaged in (b"", whole[:10], whole[: len(whole) * 3 // 4], b"<html>Not found</html>"):
        Path(file).write_bytes(damaged)
        refusal(file)
