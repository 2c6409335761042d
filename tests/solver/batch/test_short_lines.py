import numpy as np
import pytest
from scipy import fft, fftpack

from fracrd_core.solver.batch import short_lines
from fracrd_core.solver.space.walls import DIRICHLET, NEUMANN, PERIODIC

LENGTHS = [n for n in range(200) if short_lines.can_take((n,), (PERIODIC,))]
BY_SCIPY = {
    (PERIODIC, True): lambda a, axis: fftpack.rfft(a, axis=axis),
    (PERIODIC, False): lambda a, axis: fftpack.irfft(a, axis=axis) * a.shape[axis],
    (NEUMANN, True): lambda a, axis: fft.dct(a, 2, axis=axis),
    (NEUMANN, False): lambda a, axis: fft.dct(a, 3, axis=axis),
    (DIRICHLET, True): lambda a, axis: fft.dst(a, 2, axis=axis),
    (DIRICHLET, False): lambda a, axis: fft.dst(a, 3, axis=axis),
}


def transformed(array, walls, forward, species=slice(None)):
    result = array.copy()
    for call in short_lines.bind(
        result.ravel(), np.arange(array.size).reshape(array.shape)[:, species], walls, forward
    ):
        call()
    return result


@pytest.mark.parametrize(("walls", "forward"), BY_SCIPY)
def test_every_length_agrees_with_scipy_along_every_axis(walls, forward):
    for shape in [*((n,) for n in LENGTHS), *((n, 12) for n in LENGTHS), (8, 16, 24)]:
        array = exact = np.random.default_rng(0).normal(size=(4, 3, *shape))
        for axis in range(2, array.ndim):
            exact = BY_SCIPY[walls, forward](exact, axis)
        found = transformed(array, (walls,) * len(shape), forward)
        assert np.abs(found - exact).max() < 1e-15 * np.abs(exact).max(), shape


@pytest.mark.parametrize("walls", [PERIODIC, NEUMANN])
def test_a_uniform_field_stays_uniform_to_the_last_bit(walls):
    for n in LENGTHS:
        modes = transformed(np.full((4, 1, n), 0.1), (walls,), True)
        assert modes[..., 0].all() and not modes[..., 1:].any()
        assert np.ptp(transformed(modes, (walls,), False)) == 0


def test_other_species_and_other_lanes_are_left_alone():
    array = np.random.default_rng(0).normal(size=(4, 3, 16, 8))
    sound = transformed(array, (NEUMANN, PERIODIC), True, slice(1, 2))
    assert (sound[:, ::2] == array[:, ::2]).all()
    array[1] = np.nan
    assert (transformed(array, (NEUMANN, PERIODIC), True, slice(1, 2))[::2] == sound[::2]).all()
