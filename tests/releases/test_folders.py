"""Results folders that a release wrote resume and grow, with nothing recomputed."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from fracrd_core.pipeline.shared.plan import load_plan
from fracrd_core.storage.folder import Folder
from fracrd_core.study.loading import load
from tests.support import call, checkpoints, logs, perform, prepare, quietly, run_files, run_here, stop_after

pytestmark = pytest.mark.usefixtures("released_files")


def assert_same_numbers(found, expected, adaptive=False):
    """To rounding, since the release may have run on another processor.

    The first release drew statistics on a straight line within adaptive steps, so only those at their ends compare.
    """
    if adaptive:
        ends = np.intersect1d(found["statistics_time"], found["time"])
        found, expected = found.sel(statistics_time=ends), expected.sel(statistics_time=ends)
    for name in ("u", "statistics", "final_rate"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-11, atol=1e-14)


def test_a_finished_folder_is_still_finished():
    before, stored = run_files("finished"), open_study("finished").load()
    assert "1 done, 0 running" in call("status", "finished").out
    assert "Would remove 0" in call("clean", "finished", "--dry-run").out
    run_here("finished.yaml", "finished")
    assert run_files("finished") == before and logs("finished") == ""
    xr.testing.assert_equal(open_study("finished")[list(stored.data_vars)], stored)


def test_a_finished_folder_grows_through_the_whole_workflow_and_keeps_its_verification(start):
    before, stored = run_files("finished"), open_study("finished").load()
    result = start("run", "finished", "--set", "sweep.alpha=[2, 1.5]").succeeds()
    assert "1 of 4 runs to compute" in result.out and logs("finished").count(" ok after ") == 1
    assert before.items() <= run_files("finished").items()
    xr.testing.assert_equal(open_study("finished").sel(alpha=[1.5])[list(stored.data_vars)], stored)
    assert "alpha=1.5, initial_condition=A: fields hold to 0.01" in Path("finished/report.html").read_text()


def test_a_finished_folder_grows_into_packs():
    stored, alphas = open_study("finished").load(), [1.5, *np.linspace(1.6, 2, 255).tolist()]
    grown = load("finished.yaml", [f"sweep.alpha={alphas}"]).document
    run_here(grown, "finished")
    found = open_study("finished")
    assert list(Path("finished/runs").glob("pack-*")) and (found["status"] == "ok").all()
    assert stored["run_id"].item() not in logs("finished")
    xr.testing.assert_equal(found.sel(alpha=[1.5])[list(stored.data_vars)], stored)


def test_the_report_can_be_written_from_the_releases_figures_and_receipts():
    Path("finished/report.html").unlink()
    perform(load_plan(Folder("finished")), "report")
    figures, page = list(Path("finished/figures").iterdir()), Path("finished/report.html").read_text()
    assert figures and all(f"figures/{path.name}" in page for path in figures)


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
    assert_same_numbers(open_study(name), expected, name == "adaptive")
    assert open_study(name)["run_id"].equals(expected["run_id"])


@pytest.mark.parametrize("name", ["fixed", "adaptive"])
def test_a_released_store_regenerates_to_its_own_numbers(name):
    run_here(f"{name}-unbroken.zarr", "again")
    assert_same_numbers(open_study("again"), open_study(f"{name}-unbroken.zarr"), name == "adaptive")


@pytest.mark.parametrize("name", ["fixed", "adaptive"])
def test_checkpoints_note_what_the_releases_did_and_nothing_empty(name):
    """A folder may be shared with someone who has not upgraded, and the release cannot read an empty measurement."""

    def notes_in(folder, run_id):
        with np.load(Path(folder, "runs", run_id, "checkpoint.npz")) as stored:
            return json.loads(stored["header"].tobytes())["progress"]["snapshots"]

    plan = prepare(f"{name}.yaml", "ours")
    assert not any(stop_after(plan, batch, steps=11) for batch in plan.batches)
    for run_id in plan.run_ids[1::2]:
        for ours, theirs in zip(notes_in("ours", run_id), notes_in(name, run_id), strict=True):
            assert ours.keys() >= theirs.keys() and [] not in ours.values()


def test_a_released_store_stands_in_for_its_runs():
    stored = open_study("finished").load()
    shutil.rmtree("finished/runs")
    assert "1 done, 0 running" in call("status", "finished").out
    run_here("finished", "finished", partial=True)
    xr.testing.assert_equal(open_study("finished")[list(stored.data_vars)], stored)
    assert logs("finished") == "" and "matches its checksums" in call("status", "finished/study.zarr").out


def test_a_released_store_shows_what_it_has_lost(release):
    whole = call("status", "fixed-unbroken.zarr")
    assert whole.code == 0 and ("format 1 has no checksums" in whole.out) == (release.name == "release-1")
    next(Path("fixed-unbroken.zarr/u").glob("c.*")).unlink()
    damaged = call("status", "fixed-unbroken.zarr")
    assert damaged.code == 1 and "its part of 'u' is missing" in damaged.out


def test_an_edit_to_a_released_store_is_not_taken_for_its_run():
    np.zeros(240).tofile(next(Path("finished/study.zarr/u").glob("c.*")))
    for path in Path("finished/runs").glob("*/species-0.bin"):
        path.unlink()
    assert "0 done" in call("status", "finished").out


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_released_study_that_is_replaced_or_was_added_to_is_where_the_note_says(notes):
    stored = xr.open_zarr("finished/study.zarr").load()
    stored.assign(peak=stored["u"].max("x"))[["peak"]].to_zarr("finished/study.zarr", mode="a")
    run_here("finished", "finished")
    (place,) = Path("finished/earlier").iterdir()
    assert "peak" in open_study(place)
    run_here(load("finished.yaml", ["time.step=0.1"]).document, "finished")
    assert notes.messages[-1].endswith(f"fracrd run {place}")


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_rewritten_copy_of_a_released_store_is_not_trusted_to_hold_its_runs():
    stored = open_study("finished").load()
    stored.assign(u=2 * stored["u"]).to_zarr("out/study.zarr")
    run_here("finished.yaml")
    assert_same_numbers(open_study("out"), stored)
