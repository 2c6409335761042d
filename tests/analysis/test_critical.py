"""Searches against exact critical values, and what they say when there is none to trust."""

import numpy as np
import pytest
from scipy import optimize

from fracrd_core import StudyError, simulate, simulate_sweep
from fracrd_core.analysis import critical, measure, stability
from fracrd_core.report.findings import for_the_terminal
from fracrd_core.study.loading import load
from tests.support import equation, measured

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_core.RunWarning")

# The first eigenvalue on (-1, 1) with hostile surroundings, by a Jacobi-Galerkin method with 300 modes.
HOSTILE = {1.5: 1.59750355, 1: 1.15777388, 0.5: 0.97016542}


def patch(start="1e-9*sin(pi*x/L)", points=32, end=20, boundary="dirichlet", extra=None, **search):
    time = {"end": end, "step": end / 200, "scheme": "etdrk4"}
    study = equation("u*(1 - u)", start, domain={"x": (0, "L", points)}, boundary=boundary, **time)
    default = {} if "regime" in search else {"zero_of": "u_growth_rate"}
    return study | {"search": {"vary": "L", "between": [1, 10], **default, **search}} | (extra or {})


def searched(study):
    return measure(simulate_sweep(study))


def assert_found(study, exact, within=1e-3):
    found = searched(study)
    assert measured(float(np.abs(found["critical"] / exact - 1).max())) < within
    assert (found["critical_note"] == "").all() and measured(int(found["critical_runs"].max())) <= 12
    assert ((found["critical_low"] <= found["critical"]) & (found["critical"] <= found["critical_high"])).all()
    assert (found["critical_high"] / found["critical_low"] <= 1.001).all()


@pytest.mark.extended
def test_between_dirichlet_walls_the_patch_is_pi_times_a_root_of_the_diffusion():
    study = patch(extra={"species": {"u": {"diffusion": 2, "reaction": "u*(1 - u)"}}, "sweep": {"alpha": [2, 1.5, 1]}})
    assert_found(study, np.pi * 2 ** (1 / np.array([2, 1.5, 1])), within=1e-5)


@pytest.mark.extended
def test_the_hostile_patch():
    study = patch(points=128, boundary="hostile", extra={"sweep": {"alpha": list(HOSTILE)}})
    assert_found(study, [2 * value ** (1 / alpha) for alpha, value in HOSTILE.items()])


def test_a_river_needs_a_longer_reach_the_faster_it_flows():
    species = {"u": {"diffusion": 1, "transport": "-v*dx(u)", "reaction": "u*(1 - u)"}}
    study = patch(points=128, end=40, extra={"species": species, "sweep": {"v": [0.5, 1.5]}})
    assert_found(study, np.pi / np.sqrt(1 - np.array([0.5, 1.5]) ** 2 / 4))


@pytest.mark.parametrize(
    ("study", "exact"),
    [
        (patch(points=8), np.pi),
        (patch("1e-9*(abs(x/L - 0.3) < 0.1)", points=128), np.pi),
        (patch("1e-3*sin(pi*x/L)", end=12, extra={"species": {"u": {"diffusion": 1, "reaction": "u"}}}), np.pi),
        (patch(end=200), np.pi),  # small patches underflow, and large ones fill up
        (patch(boundary={"x": ["neumann", "dirichlet"]}, start=1e-9, points=64), np.pi / 2),
        (patch(extra={"numerics": {"precision": "float32"}}), np.pi),
        (patch(extra={"accuracy": 1e-4, "time": {"end": 20}}), np.pi),
        (patch(extra={"events": [{"every": 0.1, "set": {"u": "u*exp(-0.05)"}}]}), np.pi * 2**0.5),
        (
            patch(between=[1e3, 1e4], end=2e7, extra={"species": {"u": {"diffusion": 1, "reaction": "u/1e6"}}}),
            1e3 * np.pi,
        ),
        (
            patch(
                "1e-9*sin(pi*x/L)*sin(pi*y/L)", extra={"domain": {a: {"range": [0, "L"], "points": 8} for a in "xy"}}
            ),
            np.pi * 2**0.5,
        ),
    ],
    ids=[
        "coarse",
        "rough",
        "linear",
        "long",
        "mixed walls",
        "float32",
        "accuracy",
        "a harvest",
        "other units",
        "a square",
    ],
)
@pytest.mark.extended
def test_other_grids_starts_walls_and_units(study, exact):
    assert_found(study, exact)


