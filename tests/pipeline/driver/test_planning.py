"""Only what is new or damaged is computed, and the result is that of a fresh study."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from fracrd_core import open_study
from fracrd_core.pipeline.driver.planning import make_plan
from fracrd_core.pipeline.driver.request import request
from fracrd_core.pipeline.shared import receipts
from tests.support import assert_as_if_unbroken, call, logs, prepare, run_files, run_here, small_study


def to_do(study):
    return len(make_plan(request(study, "out"))[1])


def test_a_grown_and_reordered_sweep_computes_only_its_new_points():
    run_here(small_study())
    before, grown = run_files(), small_study(sweep={"initial_condition": ["B", "A"], "alpha": [1.2, 2]})
    assert to_do(grown) == 2
    run_here(grown)
    assert before.items() <= run_files().items() and logs().count(" ok after ") == 6
    assert_as_if_unbroken("out", grown)

    assert "2 superseded" in call("status", "out").out and "Would remove 2" in call("clean", "out", "-n").out
    assert to_do(small_study()) == 0
    assert "Removed 2" in call("clean", "out").out
    assert to_do(small_study()) == 2 and to_do(grown) == 0
    assert_as_if_unbroken("out", grown)


def test_new_analysis_settings_rerun_the_analysis_and_no_simulation():
    run_here(small_study(), until="analyse")
    assert receipts.path_of(prepare(small_study()), "analyse").exists()
    changed = small_study(analysis={"metrics": {"overlap": "mean(u*v)"}})
    assert to_do(changed) == 0 and not receipts.path_of(prepare(changed), "analyse").exists()


def overwrite_a_byte(path):
    with path.open("r+b") as file:
        file.write(b"?")


@pytest.mark.extended
@pytest.mark.parametrize(
    "damage", [lambda path: os.truncate(path, 40), overwrite_a_byte, Path.unlink], ids=["cut", "changed", "deleted"]
)
@pytest.mark.parametrize("name", ["species-1.bin", "statistics.bin", "run.json"])
def test_a_damaged_run_is_noticed_and_recomputed(name, damage):
    study = small_study(sweep={"initial_condition": ["A", "B"]})
    run_here(study)
    shutil.rmtree("out/study.zarr")  # or what it holds would be taken from there
    damage(next(Path("out/runs").iterdir()) / name)
    assert to_do(study) == 1 and "1 missing" in call("status", "out").out
    run_here(study)
    assert_as_if_unbroken("out", study)


def test_a_copied_folder_is_still_finished():
    run_here(small_study(), "first")
    shutil.copytree("first", "out", copy_function=shutil.copyfile)
    assert to_do(small_study()) == 0


@pytest.mark.extended
def test_short_runs_share_jobs_but_not_their_fate():
    study = small_study(
        sweep={"c": [*np.linspace(0.5, 0.7, 199), -1e6], "initial_condition": ["A"]}, time={"end": 0.5, "step": 0.01}
    )
    plan = run_here(study)
    assert len(plan.batches) < 70
    assert open_study("out")["status"].to_numpy().ravel().tolist() == ["ok"] * 199 + ["diverged"]
