import numpy as np
import pytest

from fracrd_core import simulate
from fracrd_core.solver.schemes.stepper import Stepper
from tests.solver.problems import error, manufactured
from tests.support import equation, measured, quietly, relative_error

ADAPTIVE = ["etd-cn", "etdrk2", "etdrk4"]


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
