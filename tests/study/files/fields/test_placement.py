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
