import numpy as np
import pytest

from fracrd_core import bundled, simulate
from fracrd_core.analysis import stability
from fracrd_core.analysis.equilibria import jacobian
from fracrd_core.expressions.operations import FUNCTIONS
from fracrd_core.expressions.parser import parse
from fracrd_core.expressions.tree import evaluate
from fracrd_core.study.files.yaml_content import read
from tests.support import call, equation, write_study


def test_the_papers_model_has_its_hopf_equilibrium():
    found = stability(bundled.PAPER).sel(alpha=1.4, initial_condition="B")
    np.testing.assert_allclose(found["state"], [[0, 0], [1, 0], [6 / 35, 116 / 245]], atol=1e-13)
    assert found["kind"].to_numpy().tolist() == ["unstable", "unstable", "Hopf"]
    np.testing.assert_allclose(found["growth"][2], 0.0385714 - found["wavenumber"] ** 1.4, atol=1e-7)
    np.testing.assert_allclose(found["frequency"][2], 0.588653, atol=1e-6)
    printed = call("stability", bundled.PAPER).out
    assert "(u, v) = (6/35, 116/245): Hopf" in printed and "growth 0.0385714 - |k|^1.8 +/- 0.588653i" in printed


def schnakenberg(**sweep):
    return read(bundled.examples()["turing"]).content | {"sweep": sweep}


def test_the_turing_threshold_and_wavelength_are_those_of_the_closed_form():
    """With J = [[0.8, 1], [-1.8, -1]], the onset is where (0.8 d - 1)^2 = 4 d, at k^2 = 1 / sqrt(d)."""
    onset = max(np.roots([0.64, -5.6, 1]))
    found = stability(schnakenberg(alpha_v=[2], d=[onset * 0.9999, onset * 1.0001])).squeeze()
    assert found["kind"].to_numpy().tolist() == ["stable", "Turing"]
    assert float(found["fastest_wavelength"][1]) == pytest.approx(2 * np.pi * onset**0.25, rel=1e-4)


def test_the_fastest_wave_grows_as_predicted_with_unequal_orders():
    study = schnakenberg(alpha_v=[1.2], d=[16])
    found = stability(study).squeeze()
    wavelength = float(found["fastest_wavelength"])
    study["domain"] = {"x": {"range": [0, wavelength], "points": 8}}
    study["initial_conditions"] = {"wave": {"u": f"1 + 1e-9*cos(2*pi*x/{wavelength})", "v": 0.9}}
    study["time"] = {"end": 12, "step": 0.01, "scheme": "etdrk4", "save": [8, 12]}
    amplitude = simulate(study)["u"].std("x")
    assert np.log(float(amplitude[1] / amplitude[0])) / 4 == pytest.approx(float(found["fastest_growth"]), rel=1e-4)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e9])
def test_equilibria_are_found_at_any_scale(scale):
    found = stability(equation(f"u*(1 - u/{scale})*(u/{scale} - 0.3)", f"{scale}/2", end=1, step=1))
    np.testing.assert_allclose(found["state"].squeeze() / scale, [0, 0.3, 1], atol=1e-12)
    assert found["kind"].to_numpy().tolist() == ["stable", "unstable", "stable"]


@pytest.mark.parametrize("capacity", [1e5, 1e9])
def test_a_capacity_far_above_the_start_is_found(capacity):
    found = stability(equation(f"u*(1 - u/{capacity})", 10, end=1, step=0.1))
    assert found["state"].to_numpy().ravel().tolist() == pytest.approx([0, capacity])


def test_every_function_can_be_differentiated():
    calls = [
        f"{name}({', '.join(['u + 1' if name == 'acosh' else 'u', '0.3', 'u^2'][: f.arity])})*u"
        for name, f in FUNCTIONS.items()
    ]
    tree = parse(" + ".join([*calls, "(u > 0.5 and u < 1 or u == 2)*u^2.5"]))
    slope = (evaluate(tree, {"u": 0.7 + 1e-6}) - evaluate(tree, {"u": 0.7 - 1e-6})) / 2e-6
    assert jacobian((tree,), ("u",), {}, np.array([0.7])).item() == pytest.approx(slope, rel=1e-8)


def test_no_equilibrium_and_no_uniform_state_are_said_plainly():
    assert (
        "no uniform equilibrium" in call("stability", write_study("a.yaml", equation("1 + u^2", 1, end=1, step=1))).out
    )
    refused = call("stability", write_study("b.yaml", equation("x - u", 1, end=1, step=1)))
    assert refused.code == 2 and "depends on x" in refused.err
