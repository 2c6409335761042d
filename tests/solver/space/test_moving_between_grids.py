import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.interpolation import interpolate
from fracrd_core.solver.space.resampling import resample
from fracrd_core.solver.space.walls import BOUNDED, NEUMANN, PERIODIC

WALLS = st.sampled_from([*BOUNDED, PERIODIC])


def points(count, walls=NEUMANN):
    return Axis("x", 0, 1, count, walls == PERIODIC).coordinates


def wave(walls, n, x):
    if walls == PERIODIC:
        return np.cos(n // 2 * 2 * np.pi * x + 0.7)
    return (np.sin if walls[0] == "dirichlet" else np.cos)((n + walls.count("dirichlet") / 2) * np.pi * x)


@given(WALLS, st.integers(2, 40), st.integers(2, 60), st.data())
def test_a_series_gives_each_wave_its_values_on_any_grid(walls, old, new, data):
    n = data.draw(st.integers(0, old - 1))
    found = resample(wave(walls, n, points(old, walls)), [walls], [new])
    np.testing.assert_allclose(found, wave(walls, n, points(new, walls)), atol=1e-12)


@given(WALLS)
def test_truncating_drops_the_waves_that_do_not_fit(walls):
    fine, coarse = points(40, walls), points(12, walls)
    found = resample(wave(walls, 3, fine) + wave(walls, 17, fine), [walls], [12], truncate=True)
    np.testing.assert_allclose(found, wave(walls, 3, coarse), atol=1e-13)


@pytest.mark.parametrize("new", [7, 90, 333])
def test_a_tail_keeps_its_relative_accuracy(new):
    def front(x):
        return 1 / (1 + np.exp(150 * (x - 0.2)))

    found = interpolate(front(points(400)), [NEUMANN], [new])
    np.testing.assert_allclose(found, front(points(new)), rtol=1e-6)


def test_a_field_need_not_suit_its_walls():
    def slope(shape):
        return np.sin(2 * points(shape[0])[:, None] + 3 * points(shape[1]))

    np.testing.assert_allclose(interpolate(slope((30, 40)), [NEUMANN] * 2, (77, 25)), slope((77, 25)), atol=1e-8)


@given(WALLS, st.integers(20, 90), st.integers(2, 200))
def test_a_jump_does_no_harm_beyond_its_own_cells(walls, old, new):
    """Its series would overshoot by 9%, and ripple all over the box."""

    def patch(x):
        return 1.0 * (np.abs(x - 0.5) < 0.26)

    x = points(new, walls)
    found = interpolate(patch(points(old, walls)), [walls], [new])
    assert found.min() >= 0 and found.max() <= 1.002
    clear = np.abs(np.abs(x - 0.5) - 0.26) > 2 / old
    np.testing.assert_allclose(found[clear], patch(x)[clear], atol=0.002)
