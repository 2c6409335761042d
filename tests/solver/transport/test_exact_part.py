"""Linear terms with constant coefficients are integrated exactly, wherever they stand."""

import numpy as np
import pytest
from numpy import cos, exp, sin
from scipy.integrate import solve_ivp

from tests.solver.transport.studies import last, moving, orders
from tests.support import equation, measured, quietly, relative_error, run_of

RING = {"x": (0, "2*pi", 16)}
SCHEMES = ["etd-cn", "etdrk2", "etdrk4", "etdab5"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_fast_drift_along_three_axes_is_exact_in_one_step(scheme):
    domain = RING | {"y": (0, "2*pi", 9), "z": (0, "2*pi", 6)}
    transport = "-div(vector(100, -30, 7)*u) + 0.1*dx(dy(u)) + 0.2*dx(u, 1.5) + 0.1*dy(u, 2) + 0.05*dx(u, 2)"
    u = last(moving(transport, "sin(x + 2*y - z) + cos(3*x - y)", domain=domain, boundary="periodic", scheme=scheme))

    def wave(a, b, c):
        rate = -1j * (100 * a - 30 * b + 7 * c) - 0.1 * a * b + 0.2 * (1j * a) ** 1.5 - 0.1 * b**2 - 0.05 * a**2
        return exp(rate + 1j * (a * u["x"] + b * u["y"] + c * u["z"]))

    assert measured(relative_error(u, wave(1, 2, -1).imag + wave(3, -1, 0).real)) < 1e-12


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_drift_along_a_periodic_axis_is_exact_beside_walls(precision):
    domain, walls = {"x": (0, "pi", 8), "y": (0, "2*pi", 12)}, {"x": "dirichlet", "y": "periodic"}
    study = moving("-40*dy(u)", "sin(x)*cos(2*y)", diffusion=0.1, domain=domain, boundary=walls)
    u = last(study | {"numerics": {"precision": precision}})
    assert relative_error(u, exp(-0.5) * sin(u["x"]) * cos(2 * u["y"] - 80)) < 50 * np.finfo(precision).eps


@pytest.mark.parametrize(
    "written",
    [
        "0.3*u - (u + 2*laplacian(u) + laplacian(laplacian(u)))",
        "spectral(0.3 - (1 - wavenumber^2)^2, u)",
        "-0.7*u - laplacian(2*u + dx(u, 2))",
        "where(alpha > 1, -(4*div(grad(u)) + 2*dx(u, 4))/2, u^2) - 0.7*u",
    ],
)
@pytest.mark.parametrize("key", ["transport", "reaction"])
def test_the_linear_swift_hohenberg_equation_is_exact_however_it_is_written(written, key):
    study = moving(0, "cos(x) + cos(1.5*x) + cos(5*x)", domain=RING, end=3, step=3, scheme="etd-cn")
    study["species"]["u"][key] = written
    u = last(study)
    assert relative_error(u, sum(exp(3 * (0.3 - (1 - k**2) ** 2)) * cos(k * u["x"]) for k in (1, 1.5))) < 1e-13


def test_dispersal_by_a_kernel_is_exact():
    u = last(moving("50*(convolve(exp(-abs(x))/2, u) - u)", "1 + cos(x/2)", domain=RING, end=0.2, step=0.2))
    assert relative_error(u, 1 + exp(10 * (0.8 - 1)) * cos(u["x"] / 2)) < 1e-12


@pytest.mark.parametrize("written", ["0.5*laplacian(u, alpha)", "laplacian(u/2, alpha) + 0*dx(u)"])
@pytest.mark.parametrize("alpha", [2, 1.5])
def test_plain_diffusion_under_transport_runs_as_if_it_were_under_diffusion(written, alpha):
    common = {"domain": {"x": (0, 40, 64)}, "alpha": alpha, "end": 2, "step": 0.1, "scheme": "etd-cn"}
    plain = quietly(equation("u*(1 - u)", "x < 5", diffusion=0.5, **common))
    found = quietly(moving(written, "x < 5", reaction="u*(1 - u)", space="auto", **common))
    assert found["u"].equals(plain["u"])
    assert found["run_method"] == plain["run_method"]


def test_what_an_equation_says_is_part_of_the_identity():
    written = ["-dx(u)", "-2*dx(u)", "dx(u, 1.5)", "dx_right(u, 1.5)", "dx(u, 1.5, 1)", "convolve(abs(x) < 1, u)"]
    written += ["convolve(abs(x) < 1.1, u)", "mean(u)", "total(u)", "-div(vector(u))"]
    assert len({run_of(moving(one, 1, boundary="periodic"), {}).id for one in written}) == len(written)


def by_lines(rate, start, length, end):
    """SciPy's own stiff solver on NumPy's transforms. `rate` gets the field and a function for its derivatives."""
    k = 2j * np.pi * np.fft.rfftfreq(len(start), length / len(start))

    def derivative(f, n):
        return np.fft.irfft(k**n * np.fft.rfft(f))

    return solve_ivp(lambda t, u: rate(u, derivative), (0, end), start, "LSODA", rtol=1e-11, atol=1e-12).y[:, -1]


PATTERNS = {
    "Kuramoto-Sivashinsky": (
        "-u*dx(u) - dx(u, 2) - dx(u, 4)",
        lambda u, d: -u * d(u, 1) - d(u, 2) - d(u, 4),
        0.5,
    ),
    "Swift-Hohenberg": (
        "0.3*u - (u + 2*laplacian(u) + laplacian(laplacian(u))) - u^3",
        lambda u, d: -0.7 * u - 2 * d(u, 2) - d(u, 4) - u**3,
        0.5,
    ),
    "Cahn-Hilliard": ("laplacian(u^3 - u - laplacian(u))", lambda u, d: d(u**3 - u, 2) - d(u, 4), 0.5),
    "Korteweg-de Vries-Burgers": (
        "-dx(u^2)/2 - dx(u, 3) - 3*dx(u) + 0.05*dx(u, 2)",
        lambda u, d: -d(u**2, 1) / 2 - d(u, 3) - 3 * d(u, 1) + 0.05 * d(u, 2),
        0.1,
    ),
}


@pytest.mark.extended
@pytest.mark.parametrize("name", PATTERNS)
def test_stiff_equations_step_at_the_pace_of_their_patterns_and_keep_their_order(name):
    written, rate, step = PATTERNS[name]
    study = moving(written, "0.3*cos(3*x/4) + 0.2*sin(x/2)", domain={"x": (0, "8*pi", 64)}, boundary="periodic", end=8)
    exact = by_lines(rate, quietly(study, step=step)["u"][0].to_numpy(), 8 * np.pi, 8)
    for scheme, order in (("etdrk2", 2), ("etdrk4", 4)):
        errors = [
            relative_error(last(study, scheme=scheme, step=step / n), exact)
            for n in ((1, 2) if "Vries" in name else (1, 8, 16))
        ]
        assert measured(errors[0]) < (5e-2 if order == 2 else 1e-3)
        # Its nonlinear term is itself stiff, which costs a fourth-order scheme about one order.
        assert measured(orders(errors)[-1]) > (min(order, 3) if name == "Cahn-Hilliard" else order) - 0.5
