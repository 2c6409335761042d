import numpy as np
import pytest
from scipy import integrate, optimize

from fracrd_core.analysis import dynamics, extinction
from tests.analysis.exact import results_of
from tests.support import equation, quietly

BOX = {"x": (0, 1, 4)}


def after_a_glut(end, prey="u*(1 - v)"):
    """Lotka and Volterra's cycle, in which both species fall below a millionth of their peak and come back."""
    study = {
        "species": {"u": {"diffusion": 1, "reaction": prey}, "v": {"diffusion": 1, "reaction": "v*(u - 1)"}},
        "domain": {"x": {"range": [0, 10], "points": 16}},
        "initial_conditions": {"glut": {"u": 20, "v": 1}},
        "time": {"end": end, "scheme": "etdrk4", "tolerance": 1e-7},
    }
    return dynamics(quietly(study))


def test_a_cycle_that_ends_in_a_trough_is_a_cycle():
    def in_logarithms(t, y):
        return 1 - np.exp(y[1]), np.exp(y[0]) - 1

    orbit = integrate.solve_ivp(in_logarithms, (0, 30), [np.log(20), 0], events=lambda t, y: y[1], rtol=1e-10)
    # v is 1 at the start, on its way down, and then on its way up again.
    found = after_a_glut(400)
    assert found["regime"] == "uniform oscillating" and found["u_extinction_time"].isnull()
    assert [found["u_period"].item(), found["v_period"].item()] == pytest.approx([orbit.t_events[0][2]] * 2, rel=1e-3)


@pytest.mark.parametrize(("end", "rare"), [(1.5, "u"), (3, "u"), (8, "u"), (17, "v"), (21, "v"), (23, "v"), (28, "u")])
def test_a_run_that_ends_in_its_first_trough_is_left_undecided(end, rare):
    found = after_a_glut(end)
    assert found["regime"] != "extinct" and found[f"{rare}_extinction_time"].isnull()
    assert found[f"{rare}_extinction_time_note"] == extinction.IN_A_TROUGH


def test_a_predator_that_starves_while_its_prey_settles_is_extinct():
    found = after_a_glut(60, prey="u*(1 - 2*u - v)")  # the prey settles at half of what the predator needs
    assert found["regime"] == "extinct" and found["v_extinction_time"] < 60 and found["u_extinction_time"].isnull()


@pytest.mark.parametrize("end", [70, 80, 82, 84, 150])
def test_a_species_that_dies_while_it_oscillates_is_extinct_in_any_phase(end):
    def logarithm(t):
        return 2 * np.sin(t) - t / 4

    found = dynamics(results_of(lambda t, x: np.exp(logarithm(t)), BOX, end=end, samples=1000))
    level = logarithm(np.arccos(1 / 8)) + np.log(1e-6)
    last_fall = optimize.brentq(lambda t: logarithm(t) - level, 16.5 * np.pi, 17.5 * np.pi)
    assert found["regime"] == "extinct" and found["u_extinction_time"].item() == pytest.approx(last_fall, abs=0.02)


@pytest.mark.parametrize(
    ("formula", "end", "time"),
    [
        pytest.param(lambda t, x: np.exp(-t), 14, np.log(1e6), id="only just"),
        pytest.param(lambda t, x: np.exp(-t) + 1e-12, 100, np.log(1e6), id="to a floor"),
        pytest.param(lambda t, x: (1 + t) ** -3.0, 200, 99, id="ever more slowly"),
        pytest.param(lambda t, x: max(1 - t / 5, 0), 20, 5, id="to nothing"),
    ],
)
def test_a_steady_decline_is_extinction(formula, end, time):
    assert dynamics(results_of(formula, BOX, end=end))["u_extinction_time"].item() == pytest.approx(time, rel=1e-4)


@pytest.mark.parametrize("end", [85, 100, 110, 150])
def test_a_seasonal_decline_is_extinction_however_many_seasons_follow(end):
    def logarithm(t):
        return -np.cos(t) - t / 5

    found = dynamics(results_of(lambda t, x: np.exp(logarithm(t)), BOX, end=end, samples=1000))
    times = np.linspace(0, end, 100_001)
    last_above = times[logarithm(times) > logarithm(times).max() + np.log(1e-6)][-1]
    assert found["regime"] == "extinct" and found["u_extinction_time"].item() == pytest.approx(last_above, abs=0.02)


def test_seasons_do_not_hide_that_a_trough_is_about_to_turn():
    run = results_of(lambda t, x: np.exp((t - 100) ** 2 / 400 - np.cos(t)), BOX, end=90, samples=1000)
    assert dynamics(run)["u_extinction_time_note"] == extinction.IN_A_TROUGH


def test_a_start_far_above_the_capacity_is_told_how_to_survive():
    def logistic(t, x):
        return 1 / (1 + (1e-7 - 1) * np.exp(-t))

    assert dynamics(results_of(logistic, BOX, end=50))["u_extinction_time_note"] == extinction.LEVELS_OFF
    assert dynamics(results_of(logistic, BOX, end=50, analysis={"extinct": 1e-9}))["regime"] == "uniform steady"


def test_adaptive_steps_time_the_decay_of_a_mode_between_absorbing_walls():
    study = equation(0, "sin(x)", domain={"x": (0, np.pi, 64)}, boundary="dirichlet", end=40, scheme="etdrk4")
    study["time"]["tolerance"] = 1e-6
    assert dynamics(quietly(study))["u_extinction_time"].item() == pytest.approx(np.log(1e6), rel=1e-4)
