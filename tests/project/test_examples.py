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
    "paper-cluster": COARSE_PAPER,
    "starter": ["time.end=10", "sweep.c=0.6"],
    "convergence": [],
    "fisher": ["domain.x.points=1000", "time.save.every=5"],
    "fitzhugh-nagumo": ["domain.x.points=64", "domain.y.points=64", "time.end=60", "sweep.alpha=1.7"],
    "food-chain": [*(f"domain.{axis}.points=12" for axis in "xyz"), "time.end=25"],
    "gray-scott": ["domain.x.points=64", "domain.y.points=64", "time.end=200", "sweep.alpha=[2, 1.6]", "sweep.k=0.06"],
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
