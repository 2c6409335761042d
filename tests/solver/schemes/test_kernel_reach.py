"""A population that arrives late has the tail that it would have had at the start."""

import numpy as np
import pytest

from tests.support import by, equation, quietly

GOMPERTZ = "where(u > 0, -u*log(u), 0)"


def released(time, reaction, patch, lasting, **more):
    more = {"domain": {"x": (0, 200, 800)}, "step": 0.25, "scheme": "etdrk4"} | more
    study = equation(reaction, 0 if time else patch, end=time + lasting, save=[0, time + lasting], **more)
    return by("positive", study | ({"events": [{"at": [time], "set": {"u": patch}}]} if time else {}))


@pytest.mark.parametrize("time", [5, 50])
@pytest.mark.parametrize(
    ("axis", "boundary", "mirror"), [("x", "neumann", 1), ("x", "dirichlet", -1), ("y", "neumann", 1)]
)
def test_its_tail_is_the_heat_kernels_down_to_underflow(time, axis, boundary, mirror):
    domain = {"x": (0, 8, 4)} | {axis: (0, 100, 400)}
    u = quietly(released(time, 0, f"{axis} < 2", 2, domain=domain, boundary=boundary))["u"][-1]
    line, x = u.values.reshape(400, -1)[:, 0], u[axis].values
    kernels = (np.exp(-((x[:, None] - side * x[x < 2]) ** 2) / 8) * 0.25 / np.sqrt(8 * np.pi) for side in (1, -1))
    exact = (next(kernels) + mirror * next(kernels)).sum(axis=1)
    np.testing.assert_allclose(line[exact > 1e-280], exact[exact > 1e-280], rtol=1e-7)


def test_a_steep_edge_at_the_end_of_a_periodic_axis_counts_too():
    results = (quietly(released(time, 0, "exp(-x)", 2, boundary="periodic"))["u"][-1] for time in (0, 50))
    np.testing.assert_allclose(*results, rtol=1e-7)


def test_a_front_that_its_furthest_tail_pulls_gets_as_far_and_has_the_same_warning():
    early, late = (quietly(released(time, GOMPERTZ, "0.5*(x < 2)", 9)) for time in (0, 50))
    u = late["u"][-1]
    assert np.interp(-0.5, -u, u["x"]) == pytest.approx(142.95, abs=0.01)
    np.testing.assert_allclose(u, early["u"][-1], rtol=1e-6)
    assert all("too small for float64" in result["run_warnings"].item() for result in (early, late))


def test_a_source_that_sets_in_late_is_a_release_too():
    early, late = (quietly(released(time, f"{GOMPERTZ} + max(t - {time}, 0)*(x < 2)", 0, 7)) for time in (0, 50))
    np.testing.assert_allclose(late["u"][-1], early["u"][-1], rtol=1e-6, atol=1e-30)


def test_the_time_before_a_release_is_not_taken_for_time_in_which_a_tail_grew():
    assert quietly(released(50, "u*(1 - u)", "0.5*(x < 2)", 9, alpha=1.5))["run_warnings"] == ""
