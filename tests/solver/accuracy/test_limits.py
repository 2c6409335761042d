"""A run that cannot reach its accuracy stops, and says how far it got."""

import numpy as np
import pytest

from fracrd_core import RunWarning, simulate
from tests.support import by, equation, relative_error


def warned(study):
    with pytest.warns(RunWarning) as caught:
        result = simulate(study)
    return result, [str(one.message) for one in caught]


def chaos(end, **time):
    """Kuramoto and Sivashinsky's equation."""
    study = equation(0, "cos(x/16)*(1 + sin(x/16))", boundary="periodic", domain={"x": (0, "32*pi", 256)})
    study["species"]["u"] = {"transport": "-dx(u, 2) - dx(u, 4) - dx(u^2)/2", "signed": True}
    return study | {"time": {"end": end, "save": {"every": 25}, **time}}


@pytest.mark.extended
def test_a_chaotic_run_warns_once_and_is_right_for_as_long_as_it_says():
    result, (warning,) = warned(chaos(1000) | {"accuracy": 1e-3})
    until = result["trusted_until"].item()
    assert 50 <= until < 300 and result["status"] == "ok" and result["statistics_settled"]
    assert f"holds only until t = {until:g}" in warning and "statistics have settled" in warning
    assert (result["estimated_error"].sel(time=slice(0, until)) <= 1e-3).all() and result["estimated_error"][-1] > 0.1
    assert (
        relative_error(result["u"].sel(time=until), simulate(chaos(until, scheme="etdrk4", step=0.005))["u"][-1]) < 1e-3
    )


def switching(**numerics):
    """McKean's front, whose error falls only in proportion to the spacing."""
    study = equation("(u > 0.3) - u", "(1 - tanh(x - 10))/2", domain={"x": (0, 40, 100)}, end=10, save=[0, 5, 10])
    return study | {"accuracy": 1e-5, "numerics": numerics}


@pytest.mark.extended
@pytest.mark.parametrize("limit", [{"max_work": 1e7}, {"max_points": 512}], ids=str)
def test_a_run_that_is_not_smooth_stops_at_its_budget_and_names_it(limit):
    result, (warning,) = warned(switching(**limit))
    assert "the accuracy of 1e-05 is not reached" in warning and warning.endswith(f"raise numerics.{next(iter(limit))}")
    assert result["trusted_until"] == 0 and result["estimated_error"][-1] > 1e-3 and np.isfinite(result["u"]).all()


def test_a_budget_that_is_too_small_for_one_careful_run_gives_a_coarse_one_with_its_error():
    study = equation("u*(1 - u)", "0.01 + x", diffusion=0, end=5) | {"accuracy": 1e-10, "numerics": {"max_work": 1e5}}
    result, (warning,) = warned(study)
    error = relative_error(result["u"][-1], 1 / (1 + (1 / (0.01 + result["x"]) - 1) * np.exp(-5)))
    assert "max_work" in warning and error / 3 < result["estimated_error"][-1] < 30 * error < 0.1


@pytest.mark.extended
def test_a_reaction_that_chatters_does_not_run_for_ever():
    study = equation("-sign(u)", "0.2 + cos(pi*x)/2", diffusion=0.1, end=2, save=[0, 0.2, 2])
    result, warnings = warned(study | {"accuracy": 1e-2, "numerics": {"max_work": 1e6}})
    assert result["status"] == "diverged" and "used up numerics.max_work" in warnings[0]
    assert result["trusted_until"] == 0.2 and np.isnan(result["estimated_error"][-1])


def test_a_blow_up_is_found_at_its_time_and_what_came_before_is_accurate():
    result, (warning,) = warned(equation("u^2", 1, end=2, save=[0, 0.5, 2]) | {"accuracy": 1e-4})
    assert result["status"] == "diverged" and "blow-up" in warning
    assert result["diverged_time"] == pytest.approx(1, rel=1e-3) and result["trusted_until"] == 0.5
    np.testing.assert_allclose(result["u"][1], 2, rtol=1e-4)
    assert np.isnan(result["u"][2]).all() and result["last_finite"].shape == (1, 16)


@pytest.mark.extended
def test_an_invasion_that_is_forced_on_the_spectral_method_is_not_trusted():
    study = equation("u*(1 - u)", "exp(-x^2)", domain={"x": (0, 600, 300)}, end=250)
    result, warnings = warned(by("spectral", study, max_work=1e8) | {"accuracy": 1e-4})
    assert result["trusted_until"] == 0 and warnings


def test_a_start_with_no_width_is_not_trusted():
    result, warnings = warned(equation("-u/2", "x == 0.5", boundary="periodic", end=1) | {"accuracy": 1e-3})
    assert "too narrow or steep for any grid" in warnings[0] and result["trusted_until"] == 0


@pytest.mark.extended
def test_a_field_that_passes_through_zero_at_a_snapshot_is_told_so():
    study = equation("cos(t)", 0, end=4, save=[0, 1, "pi", 4]) | {"accuracy": 1e-3, "numerics": {"max_work": 1e7}}
    study["species"]["u"]["signed"] = True
    result, (warning,) = warned(study)
    assert "all but zero at t = 3.14159" in warning and result["estimated_error"][-1] < 1e-3
