import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support import equation, quietly

SATURATION = 5.8e-4


def test_uptake_at_a_wall_stops_short_of_its_pole():
    """The right value is from SciPy's BDF on the same grid."""
    reaction = f"14100*(x > 2.7e-4)*(1 - u)/(1 - u + {SATURATION})"
    study = equation(reaction, "x/3e-4", diffusion=1e-4, domain={"x": (0, 3e-4, 100)}, end=3e-3, tolerance=1e-4)
    study["boundary"], study["time"]["scheme"] = {"x": ["dirichlet", "neumann"]}, "etdrk4"
    assert 1 - float(quietly(study)["u"][-1, -1]) == pytest.approx(3.1e-4, rel=0.03)


@pytest.mark.parametrize("reaction", ["-u/(K + u)", "-u^3*(K + u)^-3", "-u^2/(K + u)^2"])
def test_adaptive_steps_stop_at_a_pole_and_fixed_ones_say_that_they_jumped_it(reaction):
    def run(**stepping):
        return quietly(equation(reaction, 1, end=1.02, scheme="etdrk4", **stepping) | {"parameters": {"K": 1e-4}})

    assert 0 <= float(run(tolerance=1e-3)["u"][-1, 0]) < 1e-4
    assert "divides by zero" in run(step=0.017)["run_warnings"].item()


@pytest.mark.parametrize("stepping", [{"tolerance": 1e-7}, {"step": 0.013}], ids=str)
def test_a_zero_of_a_denominator_that_is_no_pole_is_passed(stepping):
    study = equation("-u/expm1(u)", 1, end=2, scheme="etdrk4", **stepping)
    study["species"]["u"]["signed"] = True
    exact, result = solve_ivp(lambda t, u: -u / np.expm1(u), [0, 2], [1], rtol=1e-11, atol=1e-12), quietly(study)
    assert float(result["u"][-1, 0]) == pytest.approx(exact.y[0, -1], rel=1e-6) and result["run_warnings"] == ""
