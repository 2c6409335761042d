"""Known results. docs/validation.md quotes them."""

import re
import warnings

import numpy as np
import pytest

from fracrd_core import RunWarning, bundled, simulate
from fracrd_core.analysis import dynamics
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.study.files.yaml_content import read
from tests.support import equation, measured, quietly, relative_error

pytestmark = pytest.mark.filterwarnings("error::fracrd_core.RunWarning")


def invasion(scale=1, length=400, **time):
    study = equation(
        "u*(1 - u/K)", "K*exp(-x^2/4)", domain={"x": (0, length, 2000 if length == 400 else 10_000)}, **time
    )
    return study | {"parameters": {"K": scale}}


def population(result):
    return float(result["u"][-1].sum() * (result["x"][1] - result["x"][0]))


@pytest.mark.parametrize("scale", [1, 1e-30, 1e30])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_invasion_of_empty_habitat_is_right_at_any_scale(scheme, scale):
    """193.31 is from positivity-preserving finite differences, which have no round-off ahead of the front."""
    result = simulate(invasion(scale, end=100, step=0.02, scheme=scheme))
    assert measured(population(result) / scale) == pytest.approx(193.31, rel=1e-3)


@pytest.mark.parametrize("scheme", ["etd-cn", "etdrk2", "etdrk4"])
def test_an_invasion_is_right_with_adaptive_steps(scheme):
    assert population(simulate(invasion(end=100, tolerance=1e-5, scheme=scheme))) == pytest.approx(193.31, rel=1e-3)


@pytest.mark.parametrize(
    "scheme", ["etd-cn", *(pytest.param(name, marks=pytest.mark.extended) for name in list(SCHEMES)[1:])]
)
def test_an_invasion_stays_right_ten_times_longer(scheme):
    """Bramson's front is at 2t - 1.5 log t + constant, and the constant follows from the shorter run."""
    expected = 193.31 + 2 * 900 - 1.5 * np.log(10)
    step = 0.1 if scheme == "etdrk4" else 0.02
    result = simulate(invasion(length=4000, end=1000, step=step, scheme=scheme))
    assert measured(population(result)) == pytest.approx(expected, rel=0.01)


def test_without_the_threshold_round_off_ruins_the_invasion():
    result = quietly(invasion(end=100, step=0.02) | {"numerics": {"threshold": 0}})
    assert result["status"] == "diverged" or population(result) > 300


def test_the_threshold_leaves_a_field_that_changes_sign_alone():
    study = equation(
        "u - u^3",
        "0.1*sin(x) + 0.05*sin(3*x)",
        diffusion=0.05,
        domain={"x": (0, "2*pi", 128)},
        boundary="periodic",
        end=10,
        step=0.02,
    )
    with_it, without = simulate(study)["u"][-1], simulate(study | {"numerics": {"threshold": 0}})["u"][-1]
    assert with_it.min() < -0.9 and relative_error(with_it, without) < 1e-11


def test_the_ablowitz_zeppetella_wave_keeps_its_shape_and_speed():
    study = equation(
        "u*(1 - u)", "(1 + exp(x/sqrt(6)))^-2", domain={"x": (-60, 100, 512)}, end=10, step=0.02, scheme="etdrk4"
    )
    u = simulate(study)["u"][-1]
    assert measured(float(abs(u - (1 + np.exp(u["x"] / 6**0.5 - 50 / 6)) ** -2).max())) < 1e-8


@pytest.mark.parametrize("alpha", [1.2, 1.5, 1.8])
def test_fractional_fisher_fronts_accelerate_exponentially(alpha):
    """The linear equation's tail, exp(t) t / x^(1 + alpha), puts the front at x ~ exp(t / (1 + alpha))."""
    study = equation(
        "u*(1 - u)",
        "exp(-x^2/4)",
        alpha=alpha,
        domain={"x": (0, 20_000, 2**15)},
        end=18,
        step=0.1,
        scheme="etdrk4",
        save=[16, 18],
    )
    u = simulate(study)["u"]
    fronts = [np.interp(-0.5, -profile, u["x"]) for profile in u]
    assert measured(np.log(fronts[1] / fronts[0]) / 2) == pytest.approx(1 / (1 + alpha), rel=0.05)


