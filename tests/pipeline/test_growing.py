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
from tests.support import assert_as_if_unbroken, call, logs, prepare, run_files, run_here, small_study, write_study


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


def test_going_back_to_an_earlier_study_gathers_it_again():
    for study in (small_study(), small_study(parameters={"c": 0.7})):
        run_here(study)
    plan = prepare(small_study())
    assert not receipts.path_of(plan, "gather").exists()
    assert all(receipts.path_of_batch(plan, batch).exists() for batch in plan.batches)


def test_new_analysis_settings_rerun_the_analysis_and_no_simulation():
    run_here(small_study(), until="analyse")
    assert receipts.path_of(prepare(small_study()), "analyse").exists()
    changed = small_study(analysis={"metrics": {"overlap": "mean(u*v)"}})
    assert to_do(changed) == 0 and not receipts.path_of(prepare(changed), "analyse").exists()


@pytest.mark.parametrize(
    ("stepping", "continued_at"),
    [
        ({"step": 0.05}, 4),
        ({"step": 0.3, "scheme": "etdrk4"}, 3),
        ({"tolerance": 1e-4}, 4),
        ({"tolerance": 1e-6, "scheme": "etdrk4"}, 4),
        ({"step": 0.05, "scheme": "etdab5"}, None),
        ({"step": 0.05, "save": None}, None),
    ],
    ids=str,
)
def test_a_later_end_continues_where_that_gives_the_same_bits(stepping, continued_at):
    sweep = {"initial_condition": ["A"]}
    run_here(small_study(sweep=sweep, time={"end": 4, "save": {"every": 1}} | stepping))
    before, longer = run_files(), small_study(sweep=sweep, time={"end": 12, "save": {"every": 1}} | stepping)
    run_here(longer)
    assert_as_if_unbroken("out", longer)
    assert before.items() <= run_files().items()
    assert f" at t = {continued_at}\n" in logs() if continued_at else "continued" not in logs()


def overwrite_a_byte(path):
    with path.open("r+b") as file:
        file.write(b"?")


@pytest.mark.parametrize(
    "damage", [lambda path: os.truncate(path, 40), overwrite_a_byte, Path.unlink], ids=["cut", "changed", "deleted"]
)
@pytest.mark.parametrize("name", ["species-1.bin", "statistics.bin", "run.json"])
def test_a_damaged_run_is_noticed_and_recomputed(name, damage):
    study = small_study(sweep={"initial_condition": ["A", "B"]})
    run_here(study)
    damage(next(Path("out/runs").iterdir()) / name)
    assert to_do(study) == 1 and "1 missing" in call("status", "out").out
    run_here(study)
    assert_as_if_unbroken("out", study)


def test_a_damaged_gathered_store_is_gathered_again():
    run_here(small_study())
    Path("out/study.zarr/u/c.0.0.0.0").unlink()
    assert not receipts.path_of(prepare(small_study()), "gather").exists()


def test_a_copied_folder_is_still_finished():
    run_here(small_study(), "first")
    shutil.copytree("first", "out", copy_function=shutil.copyfile)
    assert to_do(small_study()) == 0


def test_the_store_alone_regenerates_a_study_with_its_files():
    np.save("u.npy", np.linspace(0.1, 0.5, 48))
    Path("cases.csv").write_text("c\n0.5\n0.7\n")
    start = {"A": {"u": "u.npy", "v": 0.4}}
    study = small_study(
        initial_conditions=start, sweep={}, cases="cases.csv", time={"end": 1, "step": 0.1, "save": [1]}
    )
    run_here(write_study("study.yaml", study))
    shutil.copytree("out/study.zarr", "kept.zarr")
    shutil.rmtree("out"), Path("u.npy").unlink(), Path("cases.csv").unlink()
    plan = run_here("kept.zarr", "again")
    assert receipts.read(plan, "compare").lines == (
        "Largest difference from the original: 0",
        "Package versions that differ: none",
    )
    assert open_study("again").identical(open_study("kept.zarr"))

    chunk, metadata = Path("kept.zarr/v/c.1.0.0"), Path("kept.zarr/zarr.json")
    (np.fromfile(chunk) + 0.25).tofile(chunk)
    metadata.write_text(metadata.read_text().replace(f'numpy\\": \\"{np.__version__}', 'numpy\\": \\"1.0'))
    lines = receipts.read(run_here("kept.zarr", "again"), "compare").lines
    assert lines == (
        "Largest difference from the original: 0.25 (v, case=2)",
        f"Package versions that differ: numpy 1.0 -> {np.__version__}",
    )
    assert call("run", "again/study.zarr", "--out", "again").code == 2


def test_products_that_a_partial_workflow_leaves_behind_are_called_out_of_date():
    run_here(small_study(), until="analyse")
    assert "out of date" not in call("status", "out").out
    run_here(small_study(parameters={"c": 0.5}), until="gather")
    assert "run to its end: analysis.zarr, summary.csv\n" in call("status", "out").out


def test_short_runs_share_jobs_but_not_their_fate():
    study = small_study(
        sweep={"c": [*np.linspace(0.5, 0.7, 199), -1e6], "initial_condition": ["A"]}, time={"end": 0.5, "step": 0.01}
    )
    plan = run_here(study)
    assert len(plan.batches) < 70
    assert open_study("out")["status"].to_numpy().ravel().tolist() == ["ok"] * 199 + ["diverged"]
