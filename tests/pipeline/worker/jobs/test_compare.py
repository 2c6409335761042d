import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from fracrd_core import open_study
from fracrd_core.pipeline.shared import receipts
from tests.support import call, run_here, small_study, write_study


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
        "warning: the original is damaged or was edited: the attribute 'fracrd_versions' is missing or was changed",
        "warning: the original is damaged or was edited: case=2: its values are not those that were computed",
        "Largest difference from the original: 0.25 (v, case=2)",
        f"Package versions that differ: numpy 1.0 -> {np.__version__}",
    )
    assert call("run", "again/study.zarr", "--out", "again").code == 2


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, 100)], ids=["missing", "cut"])
def test_a_chunk_that_the_original_has_lost_is_not_counted_as_no_difference(damage):
    run_here(small_study())
    damage(Path("out/study.zarr/v/c.1.0.0.0"))
    warning, difference, _ = receipts.read(run_here("out/study.zarr", "again"), "compare").lines
    assert "damaged or was edited: alpha=1.5, initial_condition=A: its part of 'v' is " in warning
    assert "unknown, as one has values that the other lacks (v, alpha=1.5, initial_condition=A)" in difference


def test_an_original_with_no_finished_run_has_no_difference_to_give():
    run_here(small_study(), partial=True)
    lines = receipts.read(run_here("out/study.zarr", "again"), "compare").lines
    assert lines[0] == "No run is finished in both, so the fields were not compared; 4 run(s) have another status"


def test_an_original_that_has_lost_a_starting_field_is_not_regenerated_from_zeros():
    np.save("u.npy", np.linspace(0.1, 0.5, 48))
    run_here(small_study(initial_conditions={"A": {"u": "u.npy", "v": 0.4}}, sweep={}))
    next(Path("out/study.zarr/fracrd_inputs").glob("*/c/0")).unlink()
    refused = call("run", "out/study.zarr", "--out", "again")
    assert refused.code == 2 and "the field from which u starts in 'A' is missing" in refused.err


@pytest.mark.parametrize("lost", ["status/c/0/0", "run_id/c/0/0", "alpha/c/0", "species/c/0"])
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, 9)], ids=["missing", "cut"])
def test_a_store_that_has_lost_its_labels_is_regenerated(lost, damage):
    run_here(small_study(time={"end": 0.2, "step": 0.1}))
    damage(Path("out/study.zarr", lost))
    lines = receipts.read(run_here("out/study.zarr", "again"), "compare").lines
    assert f"the variable '{lost.partition('/')[0]}' is missing or was changed" in lines[0]
    assert (open_study("again")["status"] == "ok").all()
