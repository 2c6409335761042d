"""Every study in config/, cut down to a small size and taken through to its report."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import bundled
from fracrd_core.study.loading import load
from tests.support import call, run_here

COARSE_PAPER = ["domain.x.points=90", "domain.y.points=30", "time.end=50", "sweep.alpha=[2, 1.2]"]
SMALLER = {
    "paper": COARSE_PAPER,
    "paper-accuracy": COARSE_PAPER,
    "paper-cluster": COARSE_PAPER,
    "starter": ["time.end=10", "sweep.c=0.6"],
    "convergence": [],
    "fisher": ["domain.x.points=1000", "time.save.every=5"],
    "fitzhugh-nagumo": ["domain.x.points=64", "domain.y.points=64", "time.end=60", "sweep.alpha=1.7"],
    "food-chain": [*(f"domain.{axis}.points=12" for axis in "xyz"), "time.end=25"],
    "gray-scott": ["domain.x.points=64", "domain.y.points=64", "time.end=200", "sweep.alpha=[2, 1.6]", "sweep.k=0.06"],
    "levy-flights": ["domain.x.points=600", "time.end=15", "sweep.alpha=[2, 1.5]"],
    "hostile-patch": ["domain.x.points=64", "sweep.alpha=[2, 1]"],
    "critical-patch": ["sweep.alpha=[1, 2]"],
    "paper-sensitivity": ["sample.runs=32", "time.save.every=50"],
    "klausmeier": ["domain.x.points=256", "time.end=100", "sweep.A=[3.5, 2.8]"],
    "keller-segel": ["domain.x.points=64", "domain.y.points=64", "sweep.c=[3, 4.5]"],
    "nonlocal-competition": ["domain.x.points=128", "sweep.D=[0.0035, 0.002]"],
    "culled-invasion": ["domain.x.points=96", "domain.y.points=48", "time.end=15", "sweep.cull=[0, 0.7]"],
    "turing": ["sweep.alpha_v=1.6", "sweep.d=[4, 16]", "sweep.seed=1"],
}


@pytest.mark.parametrize("name", bundled.examples())
@pytest.mark.extended
def test_each_example_runs_to_its_report(name):
    assert call("init", name, "--out", "study.yaml").code == 0
    run_here(load("study.yaml", SMALLER[name]).document, until="report")
    analysis = xr.open_zarr("out/analysis.zarr")
    assert (analysis["status"] == "ok").all() and Path("out/report.html").stat().st_size > 20_000
    assert len(list(Path("out/figures").glob("fields*.png"))) >= 1
    if name == "convergence":
        orders = analysis["observed_order"].sel(step=1 / 32).isel(time=-1).squeeze()
        np.testing.assert_allclose(orders, [2, 2, 4, 5], atol=0.3)
    elif name == "fisher":  # heavier tails spread further
        assert (analysis["u_total"].isel(time=-1).diff("alpha") > 0).all()
    elif name == "turing":  # as `fracrd stability` predicts
        assert analysis["regime"].to_numpy().ravel().tolist() == ["uniform steady", "stationary pattern"]
    elif name == "levy-flights":  # the jumps go to the right
        u = xr.open_zarr("out/study.zarr")["u"].isel(time=-1).sel(x=[-35, 100], method="nearest")
        assert (u > 0.5).to_numpy().tolist() == [[False, False], [False, True]]
    elif name == "hostile-patch":
        assert analysis["regime"].to_numpy()[0] == "extinct" and analysis["u_max"][1, -1] > 0.1
    elif name == "critical-patch":  # the first eigenvalue of the Cauchy process on (-1, 1) is 1.15777388
        np.testing.assert_allclose(analysis["critical"], [[np.pi, 2 * 1.15777388], [np.pi, np.pi]], rtol=1e-3)
    elif name == "paper-sensitivity":  # the prey's level is near c/(a(b - c)), which dispersal does not enter
        total = analysis["sensitivity_total"].sel(metric="u_mean_late")
        assert total.sel(parameter=["b", "c"]).min() > 2 * total.sel(parameter=["alpha", "delta"]).max()
    elif name in ("klausmeier", "keller-segel", "nonlocal-competition"):  # on either side of the threshold
        assert (analysis["u_std"].isel(time=-1) > 0.1).to_numpy().tolist() == [False, True]
    elif name == "culled-invasion":
        assert (analysis["u_total"].isel(time=-1).diff("cull") < 0).all()
        assert analysis["u_arrival_time"].isnull().all() and not (analysis["u_wavelength"] > 96).any()


def test_an_example_comes_with_its_map_and_overwrites_nothing():
    assert call("init", "culled-invasion", "--out", "here/a.yaml").code == 0
    assert call("init", "culled-invasion", "--out", "here/b.yaml").code == 0
    assert load("here/b.yaml").inputs
    Path("here/culled-invasion.csv").write_text("mine")
    assert call("init", "culled-invasion", "--out", "here/c.yaml").code == 2
    assert Path("here/culled-invasion.csv").read_text() == "mine" and not Path("here/c.yaml").exists()
