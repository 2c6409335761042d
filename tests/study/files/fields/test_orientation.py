import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.study.files.fields.samples import FIELD, X, Y, read, refusal

NAMES = [
    {"x": ("x", {}), "y": ("y", {}), "z": ("z", {})},
    {"x": ("X", {}), "y": ("Y", {}), "z": ("Z", {})},
    {"x": ("lon", {}), "y": ("Latitude", {}), "z": ("depth", {})},
    {"x": ("easting", {}), "y": ("y_coord", {}), "z": ("lev", {})},
    {"x": ("a", {"axis": "X"}), "y": ("b", {"axis": "Y"}), "z": ("c", {"axis": "Z"})},
    {"x": ("a", {"units": "degrees_east"}), "y": ("b", {"units": "degree_N"}), "z": ("c", {"positive": "up"})},
    {"x": ("a", {"standard_name": "projection_x_coordinate"}), "y": ("b", {"standard_name": "grid_latitude"})}
    | {"z": ("c", {"standard_name": "height"})},
    {"x": ("a", {}), "y": ("b", {}), "z": ("c", {})},  # only their spans tell these apart
]
SQUARE = {"x": (0, 3, 3), "y": (0, 3, 3)}


def save(values, dims, **coords):
    xr.Dataset({"n": (dims, values)}, coords).to_netcdf("f.nc", engine="scipy")


@settings(max_examples=60)
@given(st.sampled_from(["x", "yx", "zyx"]), st.sampled_from(NAMES), st.data())
def test_any_order_and_direction_of_the_dimensions_gives_the_same_field(axes, names, data):
    starts = {"x": 0, "y": 10, "z": 20}
    expected = np.arange(3.0 ** len(axes)).reshape([3] * len(axes))
    coords = {names[a][0]: (names[a][0], starts[a] + np.arange(3) + 0.5, names[a][1]) for a in axes}
    array = xr.DataArray(expected, coords, list(coords), "n").transpose(*data.draw(st.permutations(list(coords))))
    array = array.isel({name: slice(None, None, data.draw(st.sampled_from([1, -1]))) for name in coords})
    array.to_netcdf("f.nc", engine="scipy")
    assert_array_equal(read("f.nc", domain={a: (starts[a], starts[a] + 3, 3) for a in axes}), expected)


def test_a_map_in_degrees_on_a_box_in_other_units_is_turned_and_read_point_for_point(notes):
    save(FIELD[::-1].T, ("lon", "lat"), lon=[350, 355, 0, 5], lat=[52, 51, 50])
    assert_array_equal(read("f.nc"), FIELD)
    assert (
        "y along 'lat' reversed" in notes.text and "lat from 50 to 52, where the box has y from 10 to 13" in notes.text
    )
    assert "does not cover the box" in refusal("f.nc", fit="coordinates")
    notes.clear()
    assert_array_equal(read("f.nc", fit="stretch", dimensions={"x": "lon", "y": "lat"}), FIELD)
    assert not notes.text


def test_coordinates_beside_the_dimensions_orient_the_field():
    lon, lat = np.meshgrid(X, Y[::-1], indexing="ij")
    save(FIELD[::-1].T, ("i", "j"), nav_lon=(("i", "j"), lon), nav_lat=(("i", "j"), lat))
    assert_array_equal(read("f.nc"), FIELD)
    xr.Dataset({"n": (("i", "j"), FIELD[::-1].T), "lon": ("i", X), "lat": ("j", Y[::-1])}).to_netcdf("f.nc")
    assert_array_equal(read("f.nc"), FIELD)


def test_labels_that_are_not_positions_reorder_nothing():
    save(FIELD[0], "station", station=[7, 3, 9, 1])
    assert_array_equal(read("f.nc", domain={"x": (0, 4, 4)}), FIELD[0])
    save(FIELD, ("y", "x"), depth=("x", [9, 7, 5, 1]))
    assert_array_equal(read("f.nc"), FIELD)


@pytest.mark.parametrize("dims", [("a", "b"), ("depth", "lat")])
def test_dimensions_that_say_nothing_keep_their_order_with_a_note(dims, notes):
    save(FIELD[:, :3], dims)
    assert_array_equal(read("f.nc", domain=SQUARE), FIELD[:, :3])
    assert f"confirm that with dimensions: {{x: {dims[1]}, y: {dims[0]}}}" in notes.text
    assert_array_equal(read("f.nc", domain=SQUARE, dimensions={"x": dims[0], "y": f"-{dims[1]}"}), FIELD[:, 2::-1].T)


@pytest.mark.parametrize("dims", [("a", "b"), ("lon", "easting"), ("x", "time")])
def test_what_is_ambiguous_is_refused_with_a_remedy_that_works(dims):
    save(FIELD.T, dims)
    assert "say so, as in dimensions: {" in refusal("f.nc")
    assert_array_equal(read("f.nc", dimensions={"x": dims[0], "y": dims[1]}), FIELD)


@pytest.mark.parametrize(
    ("dimensions", "words"),
    [
        ({"x": "lon"}, "to each of x, y"),
        ({"x": "lon", "y": "lon"}, "to each of"),
        ({"x": "lon", "y": "latt"}, "'lat'?"),
    ],
)
def test_a_slip_in_dimensions_is_refused(dimensions, words):
    save(FIELD, ("lat", "lon"))
    assert words in refusal("f.nc", dimensions=dimensions)


def test_a_bare_matrix_says_how_it_was_taken_and_is_not_resampled_to_hide_a_transpose(notes):
    np.save("f.npy", FIELD)
    assert_array_equal(read("f.npy"), FIELD)
    assert "x along 'columns', y along 'rows', starting at the lowest y" in notes.text and "y: -rows" in notes.text
    assert_array_equal(read("f.npy", dimensions={"x": "columns", "y": "-rows"}), FIELD[::-1])
    np.save("f.npy", FIELD.T)
    assert "add dimensions: {x: rows, y: columns} if it lies the other way" in refusal("f.npy")
    assert_array_equal(read("f.npy", dimensions={"x": "rows", "y": "columns"}), FIELD)
