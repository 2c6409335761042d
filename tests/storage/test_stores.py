import errno
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import xarray as xr

from fracrd_core import FracrdError, open_study
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.collecting import gather_plan
from fracrd_core.storage.folder import Folder, safe_name
from tests.support import assert_as_if_unbroken, call, equation, perform, prepare, run_here, small_study


@pytest.mark.extended
def test_plain_xarray_opens_both_stores_without_a_warning_or_fracrd():
    run_here(small_study(), until="analyse")
    script = """
import sys, xarray as xr
study, analysis = (xr.open_zarr(f"out/{name}.zarr").load() for name in ("study", "analysis"))
assert study.u.dims == ("alpha", "initial_condition", "time", "x") and study.attrs["fracrd_format"] == 2
assert analysis.u_std.dims == ("alpha", "initial_condition", "time") and (study.status == "ok").all()
assert abs(study.u.sel(alpha=1.5, initial_condition="B", time=3).mean() - analysis.u_mean[1, 1, 3]) < 1e-15
assert "fracrd_core" not in sys.modules
"""
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)
    assert_as_if_unbroken("out", small_study())


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_a_large_run_is_one_shard_that_is_linked_not_copied(precision):
    study = equation(
        "-u",
        "1 + x*y^2",
        domain={"x": (0, 1, 400), "y": (0, 1, 300)},
        end=1,
        step=0.2,
        save={"every": 0.2},
        scheme="etdrk2",
    )
    study |= {"sweep": {"alpha": [2, 1]}, "numerics": {"precision": precision}}
    run_here(study)
    assert_as_if_unbroken("out", study)
    assert xr.open_zarr("out/study.zarr")["u"].encoding["shards"] == (1, 6, 300, 400)
    assert [path.stat().st_nlink for path in Path("out/study.zarr/u").glob("c.*")] == [2, 2]
    assert {len(list(run.iterdir())) for run in Path("out/runs").iterdir()} == {4}


def test_gathering_copies_where_there_are_no_hard_links(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(os, "link", refuse)
    run_here(small_study())
    assert_as_if_unbroken("out", small_study())


def test_what_is_not_finished_is_missing_and_nan():
    plan = prepare(small_study())
    perform(plan, "simulate", list(plan.batches)[1], 1)
    run_here(small_study(), until="analyse", partial=True)
    study, analysis = open_study("out"), xr.open_zarr("out/analysis.zarr")
    assert study["status"].to_numpy().tolist() == [["missing", "ok"], ["missing", "missing"]]
    assert (study["u"].isnull().all(["time", "x"]) == (study["status"] == "missing")).all()
    assert (
        analysis["runs_left_out"] == 3
        and analysis["metrics"][1].isnull().all()
        and analysis["u_occupied"][1].isnull().all()
    )
    assert "1 done, 0 running, 0 diverged, 0 failed, 3 missing" in call("status", "out").out
    assert not receipts.path_of(prepare(small_study()), "gather").exists()


def test_a_reader_never_sees_a_half_written_store():
    plan, finished, looks = run_here(small_study()), threading.Event(), []

    def read():
        while not finished.is_set():
            looks.append(
                all(
                    Path("out/study.zarr", name).exists()
                    for name in ("zarr.json", "u/c.1.1.0.0", "statistics/c.1.1.0.0.0")
                )
            )

    reader = threading.Thread(target=read)
    reader.start()
    for _ in range(3):
        gather_plan(plan)
    finished.set()
    reader.join()
    assert looks and all(looks)


@pytest.mark.parametrize("command", ["run", "clean", "gather", "status"])
def test_a_folder_that_is_not_ours_is_left_alone(command, study_file):
    Path("thesis").mkdir()
    Path("thesis/report.html").write_text("mine")
    result = call(command, *([study_file, "--out"] if command == "run" else []), "thesis")
    assert result.code == 2 and "thesis" in result.err
    assert [path.read_text() for path in Path("thesis").iterdir()] == ["mine"]


def test_a_driver_on_another_node_is_respected_until_it_falls_silent():
    prepare(small_study())
    Path("out/.fracrd/driver").write_text(json.dumps({"pid": 7, "host": "login2", "user": "me", "since": "noon"}))
    with pytest.raises(FracrdError, match="process 7 of me on login2"):
        prepare(small_study())
    os.utime("out/.fracrd/driver", (0, 0))
    assert prepare(small_study()).folder.driver() is None


def test_a_later_format_is_refused_rather_than_misread():
    run_here(small_study())
    for path, old in ((Path("out/study.zarr/zarr.json"), '"fracrd_format": 2'), (Path("out/.fracrd/format"), "2")):
        path.write_text(path.read_text().replace(old, old[:-1] + "3"))
    for attempt in (lambda: open_study("out"), Folder("out").check):
        with pytest.raises(FracrdError, match="upgrade fracrd"):
            attempt()


def test_names_cannot_leave_their_folder_or_collide():
    names = ["../up", "a/b", "a_b", "a\\b", "..", "{x}", "-rf", "é" * 200, "plain name"]
    safe = [safe_name(name) for name in names]
    assert len(set(safe)) == len(names) and safe[-1] == "plain name"
    assert all(Path(name).name == name and name[0] not in ".-" and len(name.encode()) < 120 for name in safe)
