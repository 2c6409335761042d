"""Known results. docs/validation.md quotes them."""

import warnings

import numpy as np
import pytest

from fracrd_core import RunWarning, bundled, simulate
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.study.files.yaml_content import read
from tests.solver.problems import invasion
from tests.support import by, equation, measured, quietly, relative_error

pytestmark = pytest.mark.filterwarnings("error::fracrd_core.RunWarning")


def population(result):
    return float(result["u"][-1].sum() * (result["x"][1] - result["x"][0]))


@pytest.mark.parametrize("scale", [1, 1e-30, 1e30])
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("method", ["auto", "spectral"])
@pytest.mark.extended
def test_an_invasion_of_empty_habitat_is_right_at_any_scale(method, scheme, scale):
    """193.31 is from positivity-preserving finite differences, which have no round-off ahead of the front."""
    result = simulate(by(method, invasion(scale, end=100, step=0.02, scheme=scheme)))
    assert measured(population(result) / scale) == pytest.approx(193.31, rel=1e-3)


@pytest.mark.extended
@pytest.mark.parametrize("scheme", ["etd-cn", "etdrk2", "etdrk4"])
@pytest.mark.parametrize("method", ["auto", "spectral"])
def test_an_invasion_is_right_with_adaptive_steps(method, scheme):
    result = simulate(by(method, invasion(end=100, tolerance=1e-5, scheme=scheme)))
    assert population(result) == pytest.approx(193.31, rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "step"),
    [("etd-cn", 0.25), *(pytest.param(name, 0.02, marks=pytest.mark.extended) for name in ("etd-cn", "etdrk4"))],
)
def test_an_invasion_stays_right_ten_times_longer(scheme, step):
    """Bramson's front is at 2t - 1.5 log t + constant, and the constant follows from the shorter run."""
    expected = 193.31 + 2 * 900 - 1.5 * np.log(10)
    result = simulate(invasion(length=4000, end=1000, step=step, scheme=scheme))
    assert measured(population(result)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.extended
def test_the_threshold_slows_a_long_spectral_invasion_by_no_more_than_it_says():
    with pytest.warns(RunWarning, match="slows its front by up to 0.6%"):
        result = simulate(by("spectral", invasion(length=4000, end=1000, step=0.1, scheme="etdrk4")))
    assert 0.001 < measured(1 - population(result) / 1989.9) < 0.006


def test_without_the_threshold_round_off_ruins_the_invasion():
    result = quietly(by("spectral", invasion(end=100, step=0.02), threshold=0))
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


@pytest.mark.parametrize("method", ["auto", "spectral"])
def test_the_ablowitz_zeppetella_wave_keeps_its_shape_and_speed(method):
    study = equation(
        "u*(1 - u)", "(1 + exp(x/sqrt(6)))^-2", domain={"x": (-60, 100, 512)}, end=10, step=0.02, scheme="etdrk4"
    )
    u = simulate(by(method, study))["u"][-1]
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
    return read(bundled.PAPER).content | {"sweep": {}, "numerics": {}} | changes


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
