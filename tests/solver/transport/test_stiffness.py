"""Diffusion that varies, and fluxes: stable at long steps, of full order, and keeping mass."""

import numpy as np
import pytest
from numpy import cos, exp, pi
from scipy.linalg import expm

from fracrd_core import RunWarning, simulate
from tests.solver.transport.studies import last, moving, orders
from tests.support import measured, quietly, relative_error


def manufactured(dimensions, **time):
    """u = 2 + cos(t) w, for a wave w, with a diffusion that depends on space and on u."""
    domain = dict(list({"x": (0, "pi", 32), "y": (0, "2*pi", 12), "z": (0, "pi", 8)}.items())[:dimensions])
    walls = dict(zip(domain, ["neumann", "periodic", "neumann"], strict=False))
    wave = "*".join(["cos(x)", "sin(y)", "cos(z)"][:dimensions])
    forcing = (
        f"-sin(t)*w + {dimensions}*(1.1 + cos(x))*exact*cos(t)*w - cos(t)*dot(grad((1.1 + cos(x))*exact), grad(w))"
    )
    study = moving(None, "exact", diffusion="(1.1 + cos(x))*u", reaction=forcing, domain=domain, boundary=walls, **time)
    return study | {"definitions": {"w": wave, "exact": "2 + cos(t)*w"}}


@pytest.mark.parametrize(("scheme", "order"), [("etdrk2", 2), ("etdrk4", 4)])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.extended
def test_diffusion_that_varies_with_space_and_density_has_the_order_of_the_scheme(dimensions, scheme, order):
    errors = []
    for step in (0.004, 0.002, 0.001):
        u = quietly(manufactured(dimensions, scheme=scheme, step=step, end=0.4))["u"]
        errors.append(relative_error(u[1] - 2, cos(0.4) * (u[0] - 2)))
    assert measured(orders(errors)[-1]) > order - 0.4


@pytest.mark.extended
@pytest.mark.parametrize("scheme", ["etd-cn", "etdrk2", "etdrk4", "etdab5"])
@pytest.mark.parametrize("times_the_limit", [100, 10_000])
def test_varying_diffusion_is_stable_far_beyond_the_explicit_limit(scheme, times_the_limit):
    n, length = 256, 10
    step = times_the_limit * 2.785 / (2.01 * (pi * n / length) ** 2)
    study = moving(
        None,
        "1 + exp(-x^2)",
        diffusion="1.01 + tanh(x)",
        domain={"x": (-5, 5, n)},
        scheme=scheme,
        step=step,
        end=50 * step,
    )
    u = quietly(study)["u"]
    # Differences on a grid three times as fine, and the exponential of their matrix.
    x, h = np.linspace(-5, 5, 3 * n + 1), length / (3 * n)
    slopes = np.diff(np.eye(3 * n), axis=0) / h
    exact = expm(-50 * step * slopes.T @ ((1.01 + np.tanh(x[1:-1, None])) * slopes)) @ (
        1 + exp(-((x[1:] - h / 2) ** 2))
    )
    fourth = scheme in ("etdrk4", "etdab5")
    assert measured(relative_error(u[1], exact[1::3])) < (
        (2e-5 if fourth else 5e-4) if times_the_limit == 100 else 5e-2
    )
    assert abs(float(u[1].sum() / u[0].sum()) - 1) < 1e-14


@pytest.mark.parametrize(
    "written", [{"transport": "laplacian(u^2)"}, {"diffusion": "2*u"}, {"transport": "dx(u^2, 2)"}]
)
def test_barenblatts_solution_is_followed(written):
    errors = []
    for n in (64, 256):
        study = moving(0, "max(0, 1 - x^2/12)", domain={"x": (-10, 10, n)}, end=7, step=0.02)
        u = last(study | {"species": {"u": written}})
        errors.append(float(np.abs(u - np.maximum(0, 1 - u["x"] ** 2 / 48) / 2).sum() / u.sum()))
    assert measured(errors[1]) < 1e-3
    assert measured(orders(errors)[0] / 2) > 1


def test_nonlinear_diffusion_loses_mass_at_an_absorbing_wall():
    """With v = exp(u) - 1 the steady state solves v'' + 1 = 0."""
    for written in ("laplacian(exp(u))", "div(exp(u)*grad(u))", "dx(exp(u)*dx(u))"):
        u = last(moving(written, 0, reaction=1, domain={"x": (-1, 1, 64)}, boundary="dirichlet", end=8, step=0.05))
        assert relative_error(u, np.log1p((1 - u["x"] ** 2) / 2)) < 5e-4


