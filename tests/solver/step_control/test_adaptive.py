import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracrd_core import simulate
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.schemes.staged import StagedStepper
from tests.solver.problems import error, manufactured
from tests.support import by, equation, measured, quietly, relative_error, run_of

ADAPTIVE = ["etd-cn", "etdrk2", "etdrk4"]


@pytest.mark.parametrize("scheme", ADAPTIVE)
def test_the_error_of_adaptive_steps_follows_the_tolerance(scheme):
    for tolerance in (1e-3, 1e-6):
        found = error(manufactured(2, tolerance=tolerance, scheme=scheme, save={"every": 0.5}))
        assert 1 / 300 < measured(found / tolerance) < 3


def test_adaptive_etd_cn_sees_its_error_in_pure_diffusion():
    u = simulate(equation(0, "cos(3*x)", domain={"x": (0, "pi", 16)}, end=0.5, tolerance=1e-4))["u"]
    assert relative_error(u[1], np.exp(-4.5) * u[0]) < 3e-4


@pytest.mark.parametrize("scheme", ADAPTIVE)
def test_adaptive_steps_can_set_out_from_zero(scheme):
    u = simulate(equation("max(t - 1, 0)^2", 0, end=2, tolerance=1e-5, max_step=0.25, scheme=scheme))["u"]
    assert float(u[1, 0]) == pytest.approx(1 / 3, rel=3e-5)


def test_adaptive_steps_reuse_their_coefficients(monkeypatch):
    calls, original = (
        {"made": 0, "attempts": 0},
        {name: getattr(StagedStepper, name) for name in ("_table", "attempt")},
    )

    def counting(counter, name):
        def method(*arguments, **options):
            calls[counter] += 1
            return original[name](*arguments, **options)

        monkeypatch.setattr(StagedStepper, name, method)

    counting("made", "_table"), counting("attempts", "attempt")
    quietly(manufactured(1, end=10, tolerance=1e-5))
    assert 0 < calls["made"] < calls["attempts"] / 20


def lotka_volterra(bystander, **time):
    study = equation(0, 0, domain={"x": (0, 10, 4)}, end=50, scheme="etdrk4", **time)
    reactions = {"M": "-1e-4*M", "u": "u*(1 - v)", "v": "v*(u - 1)"}
    study["species"] = {name: {"diffusion": 1, "reaction": reaction} for name, reaction in reactions.items()}
    return study | {"initial_conditions": {"start": {"M": bystander, "u": 2, "v": 1}}}


@pytest.mark.parametrize("method", ["spectral", "positive"])
@pytest.mark.parametrize("bystander", [1e-100, 1e15, 1e100])
def test_fields_and_statistics_meet_the_tolerance_beside_a_species_of_any_size(bystander, method):
    result = simulate(by(method, lotka_volterra(bystander, tolerance=1e-6)))
    times = result["statistics_time"].to_numpy()
    exact = solve_ivp(
        lambda t, y: y * [1 - y[1], y[0] - 1], [0, 50], [2, 1], "DOP853", t_eval=times, rtol=1e-12, atol=1e-12
    ).y[0]
    assert float(result["u"][-1, 0]) == pytest.approx(exact[-1], rel=1e-4)
    np.testing.assert_allclose(result["statistics"].sel(species="u", statistic="mean"), exact, rtol=1e-4)


@pytest.mark.parametrize("method", ["spectral", "positive"])
@pytest.mark.parametrize("stepping", [{"tolerance": 1e-6}, {"step": 2}], ids=str)
def test_statistics_are_right_within_steps_that_are_exact_however_long(stepping, method):
    study = equation(0, "sin(x)", domain={"x": (0, "pi", 64)}, boundary="dirichlet", end=40, **stepping)
    study["time"]["scheme"] = "etdrk4"
    highest = simulate(by(method, study))["statistics"].sel(species="u", statistic="max")
    exact = highest[0] * np.exp(-highest["statistics_time"])
    np.testing.assert_allclose(highest, exact, rtol=2e-5 if "tolerance" in stepping else 1e-3)


@pytest.mark.parametrize("size", [1e-20, 1, 1e20])
def test_a_species_that_holds_only_round_off_does_not_hold_up_the_steps(size):
    """3 u and v are equal but for rounding."""
    study = equation("-u^2", "2 + cos(pi*x)", diffusion=0.01, end=2, tolerance=1e-6, scheme="etdrk4")
    study["species"] |= {
        "v": {"diffusion": 0.01, "reaction": "-v^2/3"},
        "w": {"diffusion": 0, "reaction": "K*(3*u - v)"},
    }
    study["initial_conditions"]["start"] |= {"v": "6 + 3*cos(pi*x)", "w": 0}
    run = run_of(study | {"parameters": {"K": size}}, {})
    integration = Integration(run.problem, run.method, run.schedule)
    integration.start(run.initial_state(), lambda state: None)
    assert integration.run(lambda state: None, pause=lambda: integration.progress.steps > 500)
    assert integration.outcome().status == "ok" and 0 < np.abs(integration.fields[2]).max() < 1e-12 * size


@pytest.mark.parametrize("rate", [1e-9, 1, 1e9])
def test_a_species_that_starts_at_zero_is_controlled_in_any_unit_of_time(rate):
    study = equation("r*(1 - u^2)", 0, end=1 / rate, tolerance=1e-6, scheme="etdrk4") | {"parameters": {"r": rate}}
    assert float(simulate(study)["u"][1, 0]) == pytest.approx(np.tanh(1), rel=1e-5)
