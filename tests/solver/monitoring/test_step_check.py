import numpy as np
import pytest

from fracrd_core.solver.schemes import SCHEMES
from tests.support import by, equation, quietly


def logistic(step, scheme, start=0.5, end=30):
    result = quietly(by("spectral", equation("10*u*(1 - u)", start, end=end, step=step, scheme=scheme)))
    exact = 1 / (1 + (1 / start - 1) * np.exp(-10 * result["statistics_time"]))
    error = float(np.abs(result["statistics"][:, 0, 0] - exact).fillna(np.inf).max())
    return error, result["run_warnings"].item() + result["run_message"].item()


@pytest.mark.parametrize("start", [0.5, 0.999])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_step_that_spoils_a_run_is_reported_and_a_short_one_is_not(scheme, start):
    errors = []
    for step in (0.005, 0.01, 0.02, 0.05, 0.1, 0.19, 0.2005, 0.205, 0.25, 0.279, 0.29, 0.5):
        error, said = logistic(step, scheme, start)
        assert "smaller step" in said if error > 0.015 else step > 0.01 or not said, step
        errors.append(error)
    assert min(errors) < 1e-4 and max(errors) > 0.3


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("step", [0.3, 0.5])
def test_a_stiff_reaction_is_named_with_its_time_scale(step, scheme):
    assert "stiff, with a time scale of 0.1," in logistic(step, scheme)[1]


def test_stiffness_that_sets_in_late_is_named_too():
    result = quietly(equation("-1e4*(t > 5)*(u^3 - 1)", 1.001, end=10, step=0.01))
    assert result["status"] == "diverged" and "time scale of 3.3e-05" in result["run_message"].item()


@pytest.mark.parametrize(("scheme", "step"), [("etd-cn", 4), ("etdrk4", 15)])
def test_the_positive_method_reports_a_step_too_long_to_split(scheme, step):
    study = equation("u*(1 - u)", "exp(-x^2/4)", domain={"x": (0, 200, 400)}, end=60, scheme=scheme)
    assert "too long" in quietly(study, step=step)["run_warnings"].item()
    assert quietly(study, step=0.5)["run_warnings"] == ""


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_species_that_starts_at_zero_is_no_sign_of_a_long_step(scheme):
    assert quietly(equation("t^2", 0, end=3, step=0.05, scheme=scheme))["run_warnings"] == ""


def test_a_short_run_of_the_positive_method_is_checked_at_its_end():
    reaction = "u*(1 + 3*cos(x)*tanh(t/10) - u)"
    study = equation(reaction, "exp(-8*(x - 3)^2)", domain={"x": (0, "2*pi", 64)}, end=150, step=1)
    assert "smaller step" in quietly(study)["run_warnings"].item()


@pytest.mark.parametrize("scheme", ["etd-cn", "etdrk4"])
def test_the_words_match_the_size_of_the_error(scheme):
    said = set()
    for step in (0.03, 0.05, 0.075, 0.1):
        result = quietly(equation("-20*(u - cos(t))", 0, end=3, step=step, scheme=scheme))
        t, warning = result["statistics_time"], result["run_warnings"].item()
        exact = (400 * np.cos(t) + 20 * np.sin(t) - 400 * np.exp(-20 * t)) / 401
        error = float(np.abs(result["statistics"][:, 0, 0] - exact).max())
        assert "far too long" in warning if error > 0.1 else error > 0.04 or "far too long" not in warning, step
        assert ("stiff" in warning) == (step > 0.05)
        said.add("far too long" in warning)
    assert said == {True, False}
