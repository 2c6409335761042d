"""Which method made a stored run, and what becomes of it when the study asks for another."""

import json
import shutil
from pathlib import Path

import pytest

from fracrd_core import open_study
from tests.support import (
    assert_as_if_unbroken,
    by,
    call,
    equation,
    logs,
    prepare,
    quietly,
    run_files,
    run_here,
    stop_after,
    write_study,
)


def cull(start=1, rate=20, **time):
    """The box starts full, and half of it has emptied by t = 1.3."""
    reaction = "u*(1 - u - r*(t < 2.03)*(1 + tanh(x/3))/2)"
    study = equation(reaction, start, domain={"x": (-20, 40, 128)}, **{"end": 4, "save": {"every": 1}, **time})
    study["time"]["statistics"] = {"every": 0.125}
    return study | {"parameters": {"r": rate}, "sweep": {"alpha": [2]}}


def as_the_first_release_left_it():
    for path in Path("out/runs").glob("*/run.json"):
        record = json.loads(path.read_text())
        for name in ("emptied", "method", "revision"):
            del record["outcome"][name]
        path.write_text(json.dumps(record))
    run_here("out", partial=True)


@pytest.mark.parametrize("start", [1, "x < -10"])
@pytest.mark.parametrize(
    "stepping", [{"step": 0.05}, {"step": 0.005, "scheme": "etdab5"}, {"tolerance": 1e-3, "scheme": "etdrk4"}], ids=str
)
def test_checkpoints_before_and_after_the_change_of_method_resume_bit_for_bit(stepping, start):
    study = cull(start, **stepping)
    plan, stops = prepare(study), 0
    while not stop_after(plan, *plan.batches, steps=110 if "etdab5" in stepping.values() else 3):
        stops += 1
    run_here(study)
    assert stops > 2 and open_study("out")["run_method"].item() == "positive"
    assert_as_if_unbroken("out", study)


@pytest.mark.parametrize("end", [1, 3])
def test_a_longer_run_continues_bit_for_bit(end):
    run_here(cull(step=0.05, end=end))
    run_here(cull(step=0.05))
    assert f" at t = {end}\n" in logs()
    assert_as_if_unbroken("out", cull(step=0.05))


def test_each_method_gets_its_own_numbers_and_the_others_run_is_kept():
    study = cull(step=0.05)
    for method, used in [("auto", "positive"), ("spectral", "spectral"), ("auto", "positive")]:
        run_here(by(method, study))
        assert open_study("out")["run_method"].item() == used
        assert_as_if_unbroken("out", by(method, study))
    assert logs().count(" ok after ") == 2 and "Would remove 1 " in call("clean", "out", "--dry-run").out
    assert "method: 1 run used the positive method" in call("status", "out").out


def test_each_methods_run_is_found_in_its_store():
    study = cull(step=0.05)
    for method in ("auto", "spectral", "auto", "spectral"):
        run_here(by(method, study))
        assert_as_if_unbroken("out", by(method, study))
        shutil.rmtree("out/runs")
    assert logs().count(" ok after ") == 2


def test_a_spectral_run_does_not_continue_from_the_positive_part_of_another():
    run_here(cull(step=0.05, end=3))
    run_here(by("spectral", cull(step=0.05)))
    assert " at t = 1\n" in logs()
    assert_as_if_unbroken("out", by("spectral", cull(step=0.05)))


def test_the_report_says_which_method_made_how_many_runs():
    run_here(cull(step=0.05) | {"sweep": {"r": [1, 2, 20]}}, until="report")
    assert "spectral for 2 runs, positive for 1 run<" in Path("out/report.html").read_text()


def test_a_run_whose_habitat_never_empties_serves_both():
    run_here(cull(rate=1, step=0.05))
    before = run_files()
    run_here(by("spectral", cull(rate=1, step=0.05)))
    assert run_files() == before


@pytest.mark.extended
@pytest.mark.parametrize(
    ("reaction", "stepping", "was_wrong"),
    [
        ("u*(1 - u)", {"step": 0.05}, False),
        ("u*(1 - u)/(1 + u)", {"tolerance": 1e-3}, False),
        ("-u*(t > 1)", {"step": 0.05}, True),
        ("-u*exp(-(t - 1)^2)", {"tolerance": 1e-3}, True),
        ("u*(1 - u - 10*(1 + tanh(x/3)))", {"step": 0.05}, True),
    ],
)
@pytest.mark.parametrize("deleted", [False, True], ids=["in runs", "in the store alone"])
def test_the_first_releases_runs_are_made_again_only_if_a_correction_bears(reaction, stepping, was_wrong, deleted):
    study = cull(0.5, **stepping)
    study["species"]["u"]["reaction"] = reaction
    run_here(by("spectral", study))
    as_the_first_release_left_it()
    if deleted:
        shutil.rmtree("out/runs")
    assert "1 done" in call("status", "out").out
    assert ("before a correction" in call("check", write_study("s.yaml", study), "--out", "out").out) == was_wrong
    run_here(study)
    assert logs().count(" ok after ") == 1 + was_wrong


def test_a_folder_of_the_first_release_keeps_the_spectral_method_and_is_told_of_the_risk():
    study = cull("x < -10", step=0.05)
    run_here(by("spectral", study))
    plan = json.loads(Path("out/.fracrd/plan.json").read_text())
    del plan["study"]["numerics"]["space"]
    Path("out/.fracrd/plan.json").write_text(json.dumps(plan))
    assert "1 finished" in (checked := call("check", "out").out) and "--set numerics.space=auto" in checked
    assert "method  positive for 1 run, as a density can grow" in call("check", write_study("s.yaml", study)).out


def test_the_name_run_method_stays_free_for_users():
    study = equation("-run_method*u", 1, end=1, step=0.1) | {"sweep": {"run_method": [1, 2]}}
    run_here(study, until="analyse")
    assert open_study("out")["run_method"].to_numpy().tolist() == [1, 2]
    assert quietly(study, run_method=2)["fracrd_run_method"] == "spectral"


def test_dealiasing_is_refused_with_the_positive_method():
    refused = call("check", write_study("s.yaml", by("positive", cull(step=0.05), dealias=True)))
    assert refused.code == 2 and "numerics.dealias: applies to the spectral method only" in refused.err
