import numpy as np
import pytest

from fracrd_core.analysis import cycles, dynamics, periods, regimes
from tests.analysis.exact import reading, results_of
from tests.support import equation, quietly

LINE = {"x": (0, 1, 64)}
TURN = 2 * np.pi


def cycling(formula, end=100, **options):
    return results_of(formula, LINE, end=end, **{"samples": 500} | options)


def wave_train(t, x):
    return 2 + np.sin(TURN * x - t)


@pytest.mark.parametrize(
    "formula",
    [
        pytest.param(wave_train, id="a wave train"),
        pytest.param(lambda t, x: 2 + np.cos(np.pi * x) * np.sin(t), id="a standing wave"),
        pytest.param(lambda t, x: 2 + np.tanh(10 * np.sin(t)), id="square"),
        pytest.param(lambda t, x: 0.1 + np.exp(20 * (np.sin(t) - 1)), id="spikes"),
        pytest.param(lambda t, x: 5 + np.sin(t) + 1.3 * np.sin(2 * t + 1), id="two humps"),
        pytest.param(lambda t, x: 5 + 0.3 * np.sin(t) + np.sin(2 * t), id="humps that differ only in height"),
        pytest.param(lambda t, x: 1 + t / 2 + np.sin(t), id="on a trend"),
        pytest.param(lambda t, x: 1 + 1e-4 * np.sin(t), id="faint"),
    ],
)
def test_the_period_is_that_of_the_points_whatever_the_shape(formula):
    assert reading(dynamics(cycling(formula)), "u_period") == (pytest.approx(TURN, rel=1e-3), "")


def test_spikes_that_fall_on_and_between_samples_by_turns_are_not_one_cycle():
    run = cycling(lambda t, x: 0.1 + np.exp(20 * (np.cos(TURN * t / 2.1) - 1)))
    assert dynamics(run)["u_period"].item() == pytest.approx(2.1, rel=1e-3)


def test_a_damped_oscillation_has_its_period_and_is_said_to_be_damped():
    found = dynamics(cycling(lambda t, x: 2 + np.exp(-t / 20) * np.sin(t)))
    assert reading(found, "u_period") == (pytest.approx(TURN, rel=1e-3), cycles.DAMPED)


def test_an_oscillation_that_misses_every_probe_is_found_in_the_mean():
    found = dynamics(cycling(lambda t, x: 2 + (abs(x - 0.37) < 0.02) * np.sin(t)))
    assert reading(found, "u_period") == (pytest.approx(TURN, rel=1e-3), periods.FROM_THE_MEAN)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        (lambda t, x: 2 - np.exp(-t / 30), cycles.STILL),
        (lambda t, x: 2 + np.sin(t / 6), cycles.FEW_CYCLES),
        (lambda t, x: 2 + np.sin(t * (1 + (x > 0.5))), cycles.IRREGULAR),
        (lambda t, x: 2 + np.sin(TURN * t / 0.7), cycles.TOO_FAST),
        (lambda t, x: wave_train(TURN * t / 0.22, x), cycles.TOO_FAST),  # it looks like a period of 2.2
    ],
)
def test_where_there_is_no_one_period_the_note_says_why(formula, reason):
    assert reading(dynamics(cycling(formula)), "u_period") == (pytest.approx(np.nan, nan_ok=True), reason)


def test_an_alias_is_refused_even_if_the_run_ends_on_a_crest():
    run = quietly(equation("sin(2*pi*t/1.1)", 1, end=660, step=0.11, save={"every": 50}))
    assert dynamics(run)["u_period_note"] == cycles.TOO_FAST


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
@pytest.mark.parametrize(("boundary", "regime"), [("periodic", "uniform steady"), ("dirichlet", "stationary pattern")])
def test_the_jitter_of_adaptive_steps_on_a_steady_state_is_no_oscillation(boundary, regime, tolerance):
    study = equation("10*u*(1 - u)", "0.5 + 0.4*sin(2*pi*x)", domain=LINE, boundary=boundary, end=100, scheme="etdrk4")
    study["species"]["u"]["diffusion"] = 0.5 if boundary == "periodic" else 0.01
    study["time"]["tolerance"] = tolerance
    found = dynamics(quietly(study))
    assert found["regime"] == regime and found["u_period_note"] == cycles.STILL


@pytest.mark.parametrize(
    ("formula", "every", "period"),
    [
        pytest.param(lambda t, x: 2 + np.sin(t), 100, TURN, id="uniform"),
        pytest.param(wave_train, 0.5, TURN, id="close snapshots"),
        pytest.param(wave_train, 100, np.nan, id="few snapshots"),
        pytest.param(lambda t, x: wave_train(TURN * t / 1.1, x), 1, np.nan, id="snapshots that alias"),
    ],
)
def test_results_without_probes_give_a_period_only_where_it_is_sound(formula, every, period):
    run = cycling(formula, every=every)
    partly = run.assign(fracrd_probes=run["fracrd_probes"].where(run["statistics_time"] > 90))
    expected = (pytest.approx(period, rel=1e-3, nan_ok=True), periods.NO_POINTS if np.isnan(period) else "")
    assert reading(dynamics(run.drop_vars("fracrd_probes")), "u_period") == expected
    assert reading(dynamics(partly), "u_period") == expected


@pytest.mark.parametrize("end", [20, 26])
def test_a_short_run_takes_its_period_from_all_its_cycles(end):
    found = dynamics(cycling(wave_train, end=end))
    assert reading(found, "u_period") == (pytest.approx(TURN, rel=1e-3), regimes.WHOLE_RUN)


def test_seasons_that_are_sampled_once_a_year_are_not_denied():
    study = equation("u*(1 + 0.5*sin(2*pi*t) - u)", 0.5, end=100, step=0.05, scheme="etdrk4", statistics={"every": 1})
    assert dynamics(quietly(study))["u_period_note"] == regimes.HIDDEN_SEASONS
