import json
import os
import pty
import shutil
import subprocess
from pathlib import Path

import pytest
import xarray as xr

from fracrd_core.study.loading import load
from tests.support import BIN, assert_as_if_unbroken, call, equation, perform, prepare, run_here, write_study


def decay(rate, file="a.yaml"):
    study = equation("-k*u", 1, end=1, step=0.1) | {"name": "decay", "parameters": {"k": rate}}
    return write_study(file, study | {"sweep": {"alpha": [2, 1.5]}})


def runs():
    return len(list(Path("out/runs").glob("*/run.json")))


def test_a_script_removes_what_a_finished_version_superseded_and_lists_it():
    run_here(decay(1)), run_here(decay(2))
    dry = call("clean", "out", "--dry-run").out
    assert "remove  out/earlier/decay-" in dry and "with 2 run(s)\nWould remove 2 " in dry and runs() == 4
    assert call("clean", "out").out == dry.replace("Would remove", "Removed")
    assert runs() == 2 and not Path("out/earlier").exists()
    assert_as_if_unbroken("out", decay(2))


def test_another_study_goes_only_when_that_is_confirmed():
    run_here(decay(1)), run_here(decay(2, "b.yaml"))
    kept = call("clean", "out")
    assert kept.code == 0 and "it is another study; --yes" in kept.out and runs() == 4
    assert "Removed 2 " in call("clean", "out", "--yes").out and runs() == 2


@pytest.mark.parametrize("flags", [[], ["--yes"]])
def test_runs_that_the_store_holds_stay_after_a_mistyped_study(flags):
    run_here(decay(1))
    prepare(decay(10))
    cleaned = call("clean", "out", *flags).out
    assert "keep    2 run(s) that study.zarr still holds" in cleaned and "Removed 0 " in cleaned and runs() == 2
    assert len(list(Path("out/earlier").iterdir())) == 1


@pytest.mark.parametrize("gathered", [False, True])
def test_a_script_removes_nothing_while_the_new_study_is_unfinished(gathered):
    plan = prepare(decay(1))
    perform(plan, "simulate", plan.run_ids[0], 1)
    run_here(decay(10), partial=True) if gathered else prepare(decay(10))
    assert "is not finished and gathered; --yes" in call("clean", "out").out and runs() == 1
    assert "Removed 1 " in call("clean", "out", "--yes").out and runs() == 0


def test_runs_that_no_study_names_are_listed_with_their_points():
    run_here(decay(1)), run_here(decay(2))
    shutil.rmtree("out/earlier")
    listed = call("clean", "out").out
    assert listed.count("remove  out/runs/") == 2 and " alpha=1.5)\n" in listed


def test_an_earlier_store_gives_up_the_studys_runs_before_it_goes():
    run_here(decay(1)), run_here(decay(2))
    prepare(decay(1))
    shutil.rmtree("out/runs")
    call("clean", "out", "--yes")
    assert "2 done" in call("status", "out").out and not list(Path("out/earlier").glob("*/study.zarr"))


def test_what_the_user_put_among_the_earlier_studies_stays():
    run_here(decay(1)), run_here(decay(2))
    mine = next(Path("out/earlier").iterdir()) / "notes.txt"
    mine.write_text("mine")
    assert "Removed 2 " in call("clean", "out").out and list(mine.parent.iterdir()) == [mine]


@pytest.mark.parametrize(("answer", "left"), [(b"\n", 4), (b"y\n", 2)], ids=["no", "yes"])
def test_at_a_terminal_it_lists_and_asks(answer, left):
    run_here(decay(1)), run_here(decay(2, "b.yaml"))
    terminal, device = pty.openpty()
    os.write(terminal, answer)
    subprocess.run([BIN / "fracrd", "clean", "out"], stdin=device, stdout=device, check=True, timeout=120)
    shown = os.read(terminal, 4096).decode()
    assert 0 < shown.index("a.yaml") < shown.index("Remove 2 superseded run(s)") and runs() == left


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_script_leaves_a_store_that_the_user_added_to():
    run_here(decay(1))
    xr.Dataset({"depth": ("site", [1.0])}).to_zarr("out/study.zarr", group="notes", mode="a")
    run_here(decay(1))
    assert "with your own notes" in call("clean", "out").out and list(Path("out/earlier").glob("*/study.zarr/notes"))


def test_a_script_leaves_the_store_that_the_study_starts_from():
    run_here(decay(1)), run_here(decay(2))
    (earlier,) = Path("out/earlier").iterdir()
    start = {"file": str(earlier), "select": {"time": 1, "alpha": 2}}
    run_here(write_study("a.yaml", json.loads(decay(2).read_text()) | {"initial_conditions": {"next": {"u": start}}}))
    run_here("out")
    assert "the present study starts from it" in call("clean", "out").out
    assert list(Path("out/earlier").iterdir()) == [earlier]


def test_the_way_back_stays_after_a_mistyped_end_though_its_runs_are_the_start_of_the_new_ones():
    run_here(decay(1))
    prepare(load(decay(1), ["time.end=1000"]).document)
    assert "it is the study that study.zarr holds" in call("clean", "out", "--yes").out
    assert len(list(Path("out/earlier").iterdir())) == 1
