"""The true error is within what was asked, and the estimate is near it."""

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.optimize import brentq
from scipy.special import erf

from fracrd_core import simulate
from tests.solver.accuracy.measuring import ACCURACIES, assert_the_promise_is_kept
from tests.solver.accuracy.problems import PROBLEMS
from tests.support import equation, measured


def overestimates(name):
    case = PROBLEMS[name]
    return [
        assert_the_promise_is_kept(simulate(case.study | {"accuracy": accuracy}), case.exact(), accuracy)
        for accuracy in ACCURACIES
    ]


def test_an_invasion_has_the_accuracy_that_was_asked_for():
    assert max(overestimates("Fractional Fisher")) < 10


@pytest.mark.extended
def test_every_problem_has_its_accuracy_and_nine_estimates_in_ten_are_within_ten_times_the_error():
    ratios = np.array([overestimates(name) for name in PROBLEMS])
    assert len(PROBLEMS) >= 15 and measured((ratios <= 10).mean()) >= 0.9


def points(study, axis="x"):
    (low, high), count = study["domain"][axis]["range"], study["domain"][axis]["points"]
    return low + (np.arange(count) + 0.5) * (high - low) / count


def check(study, exact, accuracy=1e-4):
    """`exact` gives u at the saved points and at a time."""
    result = simulate(study | {"accuracy": accuracy})
    fields = np.array([exact(time) for time in result["time"].to_numpy()])
    assert_the_promise_is_kept(result, {"u": fields}, accuracy)
    return result


@pytest.mark.parametrize("count", [2, 5, 16, 3001])
def test_saved_fields_are_the_values_at_the_saved_points_however_few(count):
    study = equation("-u/2", "2 + cos(9*pi*x)", diffusion=1e-3, domain={"x": (0, 1, count)}, end=2)
    result = check(
        study, lambda t: np.exp(-t / 2) * (2 + np.cos(9 * np.pi * points(study)) * np.exp(-0.081 * np.pi**2 * t))
    )
    assert result["saved_grid_resolves"] == (count > 9)


@pytest.mark.parametrize("unit", [1e-30, 1e12])
def test_the_units_of_a_density_do_not_matter(unit):
    study = equation(f"u*(1 - u/{unit})", f"{unit}*(0.1 + x)", diffusion=0, end=5)
    start = 0.1 + points(study)
    check(study, lambda t: unit / (1 + (1 / start - 1) * np.exp(-t)))


def test_a_release_that_lies_between_the_saved_points_is_found():
    study = equation("-u/2", "exp(-((x - 41.3)/0.01)^2)", domain={"x": (0, 100, 50)}, end=9, save=[4, 9])
    check(study, lambda t: np.exp(-t / 2) * spread(points(study) - 41.3, t, 0.01))


def test_a_patch_is_right_at_a_snapshot_just_after_the_start():
    study = equation("-u/2", "1 + (x < 4.37)", domain={"x": (0, 10, 400)}, end=0.5, save=[1e-3, 0.5])
    x = points(study)
    check(
        study,
        lambda t: np.exp(-t / 2) * (1 + (erf((4.37 - x) / np.sqrt(4 * t)) + erf((4.37 + x) / np.sqrt(4 * t))) / 2),
    )


@pytest.mark.extended
@pytest.mark.parametrize("reaction", ["where(x < 3.3, u, -2*u)", "u/(1 - 1.5*(x > 3.3))", "u*(3*(x < 3.3) - 2)"])
def test_the_edge_of_a_habitat_lies_where_it_was_put(reaction):
    """The start is the leading mode: a cosine in the good part, joined to a hyperbolic one in the bad."""

    def mismatch(rate):
        good, bad = np.sqrt(1 - rate), np.sqrt(2 + rate)
        return good * np.tan(good * 3.3) - bad * np.tanh(bad * 6.7)

    rate = brentq(mismatch, 1 - (np.pi / 6.6) ** 2 + 1e-9, 1 - 1e-9)
    good, bad = np.sqrt(1 - rate), np.sqrt(2 + rate)
    joint = np.cos(good * 3.3) / np.cosh(bad * 6.7)
    start = f"where(x < 3.3, cos({good}*x), {joint}*cosh({bad}*(10 - x)))"
    study = equation(reaction, start, domain={"x": (0, 10, 100)}, end=5)
    x = points(study)
    check(study, lambda t: np.exp(rate * t) * np.where(x < 3.3, np.cos(good * x), joint * np.cosh(bad * (10 - x))))


