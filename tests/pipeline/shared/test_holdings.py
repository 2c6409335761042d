"""Runs that study.zarr holds count as finished, whatever has become of `runs/`."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from tests.support import (
    assert_as_if_unbroken,
    call,
    equation,
    logs,
    perform,
    prepare,
    run_here,
    small_study,
    write_study,
)

GROWN = small_study(sweep={"initial_condition": ["B", "A"], "alpha": [1.2, 2, 1.5]})
DOUBTFUL = equation("r*u^2", "1 + (x < 0.3)", end=2, step=0.01, save={"every": 0.5}) | {"sweep": {"r": [-1, 1]}}


def computed():
    return logs().count(" after ")


@pytest.mark.parametrize("lost", [[], ["study.zarr/fracrd_records/runs/c"]], ids=["with its records", "without"])
@pytest.mark.parametrize("study", [small_study(), DOUBTFUL], ids=["sound", "warned and diverged"])
def test_gathering_without_the_runs_gives_the_same_store(study, lost):
    run_here(study)
    before, said = open_study("out").load(), call("status", "out")
    for name in ["runs", *lost]:
        shutil.rmtree(Path("out", name))
    assert call("status", "out") == said and not Path("out/runs").exists()
    run_here("out", partial=True)
    xr.testing.assert_identical(open_study("out"), before)
    assert not Path("out/earlier").exists()


@pytest.mark.parametrize("kept", ["the folder", "the store alone"])
def test_a_study_grows_from_its_store(kept):
    run_here(small_study(), "first")
    if kept == "the folder":
        shutil.copytree("first", "out", ignore=lambda folder, _: ["runs", "logs"] if folder == "first" else [])
    else:
        shutil.copytree("first/study.zarr", "out/study.zarr", copy_function=shutil.copyfile)
    assert (
        "6 (2 initial_condition x 3 alpha), 4 finished"
        in call("check", write_study("s.yaml", GROWN), "--out", "out").out
    )
    run_here(GROWN)
    assert computed() == 2
    assert_as_if_unbroken("out", GROWN)


def test_a_later_end_goes_on_from_the_store():
    run_here(small_study())
    shutil.rmtree("out/runs")
    longer = small_study(time={"end": 8, "step": 0.05, "save": {"every": 1}, "statistics": {"every": 0.01}})
    run_here(longer)
    assert logs().count("continued from run") == 4
    assert_as_if_unbroken("out", longer)


def test_runs_that_are_deleted_while_the_study_grows_are_not_lost():
    run_here(small_study())
    before, plan = list(Path("out/runs").iterdir()), prepare(GROWN)
    for batch in plan.batches:
        perform(plan, "simulate", batch, 1)
    for path in before:
        shutil.rmtree(path)
    perform(plan, "gather")
    assert_as_if_unbroken("out", GROWN)


@pytest.mark.parametrize("lost", [[], ["study.zarr/fracrd_records"]], ids=["with its records", "without"])
def test_a_run_that_is_damaged_in_the_store_is_computed_again(lost):
    run_here(small_study())
    for name in ["runs", *lost]:
        shutil.rmtree(Path("out", name))
    with Path("out/study.zarr/u/c.0.1.0.0").open("r+b") as file:
        file.write(b"?")
    os.truncate("out/study.zarr/statistics/c.1.1.0.0.0", 80)
    assert "2 done, 0 running, 0 diverged, 0 failed, 2 missing" in call("status", "out").out
    run_here(small_study())
    assert computed() == 6
    assert_as_if_unbroken("out", small_study())


def test_a_folder_with_more_than_a_store_or_with_someone_elses_is_left_alone(study_file):
    run_here(small_study())
    shutil.copytree("out/study.zarr", "mixed/study.zarr")
    Path("mixed/summary.csv").write_text("mine")
    xr.Dataset({"u": ("x", [1.0])}).to_zarr("foreign/study.zarr", consolidated=False)
    for folder in ("mixed", "foreign"):
        assert "left alone" in call("run", study_file, "--out", folder).err


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("change", ["written anew", "appended to"])
def test_a_store_that_xarray_has_written_still_holds_its_runs(change):
    run_here(DOUBTFUL)
    before = open_study("out").load()
    shutil.rmtree("out/runs")
    if change == "written anew":
        before.to_zarr("out/study.zarr", mode="w")
    else:
        before["u"].max("x").rename("peak").to_zarr("out/study.zarr", mode="a")
    run_here("out", partial=True)
    xr.testing.assert_identical(open_study("out"), before)
    assert len(list(Path("out/earlier").glob("*/study.zarr/peak"))) == (change == "appended to")


def test_a_store_that_has_lost_its_statuses_is_not_taken_for_empty():
    run_here(small_study())
    for name in ("runs", "study.zarr/status/c"):
        shutil.rmtree(Path("out", name))
    run_here("out", partial=True)
    assert len(list(Path("out/earlier").glob("*/study.zarr/u/c.*"))) == 4


@pytest.mark.parametrize("content", [b"", b'{"study": 1}'])
@pytest.mark.parametrize("damaged", ["plan.json", "inputs/*.npy"])
def test_the_study_file_runs_whatever_has_become_of_the_last_plan(damaged, content):
    np.save("u.npy", np.ones(16))
    study = equation("-u", "u.npy", end=1, step=0.5)
    run_here(study)
    next(Path("out/.fracrd").glob(damaged)).write_bytes(content)
    run_here(study)
    assert computed() == 1 and open_study("out")["status"] == "ok"
