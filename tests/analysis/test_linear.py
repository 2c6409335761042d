import numpy as np
import pytest

from fracrd_core import RunWarning, bundled, simulate
from fracrd_core.analysis import stability
from fracrd_core.study.files.yaml_content import read
from tests.analysis.models import FISHER, Model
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
    assert found["kind_unbounded"].to_numpy().tolist() == ["stable", "Turing"]
    # The band is 85.5 < m^2 + n^2 < 87.6 in this box, and neither 86 nor 87 is a sum of two squares.
    assert found["kind"].to_numpy().tolist() == ["stable", "stable"]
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


def test_no_equilibrium_and_no_uniform_state_are_said_plainly():
    assert (
        "no uniform equilibrium" in call("stability", write_study("a.yaml", equation("1 + u^2", 1, end=1, step=1))).out
    )
    refused = call("stability", write_study("b.yaml", equation("x - u", 1, end=1, step=1)))
    assert refused.code == 2 and "depends on x" in refused.err


@pytest.mark.parametrize("name", ["doubt", "kind_unbounded", "growth_in_box", "wavelength_in_box", "equilibrium"])
def test_a_sweep_or_a_case_column_keeps_its_name(name):
    model = Model({"u": f"{name} - u"})
    for keys in ({"sweep": {name: [1, 2]}}, {"cases": [{name: 1}, {name: 2}], "parameters": {name: 1}}):
        found = model.found(**keys)
        assert found[name].to_numpy().tolist() == [1, 2] and f"{name}_" in {*found, *found.dims}
        np.testing.assert_allclose(found["state"].squeeze(), [1, 2])
        assert "(u) = (2): stable" in model.printed(**keys)


def test_a_doubt_is_a_warning_too():
    with pytest.warns(RunWarning, match="Dirichlet walls hold u at zero"):
        stability(FISHER.between("dirichlet").study())
