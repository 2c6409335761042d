from pathlib import Path

import h5py
import numcodecs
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
            members = (
                {f"{name}/{key}": one for key, one in values.items()} if isinstance(values, dict) else {name: values}
            )
            for path, one in members.items():
                file.create_dataset(path, data=np.atleast_2d(one).T).attrs["MATLAB_class"] = np.bytes_("double")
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


def test_a_rotation_that_is_only_rounding_is_none():
    geotiff(FIELD[::-1], transform=Affine(1, 1e-14, 0, -1e-14, -1, 13))
    assert_array_equal(read("f.tif"), FIELD)


def test_a_tiff_of_several_pages_gives_the_first_with_a_note_or_the_one_chosen(notes):
    first, *others = (Image.fromarray((FIELD[::-1] + page).astype("f4")) for page in range(3))
    first.save("f.tif", save_all=True, append_images=others)
    assert_array_equal(read("f.tif"), FIELD)
    assert "has 3 pages, and the first is read" in notes.text
    notes.clear()
    Path("f.tfw").write_text("1\n0\n0\n-1\n0.5\n12.5\n")
    assert_array_equal(read("f.tif", select={"page": 3}), FIELD + 2)
    assert not notes.text
    assert "from 1 to 3" in refusal("f.tif", select={"page": 0})
    assert "select: {page: 2}" in refusal("f.tif", variable=2)


def test_overviews_are_no_pages(notes):
    geotiff(FIELD[::-1])
    with rasterio.open("f.tif", "r+") as raster:
        raster.build_overviews([2])
    assert_array_equal(read("f.tif"), FIELD)
    assert not notes.text


def test_a_geotiffs_mark_that_its_type_cannot_hold_marks_nothing():
    geotiff((FIELD[::-1] * 8).astype("i2"), nodata=0.5)
    with rasterio.open("f.tif", "r+") as raster:
        raster.scales = (0.125,)
    assert_array_equal(read("f.tif"), FIELD)


@pytest.mark.parametrize("save", [mat_5, mat_73])
def test_a_structs_members_are_read_with_their_own_coordinates(save):
    save(run={"n": FIELD[::-1], "x": X, "y": Y[::-1], "dt": 0.1})
    assert_array_equal(read("f.mat"), FIELD)
    save(n=FIELD, run={"u": FIELD[::-1] + 1, "y": Y[::-1]})
    assert_array_equal(read("f.mat"), FIELD)
    for name in ("run.u", "u"):
        assert_array_equal(read("f.mat", variable=name), FIELD + 1)


def test_a_form_that_cannot_be_read_is_named():
    scipy.io.savemat("f.mat", {"c": np.array([FIELD, "a"], object)})
    assert "'c' of the class cell" in refusal("f.mat")
    Path("f.hdf").write_bytes(b"\x0e\x03\x13\x01" + bytes(99))
    assert "is an HDF4 file" in refusal("f.hdf")
    with h5py.File("f.nc", "w") as file:
        stored = file.create_dataset("u", (3, 4), "f8", chunks=(3, 4), compression=32015, allow_unknown_filter=True)
        stored.id.write_direct_chunk((0, 0), numcodecs.Zstd().encode(FIELD))
    assert "is compressed with zstd" in refusal("f.nc")
    Path("f.nc").write_bytes(b"CDF\5" + bytes(44))  # a file with nothing in it
    assert "CDF-5" in refusal("f.nc")


@pytest.mark.filterwarnings("ignore:Consolidated")
@pytest.mark.parametrize(("file", "save"), [("f.nc", xr.DataTree.to_netcdf), ("f.zarr", xr.DataTree.to_zarr)])
def test_a_variable_in_a_group_goes_by_the_coordinates_above_it(file, save):
    fields = {name: xr.Dataset({"n": (("y", "x"), FIELD[::-1] + i)}) for i, name in enumerate(("a", "b/deep"))}
    save(xr.DataTree.from_dict({"/": xr.Dataset(coords={"y": Y[::-1], "x": X}), **fields}), file)
    assert "choose from a/n, b/deep/n" in refusal(file)
    assert_array_equal(read(file, variable="a/n"), FIELD)
    assert_array_equal(read(file, variable="/b/deep/n"), FIELD + 1)


def test_the_only_field_in_any_group_is_found_with_the_positions_beside_it():
    lon, lat = np.meshgrid(X, Y[::-1])
    xr.Dataset({"chl": (("j", "i"), FIELD[::-1])}).to_netcdf("f.nc", group="data")
    xr.Dataset({"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)}).to_netcdf("f.nc", "a", group="navigation")
    assert_array_equal(read("f.nc"), FIELD)
