import hashlib
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.files.fields.resampling import cell_edges, resample
from tests.study.files.fields.samples import FIELD, read

SIZES = st.integers(2, 40)


def exact_mean(values):
    return sum(map(Fraction, values.ravel().tolist())) / values.size


@settings(max_examples=100)
@given(arrays(float, SIZES, elements=st.just(0) | st.floats(1e-30, 1e6)), SIZES, st.booleans(), st.floats(-50, 50))
def test_the_mass_is_kept_and_no_new_extreme_is_made(values, points, periodic, start):
    axis = Axis("x", start, start + 7.3, points, periodic)
    result = resample(values, 0, cell_edges(axis, values.size), axis)
    assert abs(exact_mean(result) - exact_mean(values)) <= 1e-12 * exact_mean(values)
    assert values.min() <= result.min() and result.max() <= values.max()


def test_coarsening_takes_the_mean_of_each_block(notes):
    fine = np.random.default_rng(0).random((6, 12))
    np.save("f.npy", fine)
    np.testing.assert_allclose(read("f.npy"), fine.reshape(3, 2, 4, 3).mean((1, 3)), rtol=1e-14)
    assert "is resampled from 12 x 6 cells to the grid's 4 x 3" in notes.text


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("offset", [None, 0.5])
def test_a_smooth_field_stays_in_place_to_second_order(boundary, offset):
    grid = Axis("x", 0, 2 * np.pi, 1000, boundary == "periodic")

    def error(cells):
        own = 0 if grid.periodic else 0.5
        x = (np.arange(cells) + (offset or own)) * 2 * np.pi / cells
        xr.DataArray(np.cos(x), {"x": x} if offset else {}, "x", "n").to_netcdf("f.nc", engine="scipy")
        found = read("f.nc", domain={"x": (0, 2 * np.pi, 1000)}, boundary=boundary)
        return np.abs(found - np.cos(grid.coordinates)).max()

    assert error(30) / error(60) == pytest.approx(4, rel=0.2)


def test_the_bits_are_the_same_on_every_machine():
    """Identities hash them. If this fails after a change, studies with resampled fields would all run again."""
    np.save("f.npy", FIELD)
    found = read("f.npy", domain={"x": (0.1, 4.3, 11), "y": (-1, 2, 7)}, boundary={"x": "periodic"})
    assert hashlib.sha256(found.astype("<f8").tobytes()).hexdigest()[:16] == "3b001c1c17c251c9"
