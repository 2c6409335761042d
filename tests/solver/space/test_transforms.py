import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.modes import mode_weights
from fracrd_core.solver.space.resampling import refine, resample
from fracrd_core.solver.space.walls import BOUNDED, PERIODIC


@given(st.lists(st.tuples(st.sampled_from([*BOUNDED, PERIODIC]), st.integers(2, 17)), min_size=1, max_size=3))
def test_transforms_invert_keep_energy_and_interpolate(grid):
    walls, shape = zip(*grid, strict=True)
    field, axes = np.random.default_rng(1).normal(size=shape), [Axis("x", 0, 1, n) for n in shape]
    modes = transforms.to_modes(field, walls)
    np.testing.assert_allclose(transforms.to_fields(modes, walls), field, atol=1e-13)
    assert (mode_weights(axes, walls) * modes**2).sum() == pytest.approx((field**2).mean())
    np.testing.assert_allclose(resample(refine(field, walls), walls, shape), field, atol=1e-13)
