import shutil
from pathlib import Path

import pytest

from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.stages import wanted
from tests.support import call, equation, prepare, run_here, small_study, write_study


def test_going_back_to_an_earlier_study_gathers_it_again():
    for study in (small_study(), small_study(parameters={"c": 0.7})):
        run_here(study)
    plan = prepare(small_study())
    assert not receipts.path_of(plan, "gather").exists()
    assert all(receipts.path_of_batch(plan, batch).exists() for batch in plan.batches)


def test_a_damaged_gathered_store_is_gathered_again():
    run_here(small_study())
    Path("out/study.zarr/u/c.0.0.0.0").unlink()
    assert not receipts.path_of(prepare(small_study()), "gather").exists()


def test_a_lost_product_redoes_its_stage_and_those_that_read_it_and_no_other():
    study = equation("-u", 1, end=1, step=0.1)
    run_here(study, "whole", until="report", verify=([0], 0.01))
    redone = {
        "report.html": ["report"],
        "figures/series.png": ["plot", "report"],
        "trust.zarr/zarr.json": ["verify", "report"],
        "summary.csv": ["analyse", "plot", "report"],
        "study.zarr/u/c.0.0": ["gather", "analyse", "verify", "plot", "report"],
        "figures/mine.gif": [],
    }
    Path("whole/figures/mine.gif").touch()
    for number, (lost, expected) in enumerate(redone.items()):
        copy = shutil.copytree("whole", f"copy-{number}")
        Path(copy, lost).unlink()
        plan = prepare(study, copy)
        assert [stage.name for stage in receipts.missing(plan, wanted(plan))] == expected, lost


@pytest.mark.parametrize("content", ["", "[1]", '{"of": "x"}', '{"of": 1, "products": [], "complete": 2}'])
def test_a_damaged_receipt_is_withdrawn(content):
    study = equation("-u", 1, end=1, step=0.1)
    receipt = receipts.path_of(run_here(study), "gather")
    receipt.write_text(content)
    prepare(study)
    assert not receipt.exists()


@pytest.mark.parametrize(
    "varied", [{}, {"cases": [{"alpha": 2}]}, {"cases": [{"alpha": 2}], "sweep": {"step": [0.1]}}], ids=str
)
def test_a_finished_study_has_nothing_to_do_whether_or_not_it_has_a_sweep(varied):
    path = write_study("study.yaml", equation("-u", 1, end=1, step=0.1) | varied)
    run_here(path)
    assert "Nothing to do" in call("run", path, "--out", "out", "--until", "gather").out
