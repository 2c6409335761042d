import gc

import numpy as np
import pytest

from fracrd_core import simulate
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.study.model.costs import PROCESS_BYTES, memory_bytes
from tests.support import by, equation, peak_memory, relative_error, run_of, small_study, solved


def test_float32_stays_float32_and_near_float64():
    double, single = (
        simulate(small_study(numerics={"precision": p}), initial_condition="A") for p in ("float64", "float32")
    )
    assert single["u"].dtype == np.float32
    assert 0 < relative_error(single["u"], double["u"]) < 1e-5


@pytest.mark.parametrize(
    ("method", "stepping"),
    [
        *(("spectral", {"scheme": name}) for name in SCHEMES),
        ("spectral", {"tolerance": 1e-2}),
        ("spectral", {"tolerance": 1e-5, "scheme": "etdrk4"}),
        ("positive", {"scheme": "etd-cn"}),
        ("positive", {"tolerance": 1e-5, "alpha": 1.5}),
    ],
    ids=str,
)
@pytest.mark.extended
def test_a_run_takes_no_more_memory_than_is_estimated(method, stepping):
    def run_on(points):
        study = by(method, small_study(domain={"x": {"range": [0, points / 5], "points": points}}))
        study["time"] = {"end": 0.5, "step": 0.05, "save": [0.01, 0.33, 0.5], "statistics": {"every": 0.05}}
        return run_of(study, {"initial_condition": "A", **stepping})

    solved(run_on(200))  # compiles
    run = run_on(200_000)
    gc.disable()  # the bound may not depend on when garbage happens to be collected
    try:
        assert 0.5 < peak_memory(solved, run) / (memory_bytes(run) - PROCESS_BYTES) <= 1
    finally:
        gc.enable()


@pytest.mark.parametrize("axes", ["x", "xy", "xyz"])
@pytest.mark.parametrize("stepping", [{"grid_tolerance": 1e-9}, {"accuracy": 1e-6}], ids=str)
@pytest.mark.extended
def test_a_start_that_fills_the_largest_working_grid_takes_no_more_memory_than_is_estimated(axes, stepping):
    def run_within(most):
        study = {
            "species": {"u": {"diffusion": 1e-3, "reaction": "u*(1 - u)"}},
            "domain": {axis: {"range": [0, 400], "points": 16} for axis in axes},
            "boundary": "periodic",
            "initial_conditions": {"block": {"u": "0.5 + 0.2*" + "*".join(f"(sin({a}*pi/200) > 0)" for a in axes)}},
            "time": {"end": 0.5, "step": 0.05},
            "numerics": {"max_points": most},
        }
        if "accuracy" in stepping:
            del study["time"]["step"]
            return run_of(study | stepping, {})
        study["numerics"]["grid_tolerance"] = stepping["grid_tolerance"]
        return run_of(study, {})

    solved(run_within(20_000))  # compiles
    run = run_within(600_000)
    assert 0.1 < peak_memory(solved, run) / (memory_bytes(run) - PROCESS_BYTES) <= 1


def test_the_estimate_of_memory_is_for_the_scheme_that_adaptive_steps_take():
    default, fourth = (
        run_of(equation(0, "1 + x", diffusion="u", end=1, tolerance=1e-3, scheme=scheme), {})
        for scheme in ("etd-cn", "etdrk4")
    )
    assert default.method.scheme == "etdrk4"
    assert memory_bytes(default) == memory_bytes(fourth)
