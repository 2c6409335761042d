import shutil
import tarfile

import numpy as np
import xarray as xr

from fracrd_core import open_study
from fracrd_core.analysis import measure
from tests.support import REPOSITORY, call, run_here


def test_a_folder_stored_in_format_1_opens_whole_and_can_be_carried_on():
    """The archive was written by the first release and is never made again. Its runs solve u_t = D u_xx + r u."""
    with tarfile.open(REPOSITORY / "tests/data/format-1.tar.gz") as archive:
        archive.extractall(filter="data")
    study = open_study("format-1")
    assert study["status"].to_numpy().tolist() == [["ok", "ok"], ["diverged", "diverged"]]
    decay = study.sel(case="decay")
    exact = np.exp(-decay["time"]) * (2 + np.exp(-(2 ** decay["alpha"]) * decay["time"]) * np.cos(2 * decay["x"]))
    assert float(abs(decay["u"] - exact).max()) < 1e-6
    assert np.isfinite(study["last_finite"].sel(case="blow-up")).all()
    xr.testing.assert_allclose(xr.open_zarr("format-1/analysis.zarr")["u_mean"], measure(study)["u_mean"])
    assert "2 done, 0 running, 2 diverged" in call("status", "format-1").out

    shutil.copytree("format-1/study.zarr", "alone.zarr")
    run_here("alone.zarr", "again")
    again = open_study("again")
    xr.testing.assert_allclose(again["u"].sel(case="decay"), decay["u"], rtol=1e-12)
    assert again["run_id"].equals(study["run_id"])  # holds until NUMERICS_VERSION is raised
