"""A species with no diffusion needs its grid as much as any, once an equation takes its derivative."""

import numpy as np
import pytest
from scipy.optimize import fixed_point

from fracrd_core import RunWarning, simulate
from tests.support import by, equation


def burgers(end, transport="-u*dx(u)", points=256, **more):
    domain = {"x": (0, 6, points)} | more.pop("domain", {})
    study = equation(0, "exp(-4*(x - 2)^2)", domain=domain, end=end, step=0.002, scheme="etdrk4", **more)
    return by("spectral", study | {"species": {"u": {"transport": transport}}})


@pytest.mark.parametrize(
    "study",
    [
        burgers(2, boundary="periodic"),
        burgers(2, points=32),
        burgers(2, "-u*dx(u) - u*dy(u)", 64, domain={"y": (0, 6, 4)}, boundary="periodic"),
    ],
    ids=["periodic", "coarse, between walls", "in a plane"],
)
def test_a_shock_that_the_grid_cannot_hold_is_warned_of(study):
    with pytest.warns(RunWarning, match="the grid is too coarse.*diffusion if it forms a shock"):
        simulate(study)


def test_before_it_breaks_the_wave_is_right_and_nothing_is_said():
    u = simulate(burgers(0.3, boundary="periodic"))["u"][-1]
    x = u["x"].values
    exact = fixed_point(lambda v: np.exp(-4 * (x - 0.3 * v - 2) ** 2), np.ones(len(x)), method="iteration")
    np.testing.assert_allclose(u, exact, atol=1e-5)


def test_a_patchy_species_that_is_only_averaged_needs_no_finer_grid():
    study = equation("-u*mean(u)", "x < 0.5", diffusion=0, boundary="periodic", end=1, step=0.1)
    u = simulate(by("spectral", study))["u"][-1]
    assert u[0] == pytest.approx(1 / 1.5, rel=1e-3)
