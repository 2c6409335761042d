"""A study with `accuracy`, from its file to its report."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from fracrd_core import open_analysis, open_study, simulate
from fracrd_core.errors import StudyError
from fracrd_core.study.loading import load
from tests.support import (
    assert_as_if_unbroken,
    call,
    checkpoints,
    logs,
    prepare,
    run_here,
    run_of,
    small_study,
    stop_after,
    write_study,
)

ONE_RUN = {"initial_condition": ["A"]}
SAVED = {"end": 4, "save": {"every": 1}}


def accurate(**changes):
    return small_study(time=SAVED, accuracy=1e-4) | changes


ROUGH = {"A": {"u": "0.2 + 0.5*(x < 13)", "v": 0.45}}
WAYS = {
    "accuracy": accurate(sweep=ONE_RUN, initial_conditions=ROUGH, events=[{"at": [1.5, 3], "set": {"v": "v/2"}}]),
    "multistep": small_study(
        sweep=ONE_RUN,
        initial_conditions=ROUGH,
        time=SAVED | {"step": 0.05, "scheme": "etdab5"},
        numerics={"grid_tolerance": 1e-7},
    ),
    "positive": accurate(sweep=ONE_RUN, initial_conditions={"A": {"u": 1, "v": "x < 5"}}, accuracy=1e-2),
    "over budget": accurate(sweep=ONE_RUN, accuracy=1e-10, numerics={"max_work": 3e5}),
}


@pytest.mark.parametrize(
    "way", [way if way == "accuracy" else pytest.param(way, marks=pytest.mark.extended) for way in WAYS]
)
def test_a_run_that_is_stopped_again_and_again_gives_the_same_bits(way):
    plan = prepare(WAYS[way])
    while not stop_after(plan, *plan.batches, steps=5):
        assert checkpoints()
    run_here(WAYS[way])
    assert logs().count("resumed from the checkpoint") > 5 and not checkpoints()
    assert_as_if_unbroken("out", WAYS[way])


def test_threads_change_no_bit():
    study = accurate(sweep=ONE_RUN)
    assert simulate(study).identical(simulate(study, threads=2))


@pytest.mark.extended
def test_it_regenerates_grows_and_verifies_on_a_cluster(start):
    write_study(Path("study.yaml"), accurate())
    start("run", "study.yaml", "--out", "first", "--until", "gather").succeeds()
    shutil.copytree("first/study.zarr", "kept.zarr")
    assert (
        "difference from the original: 0"
        in start("run", "kept.zarr", "--out", "again", "--until", "gather").succeeds().out
    )
    assert open_study("again")["estimated_error"].equals(open_study("kept.zarr")["estimated_error"])
    grown = start(
        "run", "study.yaml", "--out", "first", "--until", "gather", "--set", "sweep.alpha=[2, 1.5, 1]"
    ).succeeds()
    assert "2 of 6 runs to compute" in grown.out + grown.err and not Path("first/earlier").exists()
    verified = start("verify", "first", "--point", "alpha=1,initial_condition=A", "--tolerance", "1e-4").succeeds()
    assert "fields hold to 0.0001 throughout" in verified.out


def test_the_errors_are_stored_and_a_longer_run_does_not_go_on_from_saved_points():
    run_here(accurate(sweep=ONE_RUN))
    longer = accurate(sweep=ONE_RUN, time=SAVED | {"end": 6})
    run_here(longer)
    stored = open_study("out")
    assert stored["estimated_error"].dims == ("initial_condition", "time", "species") and stored["trusted_until"] == 6
    assert "continued from" not in logs() and "attempt 2: " in logs()
    assert_as_if_unbroken("out", longer)


def test_a_copy_that_xarray_wrote_gives_its_runs_back_with_their_errors():
    study = accurate(sweep=ONE_RUN)
    run_here(study)
    before = open_study("out").load()
    for part in ("runs", "study.zarr", "logs"):
        shutil.rmtree(Path("out", part))
    before.to_zarr("out/study.zarr", consolidated=False)
    run_here(study)
    assert "attempt" not in logs() and open_study("out")["estimated_error"].equals(before["estimated_error"])


def test_the_analysis_takes_statistics_from_the_run_and_notes_what_the_saved_points_miss():
    study = accurate(sweep=ONE_RUN, domain={"x": {"range": [0, 40], "points": 4}})
    study["species"] = {name: {"diffusion": 1e-9} for name in "uv"}
    study["initial_conditions"] = {"A": {"u": "2 + cos(pi*x/5)", "v": 1}}
    study["analysis"] = {"metrics": {"square": "mean(u^2)"}}
    run_here(study, until="report")
    analysis = open_analysis("out").squeeze()
    np.testing.assert_allclose(
        analysis[["u_mean", "u_max", "u_std"]].isel(time=-1).to_array(), [2, 3, 0.5**0.5], rtol=1e-6
    )
    assert (
        "square_late" in analysis["metric_notes"].item()
        and "too few to show the field" in analysis["metric_notes"].item()
    )
    with Path("out/summary.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert float(row["estimated_error"]) < 1e-4 and (row["trusted_until"], row["statistics_settled"]) == ("4.0", "yes")


def test_check_gives_a_range_for_the_cost():
    said = call("check", write_study(Path("study.yaml"), accurate())).out
    assert "48 points to save" in said and "time    from " in said and "numerics.max_work" in said


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"time": SAVED | {"step": 0.1}}, "accuracy: chooses the steps itself, but 'step' is given too; keep one"),
        ({"sweep": ONE_RUN | {"tolerance": [1e-3]}}, "but 'tolerance' is given too"),
        ({"time": SAVED | {"scheme": "etdab5"}}, "etdab5 needs equal ones"),
        ({"accuracy": 5}, r"accuracy: 5 is outside \[1e-11, 0.5\]; give a fraction"),
        ({"accuracy": 1e-6, "numerics": {"precision": "float32"}}, "or use float64"),
        ({"numerics": {"max_points": 10}}, "numerics.max_points: 10 is outside"),
        ({"numerics": {"max_work": 0}}, "numerics.max_work: 0 is not a positive number"),
        ({"analysis": {"metrics": {"trusted_until": "mean(u)"}}}, "adds 'trusted_until' to the results"),
        (
            {"accuracy": None, "time": SAVED | {"step": 1}, "numerics": {"max_work": 1e9}},
            "applies with 'accuracy' only",
        ),
    ],
)
def test_what_does_not_go_with_an_accuracy_is_refused_by_name(changes, complaint):
    with pytest.raises(StudyError, match=complaint):
        load(accurate(**changes))


def test_the_new_names_stay_free_in_a_study_without_an_accuracy():
    study = small_study(parameters={"accuracy": 0.6, "trusted_until": 1, "c": "accuracy*trusted_until"})
    study["sweep"] = ONE_RUN | {"accuracy": [0.6], "trusted_until": [1]}
    assert load(study).run(0).id == load(small_study(sweep=ONE_RUN)).run(0).id


def test_an_accuracy_can_be_swept_through_a_parameter():
    study = load(accurate(accuracy="level", sweep=ONE_RUN | {"level": [1e-2, 1e-5]}))
    assert [study.run(i).aim.accuracy for i in range(2)] == [1e-2, 1e-5] and study.run(0).id != study.run(1).id


def test_giving_a_step_or_an_accuracy_from_outside_sets_the_other_aside():
    stepped = small_study(sweep=ONE_RUN, time=SAVED | {"step": 0.05, "scheme": "etdrk4"})
    assert load(accurate(sweep=ONE_RUN), ["time.step=0.05"]).run(0).id == load(stepped).run(0).id
    assert run_of(accurate(sweep=ONE_RUN), {"step": 0.05}).id == load(stepped).run(0).id
    assert load(stepped, ["accuracy=1e-4"]).run(0).id == load(accurate(sweep=ONE_RUN)).run(0).id
