import tracemalloc

import mpmath
import numpy as np
import pytest

from fracrd_core import simulate
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.schemes.phi import five_from_seed, phi, seed_of_five
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.space import transforms
from fracrd_core.solver.system import System
from fracrd_core.study.model.costs import PROCESS_BYTES, memory_bytes
from tests.support import equation, measured, quietly, relative_error, run_of, small_study

ORDERS = {"etd-cn": 2, "etdrk2": 2, "etdrk4": 4, "etdab5": 5}
ADAPTIVE = ["etd-cn", "etdrk2", "etdrk4"]


def manufactured(dimensions, **time):
    """cos(t) times an eigenfunction solves u_t = -0.4 (-Laplacian)^0.75 u - u^3 + forcing."""
    shape = "*".join(["cos(2*x)", "sin(y)", "sin(z + 1)"][:dimensions])
    rate = 0.4 * (3 + dimensions) ** 0.75
    domain = dict(list({"x": (0, "pi", 12), "y": (0, "pi", 9), "z": (0, "2*pi", 8)}.items())[:dimensions])
    boundary = dict(zip(domain, ["neumann", "dirichlet", "periodic"], strict=False))
    reaction = f"(rate*cos(t) - sin(t))*{shape} + (cos(t)*{shape})^3 - u^3"
    study = equation(reaction, shape, diffusion=0.4, alpha=1.5, domain=domain, boundary=boundary, **{"end": 2, **time})
    return study | {"parameters": {"rate": rate}}


def error(study, **point):
    u = quietly(study, **point)["u"]
    return max(relative_error(u[i], np.cos(u["time"][i]) * u[0]) for i in range(1, len(u)))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme_has_its_order(scheme, dimensions):
    coarse, fine = (error(manufactured(dimensions, step=step), scheme=scheme) for step in (1 / 64, 1 / 128))
    assert measured(np.log2(coarse / fine)) == pytest.approx(ORDERS[scheme], abs=0.2)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_snapshots_land_on_times_that_the_step_does_not_divide(scheme):
    study = manufactured(1, step=0.003, scheme=scheme, save=[0, 0.001, 0.1, 0.1005, 1])
    assert quietly(study)["time"].to_numpy().tolist() == [0, 0.001, 0.1, 0.1005, 1]
    assert error(study) < (1e-5 if ORDERS[scheme] == 2 else 1e-10)


def test_phi_functions_are_accurate_to_rounding_from_zero_to_very_stiff():
    z = np.concatenate([[0, 1e-300], np.geomspace(1e-18, 1e18, 150), np.linspace(0.5, 8, 100)])
    with mpmath.workdps(60):
        exact = [
            [float(mpmath.hyp1f1(1, k + 1, -mpmath.mpf(value)) / mpmath.factorial(k)) for value in z]
            for k in range(1, 6)
        ]
    for count in (2, 3, 5):
        np.testing.assert_allclose(phi(count, z), exact[:count], rtol=2e-15)
    np.testing.assert_allclose(np.transpose([*map(five_from_seed, z, seed_of_five(z))]), exact, rtol=2e-15)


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
        {name: getattr(Stepper, name) for name in ("_table", "attempt")},
    )

    def counting(counter, name):
        def method(*arguments, **options):
            calls[counter] += 1
            return original[name](*arguments, **options)

        monkeypatch.setattr(Stepper, name, method)

    counting("made", "_table"), counting("attempts", "attempt")
    quietly(manufactured(1, end=10, tolerance=1e-5))
    assert 0 < calls["made"] < calls["attempts"] / 20


def test_float32_stays_float32_and_near_float64():
    double, single = (
        simulate(small_study(numerics={"precision": p}), initial_condition="A") for p in ("float64", "float32")
    )
    assert single["u"].dtype == np.float32
    assert 0 < relative_error(single["u"], double["u"]) < 1e-5


@pytest.mark.parametrize("scheme", SCHEMES)
def test_threads_change_no_bit_and_scipy_only_the_last(scheme, monkeypatch):
    box = {
        "x": {"range": [0, 40], "points": 53},
        "y": {"range": [0, 30], "points": 37},
        "z": {"range": [0, 9], "points": 5},
    }
    for domain in (box, {"x": box["x"], "y": box["y"]}, {"x": box["x"]}):
        study = small_study(domain=domain, sweep={}, initial_conditions={"A": {"u": "0.3 + 0.1*noise()", "v": 0.4}})
        study |= {"time": {"end": 0.5, "step": 0.05, "scheme": scheme}, "boundary": {"x": "periodic"}}
        alone = quietly(study)
        for threads in (2, 3):
            assert quietly(study, threads=threads).identical(alone)
    monkeypatch.setattr(transforms, "ducc", None)
    assert relative_error(quietly(study)["u"], alone["u"]) < 1e-14


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_step_allocates_no_array(scheme):
    run = run_of(
        small_study(domain={"x": {"range": [0, 40], "points": 40_000}}), {"initial_condition": "A", "scheme": scheme}
    )
    system = System(run.problem, run.method)
    stepper = SCHEMES[scheme].stepper(system)
    system.load(run.initial_state())
    for n in range(24):
        if n == 16:
            tracemalloc.start()
        stepper.attempt(0.05 * n, 0.05)
        system.accept()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < system.fields.nbytes / 50


@pytest.mark.parametrize("stepping", [*({"scheme": name} for name in SCHEMES), {"tolerance": 1e-2}], ids=str)
def test_a_run_takes_no_more_memory_than_is_estimated(stepping):
    study = small_study(domain={"x": {"range": [0, 4e4], "points": 200_000}})
    study["time"] = {"end": 0.5, "step": 0.05, "save": [0.01, 0.33, 0.5]}
    quietly(small_study(), initial_condition="A", **stepping)  # compiles
    run = run_of(study, {"initial_condition": "A", **stepping})
    tracemalloc.start()
    integration = Integration(run.problem, run.method, run.schedule)
    integration.start(run.initial_state(), lambda state: None)
    integration.run(lambda state: None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.5 < peak / (memory_bytes(run) - PROCESS_BYTES) <= 1


def test_statistics_are_recorded_between_snapshots_without_changing_the_steps():
    study = equation("-u", "2 + cos(x)", domain={"x": (0, "pi", 16)}, end=1, step=0.01, scheme="etdrk4")
    plain = simulate(study)
    study["time"]["statistics"] = {"every": 0.025}
    result = simulate(study)
    found, t = result["statistics"].sel(species="u"), result["statistics_time"]
    wave = np.exp(-2 * t) * np.cos(np.pi / 32)
    exact = {"mean": 2 * np.exp(-t), "total": 2 * np.pi * np.exp(-t), "std": np.exp(-2 * t) / 2**0.5}
    for name, values in (exact | {"min": exact["mean"] - wave, "max": exact["mean"] + wave}).items():
        np.testing.assert_allclose(found.sel(statistic=name)[::2], values[::2], rtol=1e-8)
        np.testing.assert_allclose(found.sel(statistic=name), values, rtol=1e-4)  # interpolated within a step
    assert result["u"].equals(plain["u"])
