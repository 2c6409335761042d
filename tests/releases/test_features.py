"""What later releases stored of batches, packs, searches, samples, events and accuracy opens, resumes and grows."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_analysis, open_study
from fracrd_core.study.loading import load
from tests.releases.interface import RELEASES
from tests.support import call, checkpoints, logs, run_files, run_here

pytestmark = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)

FEATURES = ("batch", "packs", "search", "sample", "events", "accuracy", "working-grid", "positive", "transport")


def assert_holds_the_same_runs(name, stored):
    """The readings of a search's runs are made anew by each release."""
    kept = [variable for variable in stored.data_vars if not variable.startswith("trial_")]
    xr.testing.assert_equal(open_study(name)[kept], stored[kept])


@pytest.mark.parametrize("name", FEATURES)
def test_finished_runs_keep_their_bits(unpack, name):
    unpack(name, "capacity", "rain")
    before, stored = run_files(name), open_study(name).load()
    assert "matches its checksums" in call("status", f"{name}/study.zarr").out
    assert (open_analysis(name)["u_mean"] > 0).all()
    run_here(f"{name}.yaml", name)
    assert run_files(name) == before and " ok after " not in logs(name)
    assert_holds_the_same_runs(name, stored)


@pytest.mark.extended
@pytest.mark.parametrize("name", FEATURES)
def test_stopped_runs_resume_to_the_releases_numbers(unpack, name):
    """To rounding, since the release may have run on another processor."""
    unpack(name)
    stopped = f"{name}-stopped"
    count, finished = len(checkpoints(stopped)), set(Path(stopped).glob("runs/pack-*/*"))
    assert count or finished
    run_here(stopped, stopped)
    assert logs(stopped).count("resumed from the checkpoint") == count
    assert finished <= set(Path(stopped).glob("runs/pack-*/*"))
    found, expected = open_study(stopped), open_study(name)
    assert found["run_id"].equals(expected["run_id"])
    for variable in ("u", "statistics", "final_rate"):
        np.testing.assert_allclose(found[variable], expected[variable], rtol=1e-10, atol=1e-13)


@pytest.mark.extended
@pytest.mark.parametrize("name", ["packs", "sample", "events", "accuracy"])
def test_a_store_stands_in_for_its_runs_and_for_the_files_that_they_read(unpack, name):
    unpack(f"{name}/")
    stored = open_study(name).load()
    shutil.rmtree(f"{name}/runs")
    run_here(name, name)
    assert " ok after " not in logs(name)
    assert_holds_the_same_runs(name, stored)


@pytest.mark.extended
@pytest.mark.parametrize(
    ("name", "change", "new"),
    [("sample", "sample.runs=16", 32), ("search", "sweep.D=[1, 2]", 1), ("accuracy", "sweep.alpha=[2, 1.5]", 1)],
)
def test_a_study_grows_by_its_new_runs_alone(unpack, name, change, new):
    unpack(name)
    before, stored = run_files(name), open_study(name).load()
    run_here(load(f"{name}.yaml", [change]).document, name)
    assert before.items() <= run_files(name).items()
    assert len(set(open_study(name)["run_id"].values.flat) - set(stored["run_id"].values.flat)) == new
