"""A study that pushes another out of its folder says so, and leaves a way back."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from fracrd_core.pipeline.driver.request import request
from tests.support import assert_as_if_unbroken, call, equation, logs, perform, prepare, run_here, write_study


def decay(rate, start=1):
    return equation("-k*u", start, end=1, step=0.1) | {"parameters": {"k": rate}, "sweep": {"alpha": [2, 1.5]}}


def written(folder, study):
    Path(folder).mkdir(exist_ok=True)
    return write_study(Path(folder, "study.yaml"), study)


def way_back(notes):
    return shlex.split(re.findall("To go back: fracrd run (.*)", "\n".join(notes.messages))[-1])[0]


@pytest.mark.parametrize("deleted", [False, True], ids=["with runs", "without"])
def test_another_study_in_the_same_folder_is_announced_and_can_be_undone(notes, deleted):
    Path("a").mkdir()
    np.save("a/u.npy", np.linspace(1, 2, 16))
    first, second = written("a", decay(1, "u.npy")), written("b", decay(2))
    run_here(first, "my out", verify=([0], 0.01))
    before = open_study("my out").load()
    Path("a/u.npy").unlink()
    told = f"my out holds another study, 'study' from {first.resolve()}, and 2 of its runs are not in this one"
    assert told in call("check", second, "--out", "my out").out and not Path("my out/earlier").exists()

    run_here(second, "my out")
    (notice,) = notes.messages
    assert notice.startswith(told)
    xr.testing.assert_identical(open_study(way_back(notes)), before)
    assert Path(way_back(notes), "trust.zarr").is_dir() and way_back(notes) in call("status", "my out").out

    if deleted:
        shutil.rmtree("my out/runs")
    run_here(way_back(notes), None)
    xr.testing.assert_identical(open_study("my out"), before)
    assert logs("my out").count(" ok after ") == 6


def test_an_unfinished_study_can_be_gone_back_to(notes):
    plan = prepare(written("a", decay(1)))
    perform(plan, "simulate", plan.run_ids[0], 1)
    prepare(written("a", decay(10)))
    assert "has changed (parameters.k), and 1 of its runs is not in this one" in notes.messages[0]
    run_here(way_back(notes), None)
    assert logs().count(" ok after ") == 2
    assert_as_if_unbroken("out", decay(1))


def test_gathering_a_mistyped_study_keeps_the_store_that_was_there(notes):
    run_here(decay(1))
    before = open_study("out").load()
    prepare(decay(10))
    run_here("out", partial=True)
    assert len(notes.messages) == 2 and (open_study("out")["status"] == "missing").all()
    xr.testing.assert_identical(open_study(way_back(notes)), before)


def test_growing_or_analysing_anew_replaces_nothing(notes):
    for changes in ({}, {"sweep": {"alpha": [1, 1.5, 2]}}, {"sweep": {"alpha": [1, 1.5, 2]}, "name": "new"}):
        run_here(decay(1) | changes)
    assert notes.messages == [] and not Path("out/earlier").exists()


def test_going_to_and_fro_piles_nothing_up():
    for rate in (1, 2, 1, 2, 1):
        run_here(decay(rate))
    assert len(list(Path("out/earlier").iterdir())) == 2


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("change", ["unreadable", "added to"])
def test_a_store_with_anything_that_its_successor_lacks_is_kept(change):
    run_here(decay(1))
    if change == "unreadable":
        Path("out/study.zarr/zarr.json").write_text("{")
    else:
        attributes = open_study("out").attrs
        xr.Dataset({"mine": ("alpha", [3.0, 4.0])}, attrs=attributes).to_zarr("out/study.zarr", mode="a")
    run_here(decay(1))
    (kept,) = Path("out/earlier").glob("*/study.zarr")
    assert (kept / ("u/c.0.0.0" if change == "unreadable" else "mine")).exists()
    assert_as_if_unbroken("out", decay(1))


@pytest.mark.parametrize("file", ["results/study", "results/study/study.zarr", "link/study.zarr"])
def test_a_study_may_not_start_from_the_results_that_it_would_replace(file):
    run_here(write_study("study.yaml", decay(1)), None)
    Path("link").symlink_to("results/study")
    before = open_study("results/study").load()
    write_study("study.yaml", decay(1, {"file": file, "select": {"time": 1, "alpha": 2}}))
    for command in ("check", "run"):
        refused = call(command, "study.yaml")
        assert refused.code == 2 and "which its own results would replace" in refused.err
    xr.testing.assert_identical(open_study("results/study"), before)
    run_here("study.yaml", "next")
    np.testing.assert_allclose(open_study("next")["u"].isel(time=-1), np.exp(-2), rtol=5e-3)


def test_a_study_may_not_take_its_cases_from_the_summary_that_it_would_replace():
    prepare(decay(1))
    Path("out/summary.csv").write_text("k\n1\n2\n")
    refused = call("run", write_study("s.yaml", decay(1) | {"cases": "out/summary.csv"}), "--out", "out")
    assert refused.code == 2 and "summary.csv, which its own results would replace" in refused.err


def test_another_file_for_a_stored_field_is_read():
    for name, value in (("one.npy", 1.0), ("three.npy", 3.0)):
        np.save(name, np.full(16, value))
    prepare(decay(1, "one.npy"))
    changed = request("out", None, ["initial_conditions.start.u.file=three.npy"])
    assert (changed.study.run(0).initial_state() == 3).all()


def test_a_field_that_is_now_read_otherwise_is_recomputed_with_the_reason(notes):
    for value in (1, 2):
        Path("u.csv").write_text(f"{value}.0\n" * 16)
        run_here(decay(1, "u.csv"))
    assert "other values for initial_conditions.start.u (the file was edited, or an earlier release" in notes.text
    assert logs().count(" ok after ") == 4
