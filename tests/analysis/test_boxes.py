"""A box that differs from run to run. The reference is a study of its own for each box."""

import numpy as np
import pytest
import xarray as xr

from fracrd_core import StudyError, analysis, open_analysis, open_study, simulate, simulate_sweep
from fracrd_core.study.loading import load
from tests.support import call, equation, quietly, run_here

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_core.RunWarning")

LENGTHS = [20, 27, 31, 40, 44, 52, 60, 75]


def invasion(**changes):
    study = equation(
        "u*(1 - u - x/200)", "0.01 + exp(-(x/4)^2)", domain={"x": (-3, "L", 64)}, end=4, step=0.05, save={"every": 0.5}
    )
    metrics = {"centre": "total(x*u)/total(u)", "slope": "max(abs(dx(u)))", "share": "total(u)/L"}
    return study | {"analysis": {"metrics": metrics}, "sweep": {"L": LENGTHS}} | changes


def by_itself(study, length):
    return {key: part for key, part in study.items() if key != "sweep"} | {"parameters": {"L": length}}


PLANE = {"x": {"range": [0, "L"], "points": 24}, "y": {"range": [0, 30], "points": 12}}
KINDS = {
    "in a batch": {},
    "two dimensions": {"domain": PLANE, "numerics": {"dealias": True}},
    "periodic": {"boundary": "periodic", "alpha": 1.5},
    "hostile": {"boundary": "hostile", "alpha": 1.5, "numerics": {"space": "spectral"}},
    "positive": {"numerics": {"space": "positive"}},
    "a kernel": {"species": {"u": {"diffusion": 1, "reaction": "u*(1 - convolve(exp(-x^2), u) - total(u)/99)"}}},
    "events": {"events": [{"every": 1, "set": {"u": "u*(1 - (x > L/2)/2)"}}]},
    "accuracy": {"accuracy": 1e-2, "time": {"end": 2, "save": {"every": 0.5}}},
}


@pytest.mark.extended
@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[pytest.mark.extended] * (i > 1)) for i, kind in enumerate(KINDS)]
)
def test_each_run_and_all_its_metrics_are_those_of_a_study_of_its_own_box(kind):
    study = invasion(**KINDS[kind])
    swept = simulate_sweep(study)
    measured = analysis.measure(swept)
    for length in (LENGTHS[1], LENGTHS[-1]):
        alone, own = quietly(by_itself(study, length)), swept.sel(L=length)
        assert own["run_id"] == alone["run_id"].item() and own["run_warnings"] == alone["run_warnings"].item()
        np.testing.assert_array_equal(own["x_position"], alone["x"])
        for name in ("u", "statistics"):
            np.testing.assert_allclose(own[name], alone[name], rtol=1e-9, atol=1e-12)
        expected, found = analysis.measure(alone), measured.sel(L=length)
        for name in ("metrics", "u_front", "u_total", "u_occupied", "u_wavelength", "u_side_speed", "centre"):
            np.testing.assert_allclose(found[name], expected[name], rtol=1e-7, atol=1e-10, err_msg=name)
        assert found["metric_notes"] == expected["metric_notes"].item()
        power = [(one["u_spectrum"] * one["wavenumber_width"]).sum("wavenumber") for one in (found, expected)]
        np.testing.assert_allclose(*power, rtol=1e-4)


def test_a_wave_decays_and_peaks_at_the_wavenumber_of_its_own_box():
    study = equation(0, "sin(8*pi*x/L)", domain={"x": (0, "L", 64)}, boundary="dirichlet", end=1, step=1)
    study["time"]["scheme"], study["sweep"], study["units"] = "etdrk2", {"L": [20, 50]}, {"space": "km"}
    run_here(study, until="analyse")
    stored, measured = open_study("out"), open_analysis("out")
    k = 8 * np.pi / stored["L"]
    np.testing.assert_allclose(stored["x"], (np.arange(64) + 0.5) / 64)
    assert (
        stored["x_position"].dims == ("L", "x") and stored["x_position"].units == "km" and "units" not in stored.x.attrs
    )
    xr.testing.assert_allclose(
        stored["u"], (np.sin(k * stored["x_position"]) * np.exp(-k * k * stored["time"])).transpose(*stored["u"].dims)
    )
    np.testing.assert_allclose(measured["u_spectrum"].isel(time=-1).idxmax("wavenumber"), k, rtol=0.06)
    xr.testing.assert_allclose(analysis.measure(stored)["metrics"].compute(), measured["metrics"])
    assert call("status", "out/study.zarr").code == 0


def test_one_run_comes_in_true_coordinates():
    run = quietly(invasion(), L=13)
    assert run["x"][-1] == run["x_position"][-1] == 13 - 16 / 128 and run["x"].long_name == "x"
    np.testing.assert_allclose(analysis.statistics(run)["u_total"], run["u"].sum("x") / 4)


def test_fields_in_different_boxes_have_no_distance():
    study = invasion(parameters={"L": "10*alpha"}, sweep={"alpha": [2, 1.5]})
    assert analysis.differences(simulate_sweep(study))["field_difference"].isnull().all(
        ["time", "species"]
    ).values.tolist() == [False, True]


def test_stability_judges_each_box_by_its_own_modes():
    study = equation("u", "x/L", domain={"x": (0, "L", 32)}, boundary="dirichlet", end=1, step=1)
    found = analysis.stability(study | {"sweep": {"L": [2, 4]}})
    np.testing.assert_allclose(found["growth_in_box"].squeeze(), 1 - (np.pi / np.array([2, 4])) ** 2)


def test_a_start_from_a_file_can_be_stretched_over_each_box():
    np.save("start.npy", np.linspace(1, 2, 64))
    study = invasion(initial_conditions={"map": {"u": {"file": "start.npy", "fit": "stretch"}}})
    np.testing.assert_array_equal(simulate(study, L=5)["u"][0], np.linspace(1, 2, 64))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sweep": {"L": [5, -3]}}, r"domain.x.range: at L=-3, \[-3, -3\] is reversed"),
        ({"domain": {"x": {"range": [0, 9], "points": "L"}}}, "would change the number of points"),
        ({"data": {"K": "soil.npy"}}, "data.K: a map is tied to its box and grid, but the box changes with 'L'"),
        ({"initial_conditions": {"a": {"u": "soil.npy"}}}, "add 'fit: stretch'"),
        ({"initial_conditions": {"a": {"u": "sqrt(70 - x)"}}}, "not finite at x=70.*L=75"),
        ({"analysis": {"metrics": {"x_position": "mean(u)"}}}, "adds 'x_position' to the results"),
        ({"sweep": {"L": [9], "domain.x.range": [1, 2]}}, r"write one in its range, as in \[0, L\]"),
    ],
)
def test_what_cannot_follow_the_box_is_refused_by_name(changes, words):
    with pytest.raises(StudyError, match=words):
        load(invasion(**changes))