def test_the_turing_onset_is_where_stability_puts_it():
    species = {"u": {"diffusion": 1, "reaction": "0.1 - u + u^2*v"}, "v": {"diffusion": "d", "reaction": "0.9 - u^2*v"}}
    study = equation(0, 0, domain={"x": (0, 5, 16)}, end=80, step=0.05, scheme="etdrk4", save=[0, 40, 60, 80])
    study |= {"species": species, "initial_conditions": {"a": {"u": "1 + 1e-6*cos(pi*x/5)", "v": 0.9}}}

    def growth(d):
        return stability(study | {"parameters": {"d": d}})["growth_in_box"].item()

    # The disturbance neither grows nor fades: it ends as large as it is halfway.
    study["analysis"] = {"metrics": {"change": "log(std(u))*((t > 70) - (t < 50))"}, "window": 0.5}
    study["time"]["save"] = [40, 80]
    found = searched(study | {"search": {"vary": "d", "between": [7, 10], "zero_of": "change"}})
    assert measured(abs(found["critical"].item() / optimize.brentq(growth, 8, 10) - 1)) < 1e-3
    assert found["critical_runs"] <= 12


@pytest.mark.extended
def test_the_border_of_a_regime_is_trusted_only_if_the_runs_beside_it_have_settled():
    bistable = equation("50*u*(1 - u)*(u - 0.3)", "p", end=8, step=0.005)
    found = searched(bistable | {"search": {"vary": "p", "between": [0.11, 0.9], "regime": "Extinct"}})
    assert found["critical_low"] <= 0.3 <= found["critical_high"] and found["critical_note"] == ""
    assert "another start can give another critical value" in for_the_terminal(found)[-1]
    slow = searched(patch(regime="extinct"))
    assert slow["critical"] < 3 and slow["critical_note"].item().startswith(critical.TOO_SHORT)


def long_patch(expression, end=100):
    """Large patches fill up, and in the longer run small ones underflow. g is the growth rate."""
    own = {"per_head": "total(u*(1 - u) + laplacian(u))/total(u)", "scale": "1 + max(u)"}
    used = {"analysis": {"metrics": {name: text for name, text in own.items() if name in expression}}}
    time = {"time": {"end": end, "step": 0.25, "scheme": "etdrk4", "save": {"every": end / 8}}}
    return patch(zero_of=expression.replace("g", "u_growth_rate"), extra=used | time)


def test_a_multiple_of_a_reading_is_searched_with_the_same_runs():
    plain, other = (simulate_sweep(long_patch(expression)) for expression in ("g", "-2*g"))
    np.testing.assert_array_equal(other["trial_value"], plain["trial_value"])
    np.testing.assert_array_equal(other["trial_reading"], -2 * plain["trial_reading"])
    assert measure(other)["critical"].item() == pytest.approx(np.pi, rel=1e-5)


@pytest.mark.extended
@pytest.mark.parametrize(
    ("expression", "level", "end"),
    [
        ("g/L", 0, 100),
        ("g/(1 + abs(g))", 0, 1000),
        ("-(g > 0)", 0, 100),
        ("g*scale", 0, 100),
        ("-per_head", 0, 100),
        ("g + 3", -3, 1000),
        ("1e-30*(0.5 - g)", 0.5, 100),
    ],
)
def test_the_answer_does_not_depend_on_how_the_question_is_spelt(expression, level, end):
    found = searched(long_patch(expression, end))
    assert found["critical"].item() == pytest.approx(np.pi / np.sqrt(1 - level), rel=1e-3)
    assert found["critical_note"] == ""


def bratu(reaction="p*exp(u)", between=(1, 5), **search):
    """It has a steady state up to the fold at p = 3.5138307."""
    study = equation(reaction, 0, boundary="dirichlet", end=20, step=0.02, scheme="etdrk4")
    return study | {"search": {"vary": "p", "between": list(between), **search}}


@pytest.mark.extended
@pytest.mark.parametrize(
    ("study", "exact", "side"),
    [
        (bratu(regime="stationary pattern"), 3.5138307, "above"),
        (bratu("exp(u)/p", (0.1, 1), zero_of="u_max_late - 5"), 1 / 3.5138307, "below"),
    ],
)
def test_the_border_of_divergence_is_found_and_named(study, exact, side):
    found = searched(study)
    assert found["critical"].item() == pytest.approx(exact, rel=1e-3) and found["status"] == "ok"
    assert found["critical_note"].item().startswith(f"{critical.DIVERGES} (runs diverge {side} it")
    assert any(line.endswith("the border of divergence") for line in for_the_terminal(found))


def test_a_zero_just_short_of_the_border_of_divergence_is_found():
    """Bratu's solution peaks at 2 log(cosh(a)) if p = 8 (a/cosh(a))^2. The peak is 1 at p = 3.4627."""
    a, study = np.arccosh(np.exp(0.5)), bratu(zero_of="1 - u_max_late")
    found = searched(study | {"domain": {"x": {"range": [0, 1], "points": 31}}})
    assert found["critical"].item() == pytest.approx(8 * (a / np.cosh(a)) ** 2, rel=1e-3)
    assert found["critical_note"] == ""