@pytest.mark.extended
def test_a_jump_in_a_species_that_stays_in_place_leaves_no_ripples():
    study = equation("u*(1 - u)", "0.1 + 0.5*(x < 4.3)", diffusion=0, domain={"x": (0, 10, 100)}, end=5)
    start = 0.1 + 0.5 * (points(study) < 4.3)
    check(study, lambda t: 1 / (1 + (1 / start - 1) * np.exp(-t)))


@pytest.mark.extended
def test_a_sharp_front_that_spreads_by_crowding():
    study = equation(0, "max(0, 1 - x^2/12)", diffusion="2*u", domain={"x": (-10, 10, 64)}, end=3)
    check(study, lambda t: (1 + t) ** (-1 / 3) * np.maximum(0, 1 - points(study) ** 2 / 12 / (1 + t) ** (2 / 3)), 1e-3)


def test_a_field_keeps_its_relative_accuracy_as_it_dies_away():
    study = equation("-u/2", "sin(pi*x)", boundary="dirichlet", end=20, save=[1, 20])
    check(study, lambda t: np.exp(-(0.5 + np.pi**2) * t) * np.sin(np.pi * points(study)))


@pytest.mark.extended
@pytest.mark.parametrize(
    "more",
    [{"scheme": "etd-cn"}, {"scheme": "etdrk2"}, {"max_step": 0.1}, {"precision": "float32"}, {"dealias": True}],
    ids=str,
)
def test_it_holds_with_the_other_settings(more):
    case = PROBLEMS["Gray-Scott pulses"]
    section = "numerics" if more.keys() & {"precision", "dealias"} else "time"
    study = case.study | {"accuracy": 1e-2, section: case.study.get(section, {}) | more}
    assert_the_promise_is_kept(simulate(study), case.exact(), 1e-2)


def spread(x, t, width):
    """A Gaussian after diffusing."""
    return np.exp(-(x**2) / (4 * t + width**2)) * width / np.sqrt(4 * t + width**2)


@pytest.mark.extended
def test_a_faint_narrow_colony_beside_a_large_one_is_not_lost():
    """Far from the large one, it is all that there is."""
    start = "exp(-((x - 40)/5)^2) + 1e-6*exp(-((x - 150.07)/0.02)^2)"
    study = equation("u", start, domain={"x": (0, 200, 200)}, end=10)
    x = points(study)
    result = check(study, lambda t: np.exp(t) * (spread(x - 40, t, 5) + 1e-6 * spread(x - 150.07, t, 0.02)))
    assert result["u"][-1, 150] == pytest.approx(np.exp(10) * 1e-6 * spread(0.43, 10, 0.02), rel=1e-3)


@pytest.mark.parametrize("background", ["0", pytest.param("1 + cos(pi*x/100)", marks=pytest.mark.extended)])
def test_a_narrow_source_that_is_on_only_for_a_while_is_found(background):
    study = equation(f"{background} + (t < 1)*10*exp(-((x - 50.2)/0.1)^2)", 0, domain={"x": (0, 100, 100)}, end=10)
    x, k = points(study), np.pi / 100

    def exact(t):
        level = t + np.cos(k * x) * -np.expm1(-(k**2) * t) / k**2 if background != "0" else 0
        return level + 10 * quad_vec(lambda when: spread(x - 50.2, t - when, 0.1), 0, min(t, 1), epsabs=1e-13)[0]

    check(study, exact, 1e-5)


@pytest.mark.extended
def test_a_narrow_release_at_the_second_of_two_events_is_found():
    events = {"events": [{"at": [1, 9], "set": {"u": "u + (t > 8)*10*exp(-((x - 37.3)/0.1)^2)"}}]}
    study = equation(0, 1, domain={"x": (0, 100, 100)}, extra=events, end=10)
    check(study, lambda t: 1 + 10 * spread(points(study) - 37.3, 1, 0.1) * (t > 9))


@pytest.mark.extended
def test_waves_that_nothing_damps_do_not_make_the_grid_run_away():
    study = equation(0, 0, end=1.8) | {"accuracy": 1e-4, "initial_conditions": {"start": {"u": "cos(pi*x)", "v": 0}}}
    study["species"] = {
        "u": {"diffusion": 0, "reaction": "v", "signed": True},
        "v": {"transport": "laplacian(u)", "signed": True},
    }
    turn, wave = np.pi * np.array([[0], [1.8]]), np.cos(np.pi * points(study))
    assert_the_promise_is_kept(simulate(study), {"u": np.cos(turn) * wave, "v": -np.pi * np.sin(turn) * wave}, 1e-4)
