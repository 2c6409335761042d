"""Results folders that a release wrote resume and grow, with nothing recomputed."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from fracrd_core.study.loading import load
from tests.support import call, checkpoints, logs, quietly, run_files, run_here

pytestmark = pytest.mark.usefixtures("released_files")


def assert_same_numbers(found, expected):
    """To rounding, since the release may have run on another processor."""
    for name in ("u", "statistics", "final_rate"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-11, atol=1e-14)


def test_a_finished_folder_has_nothing_left_to_do():
    before = run_files("finished")
    assert "1 done, 0 running" in call("status", "finished").out
    assert "Would remove 0" in call("clean", "finished", "--dry-run").out
    result = call("run", "finished.yaml", "--out", "finished")
    assert result.code == 0 and "Nothing to do" in result.out and run_files("finished") == before


def test_a_finished_folder_grows_through_the_whole_workflow_and_keeps_its_verification(start):
    before, stored = run_files("finished"), open_study("finished").load()
    result = start("run", "finished", "--set", "sweep.alpha=[2, 1.5]").succeeds()
    assert "1 of 4 runs to compute" in result.out and logs("finished").count(" ok after ") == 1
    assert before.items() <= run_files("finished").items()
    xr.testing.assert_equal(open_study("finished").sel(alpha=[1.5]), stored)
    assert "alpha=1.5, initial_condition=A: fields hold to 0.01" in Path("finished/report.html").read_text()


def test_the_report_is_written_again_from_the_releases_figures(start):
    figures = {path: path.stat().st_mtime_ns for path in Path("finished/figures").glob("[!t]*.png")}
    Path("finished/report.html").unlink()
    start("run", "finished").succeeds()
    page = Path("finished/report.html").read_text()
    assert figures and all(path.name in page and path.stat().st_mtime_ns == then for path, then in figures.items())


def test_a_later_end_goes_on_from_the_releases_last_snapshot():
    longer = load("finished.yaml", ["time.end=8"]).document
    run_here(longer, "finished")
    assert logs("finished").count("continued from run") == 1 and " at t = 4\n" in logs("finished")
    assert_same_numbers(open_study("finished").isel(alpha=0, initial_condition=0), quietly(longer))


@pytest.mark.parametrize("name", ["fixed", "adaptive"])
def test_checkpoints_of_every_scheme_resume_to_the_releases_numbers(name):
    expected = open_study(f"{name}-unbroken.zarr")
    assert len(checkpoints(name)) == expected["status"].size
    run_here(name, name)
    assert logs(name).count("resumed from the checkpoint") == expected["status"].size
    assert_same_numbers(open_study(name), expected)
    assert open_study(name)["run_id"].equals(expected["run_id"])


@pytest.mark.parametrize("name", ["fixed", "adaptive"])
def test_a_released_store_regenerates_to_its_own_numbers(name):
    run_here(f"{name}-unbroken.zarr", "again")
    assert_same_numbers(open_study("again"), open_study(f"{name}-unbroken.zarr"))
