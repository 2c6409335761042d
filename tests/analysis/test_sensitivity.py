"""Sobol indices, against the exact ones of Ishigami's function and against SciPy's."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fracrd_core import open_analysis, simulate_sweep
from fracrd_core.analysis import aggregate, measure, sensitivity
from fracrd_core.analysis.resolution import varies
from fracrd_core.report.chosen_metrics import Metrics
from fracrd_core.report.findings import statements
from fracrd_core.study.loading import load
from tests.support import equation, measured, run_here

ISHIGAMI = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)"
PARTS = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
TOGETHER = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)  # of a and c
FIRST = PARTS / (PARTS.sum() + TOGETHER)
TOTAL = (PARTS + TOGETHER * np.array([1, 0, 1])) / (PARTS.sum() + TOGETHER)


def ishigami(runs, reaction=ISHIGAMI, **extra):
    """The mean of u over the window is 20 + the function times a constant."""
    study = equation(reaction, 20, diffusion=0, domain={"x": (0, 1, 2)}, end=1, step=0.5, statistics={"every": 0.5})
    vary = {name: {"uniform": ["-pi", "pi"]} for name in "abc"}
    return study | {"sample": {"runs": runs, "vary": vary, "sensitivity": True}} | extra


def without_runs(study, function):
    """What `aggregate` gives if the only metric is this function of the sampled values."""
    loaded = load(study)
    values = function(*map(np.array, loaded.sweep.columns.values()))
    table = {"metrics": (("sample", "metric"), values[:, None]), "status": ("sample", ["ok"] * len(values))}
    attributes = {"fracrd_study": json.dumps(loaded.document)}
    return values, aggregate(xr.Dataset(table, {"sample": range(len(values)), "metric": ["f"]}, attributes)).squeeze()


def function(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


@pytest.mark.extended
def test_the_whole_workflow_finds_ishigamis_indices():
    run_here(ishigami(1024), until="analyse")
    found = open_analysis("out").sel(metric="u_mean_late")
    assert found["sensitivity_first"].dims == ("parameter",) and found["sensitivity_missing"] == 0
    for kind, exact in (("first", FIRST), ("total", TOTAL)):
        assert measured(np.abs(found[f"sensitivity_{kind}"] - exact).max().item()) < 0.03
        assert (found[f"sensitivity_{kind}_low"] <= exact).all() and (exact <= found[f"sensitivity_{kind}_high"]).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_indices_are_scipys_and_near_the_exact_ones_in_any_unit(seed):
    values, found = without_runs(ishigami(2048, seed=seed), lambda *point: 1e200 * (function(*point) + 1000))
    groups = values.reshape(-1, 5).T / 1e200
    theirs = stats.sobol_indices(func={"f_A": groups[:1], "f_B": groups[1:2], "f_AB": groups[2:, None]}, n=2048)
    for kind, scipys, exact in (("first", theirs.first_order, FIRST), ("total", theirs.total_order, TOTAL)):
        np.testing.assert_allclose(found[f"sensitivity_{kind}"], scipys, atol=1e-9)
        np.testing.assert_allclose(found[f"sensitivity_{kind}"], exact, atol=0.03)


def test_the_intervals_of_a_random_design_hold_the_exact_indices_19_times_in_20():
    holds = []
    for seed in range(60):
        study = ishigami(256, seed=seed)
        found = without_runs(study | {"sample": study["sample"] | {"method": "random"}}, function)[1]
        for kind, exact in (("first", FIRST), ("total", TOTAL)):
            holds += [(found[f"sensitivity_{kind}_low"] <= exact) & (exact <= found[f"sensitivity_{kind}_high"])]
    assert 0.91 < measured(np.mean(holds)) < 0.98


@pytest.mark.filterwarnings("ignore::fracrd_core.RunWarning")
def test_failed_runs_and_undefined_metrics_are_counted_at_each_point_of_the_sweep():
    swept = simulate_sweep(ishigami(16, f"{ISHIGAMI} + 0*sqrt(edge - a)", sweep={"edge": [4, 2.6, 0]}))
    table = measure(swept)
    found = aggregate(table)
    assert found["sensitivity_total"].dims == ("edge", "metric", "parameter")
    mean = found.sel(metric="u_mean_late")
    assert mean["sensitivity_missing"].values.tolist() == [int((swept["a"] > edge).sum()) for edge in (4, 2.6, 0)]
    assert mean["sensitivity_note"].values.tolist() == ["", sensitivity.LEFT_OUT, sensitivity.TOO_FEW]
    assert mean["sensitivity_total"].isnull().all("parameter").values.tolist() == [False, False, True]
    whole = found.sel(edge=4)
    assert whole["sensitivity_note"].sel(metric="u_std_late") == sensitivity.CONSTANT
    assert whole["sensitivity_missing"].sel(metric="u_wavelength_late") == 80
    assert "sensitivity_first" not in aggregate(table.isel(sample=slice(1, None)))


def test_indices_that_rest_on_a_few_extreme_runs_are_in_doubt():
    assert without_runs(ishigami(64), lambda a, b, c: b / a)[1]["sensitivity_note"] == sensitivity.OUTLIERS
    assert without_runs(ishigami(64), function)[1]["sensitivity_note"] == ""


@pytest.mark.parametrize(
    ("unit", "numerics"),
    [(1e-20, {}), (1e20, {"space": "positive"}), (1, {"precision": "float32"})],
)
@pytest.mark.extended
def test_rounding_gets_no_indices_and_no_finding_but_a_tiny_quantity_does(unit, numerics):
    """The hump stays symmetric. Its total obeys the logistic equation but for its shape, so r matters far more."""
    own = {"centre": "total(x*u)/total(u)", "tilt": "mean(u*sign(x))", "small": "1e-20*mean(u)"}
    own |= {"outflow": "total(laplacian(u))"}
    start, time = f"{unit}*(0.1 + 0.5*exp(-x^2))", {"end": 2, "step": 0.05, "scheme": "etdrk4"}
    study = equation(f"r*u*(1 - u/{unit})", start, diffusion="D", domain={"x": (-5, 5, 32)}, **time)
    study |= {"analysis": {"metrics": own}, "numerics": numerics}
    sample = {"runs": 16, "sensitivity": True, "vary": {"D": {"uniform": [0.5, 1]}, "r": {"uniform": [1, 2]}}}
    table = measure(simulate_sweep(study | {"sample": sample}))
    found = aggregate(table)
    noise = found.sel(metric=["centre_late", "tilt_late", "outflow_late"])
    assert noise["sensitivity_total"].isnull().all() and (noise["sensitivity_note"] == sensitivity.CONSTANT).all()
    totals = found["sensitivity_total"]
    np.testing.assert_allclose(totals.sel(metric="small_late"), totals.sel(metric="u_mean_late"), atol=0.01)
    assert totals.sel(metric="small_late", parameter="r") > 0.5
    swept = measure(simulate_sweep(study | {"sweep": {"D": [0.5, 1], "r": [1, 2]}}))
    for analysis in (table.merge(found, compat="override"), swept):
        said = " ".join(statements(Metrics(analysis)))
        assert "small_late" in said and "centre" not in said and "tilt" not in said


def test_the_total_of_a_wave_does_not_vary_but_a_remote_tail_does():
    wave = equation(0, "sin(2*pi*x + 1)", diffusion="D", boundary="periodic", end=0.1, step=0.01)
    wave["species"]["u"]["signed"] = True
    varying = Metrics(measure(simulate_sweep(wave | {"sweep": {"D": [0.1, 0.2, 0.3]}})))
    assert not varies(varying.analysis, varying.study, ["D"]).sel(metric=["u_total_late", "u_mean_late"]).any()
    assert "u_max_late" in varying.varying
    invasion = equation("r*u*(1 - u)", "x < 5", domain={"x": (0, 60, 256)}, end=2, step=0.1, scheme="etdrk4")
    invasion |= {"analysis": {"metrics": {"beyond": "total(u*(x > 40))"}}, "sweep": {"r": [1, 2]}}
    tail = Metrics(measure(simulate_sweep(invasion)))
    assert tail.finite("beyond_late").max() < 1e-40 and "beyond_late" in tail.varying
