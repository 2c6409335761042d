"""Steps land on switches in t, and pulses are resolved or warned of."""

import numpy as np
import pytest

from fracrd_core import RunWarning, simulate
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.schemes import SCHEMES
from tests.support import by, equation, quietly, run_of

pytestmark = pytest.mark.filterwarnings("error::fracrd_core.RunWarning")

STEPPINGS = [
    *(("spectral", {"step": 0.1, "scheme": name}) for name in SCHEMES),
    ("spectral", {"tolerance": 1e-5, "scheme": "etdrk4"}),
    ("positive", {"step": 0.1}),
    ("positive", {"tolerance": 1e-5}),
]


@pytest.mark.parametrize(
    ("condition", "times"),
    [
        ("5.02 < t <= 5.03", [5.02, 5.03]),
        ("abs(t - 7) < 1e-7", [7 - 1e-7, 7 + 1e-7]),
        ("(t - 2)^2 < 1e-10", [2 - 1e-5, 2 + 1e-5]),
        ("mod(t, 4) < 0.001", [0.001, 4, 4.001, 8, 8.001]),
        ("t - 4*floor(t/4) > 3", [3, 4, 7, 8]),
        ("sin(t) > cos(1e-3)", np.pi / 2 + np.array([-1e-3, 1e-3, 2 * np.pi - 1e-3, 2 * np.pi + 1e-3])),
        ("sign(t - 3)*(x < 0.5 and t > 0)", [0, 3]),
        ("max(t, 1) > t", [1]),
        ("u > t", []),
    ],
)
def test_switches_are_found_however_short_the_window(condition, times):
    run = run_of(equation(f"u*({condition})", 1, end=10, step=1), {})
    assert Timeline(run.problem, 10).switches == pytest.approx(times, rel=1e-11)


@pytest.mark.parametrize(("method", "stepping"), STEPPINGS, ids=str)
@pytest.mark.parametrize(("on", "off"), [(5.02, 5.03), (5, 5.1), (4.97, 5.04), (0, 0.03), (1, 8), (1.03, 8.07)])
def test_a_window_removes_the_same_share_wherever_it_falls(on, off, method, stepping):
    halfway = (on + off) / 2
    study = equation("-u*(on < t < off)/(off - on)", 1, end=10, save=[halfway, 10], **stepping)
    u = simulate(by(method, study | {"parameters": {"on": on, "off": off}}))["u"][:, 0]
    is_second_order = method == "spectral" and stepping["scheme"] in ("etd-cn", "etdrk2")
    np.testing.assert_allclose(u, np.exp([-0.5, -1]), rtol=1e-3 if is_second_order else 1e-5)


def test_a_stimulus_wakes_a_medium_at_rest():
    study = equation(0, 0, domain={"x": (0, 200, 256)}, end=200, tolerance=1e-6, scheme="etdrk4")
    study["species"] = {
        "v": {"diffusion": 1, "signed": True, "reaction": "v*(v - 0.1)*(1 - v) - w + 0.5*(50 < t < 55)*exp(-x^2/25)"},
        "w": {"diffusion": 0, "signed": True, "reaction": "0.005*(v - 2*w)"},
    }
    study["initial_conditions"] = {"rest": {"v": 0, "w": 0}}
    assert float(simulate(study)["v"][-1].max()) == pytest.approx(0.920, abs=1e-3)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((t - 5.03)/w)^2)", np.pi**0.5),
        ("tanh((t - 5.03)/w) - tanh((t - 5.03 - w)/w)", 2),
        ("exp(-((t - 5.03)/w)^2 - 1e-9*x)", np.pi**0.5),
        ("abs(t - 5.03 - 1e-9*x) < w", 2),
        ("exp(-(log(max(t, 1e-9)/5.03)*5.03/w)^2)*5.03/max(t, 1)", np.pi**0.5),
    ],
)
def test_adaptive_steps_resolve_a_pulse_and_fixed_ones_warn_if_they_cannot(pulse, area):
    def study(width, **stepping):
        return equation(f"-u*({pulse})/w", 1, end=10, scheme="etdrk4", **stepping) | {"parameters": {"w": width}}

    assert float(quietly(study(1e-3, tolerance=1e-7))["u"][-1, 0]) == pytest.approx(np.exp(-area), rel=1e-4)
    with pytest.warns(RunWarning, match=r"near t = 5\.0\d* faster than steps of 0.1"):
        simulate(study(1e-3, step=0.1))
    if "<" not in pulse:
        assert float(simulate(study(0.4, step=0.1))["u"][-1, 0]) == pytest.approx(np.exp(-area), rel=1e-3)


@pytest.mark.parametrize(
    "dose", ["100*max(t - 5, 0)*exp(-10*max(t - 5, 0))", "where(t > 5, 20*(exp(-10*(t - 5)) - exp(-20*(t - 5))), 0)"]
)
def test_adaptive_steps_follow_a_dose_that_rises_from_nothing(dose):
    result = simulate(equation(f"-u*{dose}", 1, end=20, tolerance=1e-6, scheme="etdrk4"))
    assert float(result["u"][-1, 0]) == pytest.approx(np.exp(-1), rel=1e-5)


def test_too_many_switches_to_land_on_are_reported():
    with pytest.warns(RunWarning, match="changes over 100,000 times"):
        simulate(equation("-u*(mod(t, 1e-6) < 5e-7)", 1, end=1, step=0.01))