def paper(**changes):
    return read(bundled.PAPER).content | {"sweep": {}} | changes


@pytest.mark.parametrize(("alpha", "mode"), [(2, 1), (1.5, 3), (1.2, 6)])
def test_small_waves_grow_by_the_dispersion_relation(alpha, mode):
    k, period = mode * np.pi / 100, 2 * np.pi / 0.588653
    start = {"wave": {"u": f"u_star + 1e-7*cos({k}*x)", "v": "v_star"}}
    study = paper(
        domain={"x": {"range": [0, 100], "points": 16}},
        initial_conditions=start,
        time={"end": period, "step": 0.01, "scheme": "etdrk4"},
    )
    wave = simulate(study, alpha=alpha)["u"] - 6 / 35
    rate = np.log(float(wave[1, 0] / wave[0, 0])) / period
    assert measured(abs(rate - (0.0385714 - k**alpha))) < 2e-6


@pytest.mark.extended
def test_py_pde_converges_to_our_solution_of_the_papers_problem():
    import pde

    def final(nx):
        domain = {"x": {"range": [0, 900], "points": nx}, "y": {"range": [0, 300], "points": nx // 3}}
        ours = simulate(paper(domain=domain, time={"end": 60, "step": 0.1, "scheme": "etdrk4"}), initial_condition="A")
        grid = pde.CartesianGrid([[0, 900], [0, 300]], [nx, nx // 3])
        state = pde.FieldCollection([pde.ScalarField(grid, ours[name][0].to_numpy().T) for name in "uv"])
        model = pde.PDE(
            {"u": "laplace(u) + u*(1 - u) - v*u/(0.4 + u)", "v": "laplace(v) + 2*v*u/(0.4 + u) - 0.6*v"},
            bc={"derivative": 0},
        )
        with warnings.catch_warnings(action="ignore"):
            theirs = model.solve(state, 60, dt=0.1, solver="runge-kutta", adaptive=False, tracker=None, backend="numpy")
        return relative_error(theirs[0].data.T, ours["u"][-1].to_numpy())

    coarse, fine = measured(final(300)), measured(final(600))
    assert fine < 1e-4 and coarse / fine == pytest.approx(4, rel=0.2)  # what is left is their second-order error


@pytest.mark.extended
def test_the_papers_study_raises_no_alarm_on_an_adequate_grid():
    domain = {"x": {"range": [0, 900], "points": 900}, "y": {"range": [0, 300], "points": 300}}
    result = simulate(
        paper(domain=domain, time={"end": 200, "step": 1 / 24, "save": {"every": 50}}), initial_condition="A", alpha=1.8
    )
    assert result["run_warnings"] == ""


ROUGH = {"diffusion": 0.2, "domain": {"x": (0, 1, 79), "y": (0, 1, 79)}, "boundary": "dirichlet", "end": 1}


def test_ringing_is_reported_and_its_remedies_work():
    with pytest.warns(RunWarning) as caught:
        ringing = simulate(equation("-u/(1 + u)", 1, step=0.05, **ROUGH))
    assert any("ringing" in str(warning.message) and "etdrk4" in str(warning.message) for warning in caught)
    exact = simulate(equation("-u/(1 + u)", 1, step=0.002, scheme="etdrk4", **ROUGH))["u"][-1]
    shorter = quietly(equation("-u/(1 + u)", 1, step=0.004, **ROUGH))
    assert relative_error(ringing["u"][-1], exact) > 1 and relative_error(shorter["u"][-1], exact) < 1e-3
    assert "ringing" not in shorter["run_warnings"].item() and "too coarse" not in ringing["run_warnings"].item()
    assert simulate(equation("-u/(1 + u)", 1, step=0.05, scheme="etdrk4", **ROUGH))["run_warnings"] == ""


@pytest.mark.parametrize("step", [0.01, 0.008, 0.00625])
def test_the_ringing_that_is_reported_is_the_size_of_the_true_error(step):
    exact = simulate(equation("-u/(1 + u)", 1, step=0.01, scheme="etdrk4", **ROUGH))["u"][-1]
    result = quietly(equation("-u/(1 + u)", 1, step=step, **ROUGH))
    reported = float(re.search(r"rough data, at (\S+)", result["run_warnings"].item())[1])
    assert measured(reported) == pytest.approx(measured(relative_error(result["u"][-1], exact)), rel=0.25)


def test_a_grid_that_is_too_coarse_is_reported():
    study = equation("u - u^3", "cos(pi*x)", diffusion=1e-4, end=10, step=0.05)
    with pytest.warns(RunWarning, match="use more points"):
        simulate(study)
    study["domain"]["x"]["points"] = 256
    assert simulate(study)["run_warnings"] == ""


@pytest.mark.parametrize("points", [16, 24, 32])
def test_the_share_in_the_highest_modes_is_a_little_above_the_true_error(points):
    study = equation("u*(1 - u)", "(1 + exp(x/sqrt(6)))^-2", domain={"x": (-60, 80, points)}, end=4, step=0.02)
    result = quietly(study)
    reported = float(re.search(r"(\S+) of its amplitude is in the highest", result["run_warnings"].item())[1])
    error = relative_error(result["u"][-1], (1 + np.exp(result["x"] / 6**0.5 - 20 / 6)) ** -2)
    assert 0.8 < measured(reported / error) < 5


def test_a_density_that_goes_negative_is_reported_unless_it_is_signed():
    study = equation(-1, 0.5, end=1, step=0.1)
    with pytest.warns(RunWarning, match="started non-negative but is -0.5 at t = 1"):
        simulate(study)
    study["species"]["u"]["signed"] = True
    assert simulate(study)["run_warnings"] == ""


def test_a_multistep_run_near_its_limit_of_stability_is_reported():
    with pytest.warns(RunWarning, match="error of one step"):
        simulate(equation("u*(1 - u)", 0.5, end=30, step=0.25, scheme="etdab5"))


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
@pytest.mark.parametrize("period", [1, 1.1])
def test_statistics_that_alias_an_oscillation_are_reported(period, boundary):
    reaction = f"(2 + cos(2*pi*t/{period}))*sin(pi*x/10)^3 - u"
    study = equation(reaction, 0, domain={"x": (0, 10, 32)}, boundary=boundary, end=600, step=0.05, scheme="etdrk4")
    with pytest.warns(RunWarning, match=r"lower time\.statistics\.every"):
        simulate(study)
    study["time"]["statistics"] = {"every": 0.2}
    assert float(dynamics(simulate(study))["u_period"]) == pytest.approx(period, rel=1e-3)


def test_float32_warns_that_many_small_changes_are_lost():
    with pytest.warns(RunWarning, match="rounding over 50,000 steps"):
        simulate(equation("-1e-4*u", 1, end=5, step=1e-4) | {"numerics": {"precision": "float32"}})


def test_float32_warns_that_it_slows_an_invasion():
    with pytest.warns(RunWarning, match="use float64"):
        simulate(invasion(end=20, step=0.02) | {"numerics": {"precision": "float32"}})


@pytest.mark.parametrize(
    "stepping", [{"step": 0.001}, {"step": 0.001, "scheme": "etdab5"}, {"tolerance": 1e-4, "scheme": "etdrk4"}], ids=str
)
def test_a_diverged_run_keeps_its_snapshots_last_state_time_and_species(stepping):
    study = equation("u^2", 1, end=2, save=[0, 0.5, 1.5, 2], **stepping)
    study["species"]["bystander"], study["initial_conditions"]["start"]["bystander"] = (
        {"diffusion": 1, "reaction": "tanh(u) - bystander"},
        1,
    )
    with pytest.warns(RunWarning) as caught:
        result = simulate(study)
    assert result["status"] == "diverged" and str(caught[0].message).startswith("u ")
    assert float(result["diverged_time"]) == pytest.approx(1, abs=0.02)
    assert float(result["u"][1, 0]) == pytest.approx(2, rel=1e-4) and result["u"][2:].isnull().all()
    assert np.isfinite(result["last_finite"]).all() and result["last_finite"].sel(species="u").min() > 1e6