def test_the_shortest_wave_does_not_escape_a_diffusion_that_varies():
    study = moving(None, "x > 0.3", diffusion="1 + x", reaction="5*u", boundary="dirichlet", end=6, step=0.01)
    assert float(np.abs(last(study)).max()) < 1e-20


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("time", [{"step": 0.01}, {"step": None, "tolerance": 1e-3}])
def test_div_keeps_mass_to_rounding(boundary, time):
    domain = {"x": (0, 3, 24), "y": (0, 2, 15)}
    flux = "div((0.2 + u*(x > 1))*grad(u) - u*vector(1 + y, sin(t*x)) - u*grad(convolve(exp(-x^2 - y^2), u)))"
    result = quietly(moving(flux, "1 + noise()/2 + (y < 1)", domain=domain, boundary=boundary, **time))
    totals = result["statistics"].sel(species="u", statistic="total")
    assert result["status"] == "ok"
    assert measured(float(np.abs(totals / totals[0] - 1).max())) < 1e-13


def test_drift_into_a_no_flux_wall_piles_up_there():
    errors = []
    for n in (32, 64, 128):
        u = last(moving("-div(vector(3*u))", 1, diffusion=1, domain={"x": (0, 1, n)}, end=3, step=0.01))
        errors.append(relative_error(u, 3 * exp(3 * u["x"]) / np.expm1(3)))
    assert measured(errors[-1]) < 1e-3
    assert measured(orders(errors)[-1]) > 1.45


def test_a_river_washes_out_at_the_exact_rate():
    errors = []
    for n in (32, 64, 128):
        u = quietly(
            moving(
                "-2*dx(u)", "exp(x)*sin(x)", diffusion=1, domain={"x": (0, "pi", n)}, boundary="dirichlet", step=0.005
            )
        )["u"]
        errors.append(relative_error(u[1], exp(-2) * u[0]))
    assert measured(errors[-1]) < 1e-4
    assert measured(orders(errors)[-1]) > 1.9


def test_taxis_is_spectrally_accurate():
    """At rest in a fixed signal c, the density is a multiple of exp(chi c)."""
    errors = []
    for n in (8, 12, 24):
        study = moving(
            "-div(2*u*grad(c))", 1, diffusion=1, domain={"x": (0, "pi", n), "y": (0, "pi", n)}, end=60, step=0.05
        )
        study["species"]["c"] = {"diffusion": 0}
        study["initial_conditions"]["start"]["c"] = "cos(x)*cos(y)"
        u = last(study)
        rest = exp(2 * cos(u["x"]) * cos(u["y"]))
        errors.append(relative_error(u, rest / rest.mean()))
    assert errors[1] < errors[0] / 1000
    assert measured(errors[2]) < 1e-8


@pytest.mark.parametrize("matrix", [[[1, 3], [-3, 1]], [[1, 0.95], [0.95, 1]], [[0.1, 5], [0, 1]], [[0, 1], [-1, 2]]])
def test_cross_diffusion_is_stable_at_100_times_the_explicit_limit(matrix):
    (a, b), (c, d) = matrix
    step = 100 * 2.785 / (np.abs(np.linalg.eigvals(matrix)).max() * 256**2)
    study = moving(
        f"laplacian({a}*u + {b}*v)", "cos(x) + 1e-6*noise()", domain={"x": (0, "pi", 256)}, step=step, end=0.5
    )
    study["species"]["v"] = {"transport": f"div({c}*grad(u) + {d}*grad(v))"}
    study["initial_conditions"]["start"]["v"] = 0
    u = last(study)
    assert measured(relative_error(u, expm(-0.5 * np.array(matrix))[0, 0] * cos(u["x"]))) < 1e-4


def test_a_coefficient_that_changes_with_time_has_a_meaning_at_any_order():
    study = moving(
        None, "cos(3*x)", diffusion="1 + sin(t) + (t > 0.33)", domain={"x": (0, "pi", 64)}, alpha=1.2, step=0.02
    )
    u = last(study)
    assert relative_error(u, exp(-(3**1.2) * (2.67 - cos(1))) * cos(3 * u["x"])) < 1e-5


def slow_front(**time):
    """Where it starts, diffusion is 2,000 times less than elsewhere. There it moves at sqrt(2 D) (1/2 - 0.2)."""
    diffusion, start = "0.01 + 10*(1 + tanh(2*(x - 7)))", "1/(1 + exp(x/sqrt(0.02)))"
    study = moving(
        None, start, diffusion=diffusion, reaction="u*(1 - u)*(u - 0.2)", domain={"x": (-1, 9, 256)}, end=10, **time
    )
    study["species"]["u"]["signed"] = True
    return study


def test_a_front_that_the_stabiliser_holds_back_is_warned_of():
    with pytest.warns(RunWarning, match="the step of 0.05 is far too long"):
        simulate(slow_front(step=0.05))


@pytest.mark.extended
def test_adaptive_steps_do_not_let_the_stabiliser_hold_a_front_back():
    totals = simulate(slow_front(step=None, tolerance=1e-3))["statistics"].sel(species="u", statistic="total")
    assert float(totals[-1] - totals[0]) == pytest.approx(10 * 0.3 * 0.02**0.5, rel=0.01)