def test_a_border_of_divergence_that_the_length_of_the_run_sets_is_in_doubt():
    """u' = u^2 blows up at t = 1/p, for every p."""
    study = equation("u^2", "p", end=10, step=0.02, scheme="etdrk4")
    found = searched(study | {"search": {"vary": "p", "between": [0.01, 1], "zero_of": "u_mean_late"}})
    assert found["critical_note"].item().startswith(critical.DIVERGES_LATE)


def algebraic(expression, **search):
    """Its reading is the expression of p, whatever the length of the run."""
    study = equation(f"0*({expression})", "p", diffusion=0, domain={"x": (0, 1, 2)}, end=1, step=0.25)
    return study | {"search": {"vary": "p", "between": [1, 10], "zero_of": expression.replace("p", "u_mean"), **search}}


@pytest.mark.parametrize(
    ("study", "note", "has_value"),
    [
        (patch(between=[1, 3]), f"{critical.NO_CHANGE} (all 9 runs are below zero)", False),
        (patch(between=[4, 9], end=200), f"{critical.NO_CHANGE} (all 9 runs are above zero)", False),
        (patch(between=[3.3, 9], regime="extinct"), f"{critical.NO_CHANGE} (all 9 runs are not extinct)", False),
        (patch(between=[2.5, 9], regime="extinct"), critical.NO_CHANGE_YET, False),
        (algebraic("(p - 2)*(p - 6)"), f"{critical.SEVERAL} (1.78 to 3.16, 5.6 to 10)", False),
        (algebraic("(p - 4)/sqrt(abs(p - 4) - 1)"), critical.HIDDEN, False),
        (algebraic("min(p - 3, 0) + max(p - 5, 0)"), critical.FLAT, True),
        (patch("0.02*sin(pi*x/L)", end=100, zero_of="u_growth_rate - 0.1"), critical.NOT_RARE, True),
        (patch(zero_of="u_period - 1"), critical.NO_READINGS, False),
        (patch("1e-9*exp(-(20*x/L - 2)^2)", points=128, end=1), critical.NOT_RARE, True),
        (patch("0.1*sin(pi*x/L)"), critical.NOT_RARE, True),
        (patch("0.01*sin(pi*x/L)", extra={"accuracy": 1e-3, "time": {"end": 100}}), critical.NOT_RARE, True),
        (patch("2*sin(pi*x/L)", end=10), critical.NOT_RARE, False),
        (patch("1e-9*(abs(x/L - 0.3) < 0.05)", points=16), critical.WARNED, True),
        (patch(zero_of="log(u_max_late/1e-8)"), critical.TOO_SHORT, True),
        (patch(zero_of="m - 1e-9", extra={"analysis": {"metrics": {"m": "max(u)"}}}), critical.UNTESTED, True),
    ],
)
def test_a_search_says_what_stands_in_its_way(study, note, has_value):
    found = searched(study)
    assert found["critical_note"].item().startswith(note) and np.isfinite(found["critical"]) == has_value
    assert f"critical: {critical.without_detail(note)}" in found["metric_notes"].item()


def test_the_run_that_is_kept_is_the_nearest_and_can_be_made_again():
    kept = simulate_sweep(study := patch())
    assert kept["L"] == kept["trial_value"][int(np.abs(kept["trial_reading"]).argmin("trial"))]
    assert kept["run_id"] == simulate(study, L=kept["L"].item())["run_id"].item()
    assert kept["x_position"][-1] == pytest.approx(kept["L"].item() * 63 / 64)
    assert stability(study)["growth_in_box"].sizes["L"] == 5


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (patch(between=[0, 5]), r"at L=0, \[0, 0\] is reversed, empty"),
        (patch(between=[5, 1]), "put the lower end first"),
        (patch(zero_of="u_growthrate"), "did you mean 'u_growth_rate'"),
        (patch(zero_of="mean(u) - 1"), "give what you mean a name under 'analysis.metrics'"),
        (patch(zero_of="L - 1"), "uses no metric"),
        (patch(regime="extinct", zero_of="u_mean"), "needs one thing to look for"),
        (patch(regime="persistent"), "choose from uniform steady, .* extinct"),
        (patch(zero_of="u_growth_rate = 0"), "what is to be zero: u_growth_rate"),
        (patch(extra={"sample": {"runs": 2, "vary": {"alpha": [1, 2]}}}), "give uniform, log_uniform or normal"),
        (patch(tolerance=5), "such as 1e-3"),
        (patch(extra={"sweep": {"L": [1]}}), "'L' is also set by 'sweep'"),
        (patch(vary="q", extra={"parameters": {"L": 3}}), "search.vary: is searched, but nothing uses it"),
        (patch(vary="α", between=[1, 3], extra={"parameters": {"L": 3}}), "search.between: 2.5 is outside"),
        (patch(extra={"analysis": {"metrics": {"critical": "max(u)"}}}), "adds 'critical' to the results"),
    ],
)
def test_a_fault_is_named_once(study, words):
    with pytest.raises(StudyError, match=words) as refusal:
        load(study)
    assert len(refusal.value.problems) == 1
