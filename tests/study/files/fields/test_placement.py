import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tests.study.files.fields.samples import FIELD, X, Y, read, refusal


def save(values, **coords):
    xr.Dataset({"n": (list(coords), values)}, coords).to_netcdf("f.nc", engine="scipy")


@pytest.mark.parametrize("x", [X + 1, X / 2, np.linspace(0, 3, 9)])
def test_coordinates_that_do_not_cover_the_box_are_refused(x):
    save(np.ones((3, x.size)), y=Y, x=x)
    assert "does not cover the box" in refusal("f.nc")
    assert_array_equal(read("f.nc", fit="stretch"), np.ones((3, 4)))


def test_a_box_in_a_corner_of_the_map_is_taken_for_other_units():
    save(FIELD, y=Y, x=X * 2)
    assert "add fit: stretch if the units differ" in refusal("f.nc")
    assert_allclose(read("f.nc", fit="coordinates").mean(1), FIELD[:, :2].mean(1))


def test_the_box_is_cut_out_of_a_larger_map_whatever_lies_outside(notes):
    save(np.pad(FIELD, ((1, 2), (3, 0)), constant_values=np.nan), lat=np.arange(9.5, 15), lon=np.arange(-2.5, 4))
    assert_array_equal(read("f.nc"), FIELD)
    assert "only 4 of its 7 cells along x" in notes.text and "resampled" not in notes.text


@pytest.mark.parametrize(("x", "boundary"), [(X - 0.5, "neumann"), (X, {"x": "periodic"})])
def test_a_field_half_a_cell_off_is_not_blurred(x, boundary, notes):
    save(FIELD, y=Y, x=x)
    assert_array_equal(read("f.nc", boundary=boundary), FIELD)
    assert "moved by up to half a cell" in notes.text


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
def test_values_at_uneven_nodes_keep_the_trapezoid_rules_mass(boundary):
    x, values = np.array([0, 0.5, 2, 2.25, 4]), np.array([3, 0, 8, 1, 2.0])
    save(values, x=x)
    assert_allclose(read("f.nc", domain={"x": (0, 4, 7)}, boundary=boundary).mean() * 4, np.trapezoid(values, x))


def save_cells(values, edges, name="x", at=0.5, file="f.nc"):
    bounds = np.column_stack([edges[:-1], edges[1:]])
    coordinate = (name, bounds @ [1 - at, at], {"bounds": "ends"})
    xr.Dataset({"n": (name, values), "ends": ((name, "two"), bounds)}, {name: coordinate}).to_netcdf(file)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("step", [1, -1], ids=["rising", "falling"])
@pytest.mark.parametrize(("name", "points", "at"), [("x", 16, 0.5), ("x", 7, 0), ("lon", 4, 0.5)])
def test_bounds_give_each_cell_its_width(name, points, at, step, boundary, notes):
    edges, values = np.array([0, 1, 1.5, 9, 10]), np.array([2, 10, 1, 4.5])
    save_cells(values[::step], edges[::step], name, at)
    assert_allclose(read("f.nc", domain={"x": (0, 10, points)}, boundary=boundary).mean() * 10, 19)
    assert f"has bounds for {name}" in notes.text


def test_bounds_hold_in_a_part_of_the_file_and_when_it_is_stretched():
    save_cells([0, 10, 0, 3.0], np.array([-5, 1, 1.5, 9, 11]))
    assert_allclose(read("f.nc", domain={"x": (0, 8, 16)}), 10 * (np.arange(16) == 2))
    assert_allclose(read("f.nc", domain={"x": (0, 1, 8)}, fit="stretch").mean() * 16, 11)


def test_bounds_that_say_nothing_new_change_no_bit(notes):
    edges, values = np.linspace(-1, 5, 38), np.sin(np.arange(37))
    save_cells(values, edges, file="with.nc")
    save(values, x=xr.load_dataset("with.nc")["x"].values)
    assert_array_equal(read("with.nc", domain={"x": (0, 4, 7)}), read("f.nc", domain={"x": (0, 4, 7)}))
    assert "has bounds" not in notes.text


def test_bounds_go_round_the_globe_with_their_longitudes():
    save_cells([1, 5, 2.0], np.array([350, 358, 363, 370]), "lon")
    wrapped = xr.load_dataset("f.nc")
    wrapped["ends"].values %= 360
    wrapped.assign_coords(lon=("lon", wrapped["lon"].values % 360, {"bounds": "ends"})).to_netcdf("f.nc")
    assert_allclose(read("f.nc", domain={"x": (350, 370, 8)}).mean() * 20, 8 + 25 + 14)


@pytest.mark.parametrize(("ends", "fault"), [([-0.1, 0.1], "leave gaps"), ([99.5, 100.5], "do not hold its points")])
def test_bounds_that_cannot_be_right_are_passed_over_with_a_note(ends, fault, notes):
    xr.Dataset({"n": ("x", FIELD[0]), "x_bnds": (("x", "two"), X[:, None] + ends)}, {"x": X}).to_netcdf("f.nc")
    assert_array_equal(read("f.nc", domain={"x": (0, 4, 4)}, variable="n"), FIELD[0])
    assert fault in notes.text


def save_turned(angle, names=("lon", "lat"), listed=True, **coords):
    i, j = np.meshgrid(X - 2, Y - 11.5)
    places = (2 + i * np.cos(angle) - j * np.sin(angle), 11.5 + i * np.sin(angle) + j * np.cos(angle))
    dataset = xr.Dataset(
        {name: (("y", "x"), values) for name, values in zip((*names, "n"), (*places, FIELD), strict=True)}, coords
    )
    dataset.set_coords(names if listed else []).to_netcdf("f.nc")


@pytest.mark.parametrize(("names", "listed"), [(("lon", "lat"), True), (("nav_lon", "nav_lat"), False)])
@pytest.mark.parametrize("domain", [{"x": (130, 134, 4), "y": (-30, -27, 3)}, {"x": (1, 3, 8), "y": (11, 12, 6)}])
def test_a_curvilinear_grid_is_not_laid_over_another_place(names, listed, domain):
    save_turned(0.6, names, listed)
    assert "on a curved or turned grid, which cannot be placed" in refusal("f.nc", domain=domain)
    assert_allclose(read("f.nc", domain=domain, fit="stretch").mean(), FIELD.mean())


def test_an_index_does_not_place_a_curvilinear_grid_but_a_projection_does():
    save_turned(0.6, x=np.arange(4), y=np.arange(3))
    assert "cannot be placed" in refusal("f.nc", domain={"x": (1, 3, 8), "y": (11, 12, 6)})
    save_turned(0.6, x=X, y=Y)
    assert_array_equal(read("f.nc"), FIELD)


def test_a_curvilinear_grid_serves_a_box_that_is_not_in_degrees_with_a_note(notes):
    save_turned(0.6)
    assert_array_equal(read("f.nc", domain={"x": (0, 400, 4), "y": (0, 300, 3)}), FIELD)
    assert "is laid over the whole box; confirm that with fit: stretch" in notes.text


def test_two_dimensional_coordinates_that_are_straight_but_for_rounding_place_the_field():
    save_turned(1e-6)
    assert_array_equal(read("f.nc", domain={"x": (1, 4, 3), "y": (10, 13, 3)}), FIELD[:, 1:])
