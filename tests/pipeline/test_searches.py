"""A search through the workflow: resuming, tightening, archiving, cleaning and verifying."""

import re
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import xarray as xr

from fracrd_core import FracrdError, open_analysis, open_study, simulate_sweep
from fracrd_core.analysis import critical
from fracrd_core.pipeline.driver.headway import Headway
from fracrd_core.pipeline.worker import one_run
from fracrd_core.report.findings import for_the_terminal
from tests.support import (
    REPOSITORY,
    call,
    equation,
    logs,
    prepare,
    run_files,
    run_here,
    stop_after,
    write_study,
)

EXACT = np.pi * np.array([1, 2])


def patches(end=20, **search):
    time = {"end": end, "step": 0.1, "scheme": "etdrk4", "save": {"every": 5}, "statistics": {"every": 0.5}}
    study = equation("u", "sin(pi*x/L)", diffusion="D", domain={"x": (0, "L", 16)}, boundary="dirichlet", **time)
    search = {"vary": "L", "between": [2, 10], "zero_of": "u_growth_rate"} | search
    return study | {"name": "patches", "sweep": {"D": [1, 4]}, "search": search}


def computed(out="out"):
    return logs(out).count(" ok after")


def test_the_folder_has_what_a_sweep_in_memory_gives_and_a_tighter_tolerance_goes_on_from_it(notes):
    plan = run_here(patches(), until="analyse")
    stored, found = open_study("out"), open_analysis("out")
    xr.testing.assert_equal(
        stored.load()[["u", "trial_value", "run_id"]], simulate_sweep(patches())[["u", "trial_value", "run_id"]]
    )
    np.testing.assert_allclose(found["critical"], EXACT, rtol=1e-5)
    assert len(plan.batches) == 2 and computed() == found["critical_runs"].sum() and found["L"].dims == ("D",)
    assert '"critical_low"' in plan.folder.summary.read_text() and call("status", "out/study.zarr").code == 0
    before = run_files()
    run_here(patches(tolerance=1e-9), until="analyse")
    tight = open_analysis("out")
    assert (
        before.items() <= run_files().items()
        and computed() == tight["critical_runs"].sum() > found["critical_runs"].sum()
    )
    assert (tight["critical_high"] - tight["critical_low"] < 1e-8).all() and "replaced" not in notes.text
    run_here(patches(tolerance=1e-9), "fresh")
    assert (open_study("fresh")["run_id"] == open_study("out")["run_id"]).all()


@pytest.mark.extended
def test_points_that_differ_only_in_their_question_share_their_scan():
    """The growth rate is 1 - (pi/L)^2."""
    run_here(
        patches(zero_of="u_growth_rate - goal") | {"parameters": {"D": 1}, "sweep": {"goal": [0, 0.75]}},
        until="analyse",
    )
    found = open_analysis("out")
    np.testing.assert_allclose(found["critical"], EXACT, rtol=1e-5)
    assert computed() <= found["critical_runs"].sum() - 5


@pytest.mark.extended
def test_a_search_that_is_stopped_says_how_far_it_got_and_repeats_no_run():
    plan = prepare(patches())
    batch, headway = next(iter(plan.batches)), Headway(plan)
    assert not stop_after(plan, batch, 1100) and headway.was_made(["simulate", "out", batch])
    status = call("status", "out").out
    assert "finished at 0 of 2 points, with 5 runs in all" in status and "will go on from its checkpoint" in status
    with pytest.raises(FracrdError, match="search: it is not finished"):
        prepare(patches(), verify=([0], 0.01))
    run_here(patches(), until="report", partial=True)
    early = open_analysis("out")
    assert (early["critical_note"] == critical.UNFINISHED).all() and early["critical"].isnull().all()
    assert early["critical_low"][0] < np.pi < early["critical_high"][0]
    run_here(patches(), until="analyse")
    assert computed() == open_analysis("out")["critical_runs"].sum() and "resumed from the checkpoint" in logs()


@pytest.mark.extended
def test_a_run_that_fails_stops_only_its_own_search_and_is_tried_again():
    original = one_run.solver_for

    def failing(problem, *rest):
        if problem.species[0].diffusion == 4 and problem.axes[0].stop == 10:
            raise MemoryError
        return original(problem, *rest)

    with mock.patch.object(one_run, "solver_for", failing):
        run_here(patches(), until="analyse")
    assert open_analysis("out")["critical_note"].values.tolist() == ["", critical.UNFINISHED]
    assert "failed: D=4, L=10: ran out of memory" in call("status", "out").out
    run_here(patches(), until="analyse")
    np.testing.assert_allclose(open_analysis("out")["critical"], EXACT, rtol=1e-5)


@pytest.mark.extended
def test_an_archived_store_stands_in_for_the_whole_search():
    run_here(patches())
    shutil.copytree("out/study.zarr", "archive/study.zarr")
    run_here(patches(), "archive", until="analyse")
    assert computed("archive") == 0 and not Path("archive/earlier").exists()
    np.testing.assert_allclose(open_analysis("archive")["critical"], EXACT, rtol=1e-5)
    run_here(patches(tolerance=1e-9), "archive", until="analyse")
    assert computed("archive") == open_analysis("archive")["critical_runs"].sum() - computed()


@pytest.mark.extended
def test_another_question_or_longer_runs_reuse_the_scan_and_cleaning_keeps_the_trail():
    run_here(patches())
    first = computed()
    assert call("clean", "out", "--yes").code == 0 and len(list(Path("out/runs").iterdir())) == first
    run_here(patches(zero_of="u_growth_rate - 0.25"), until="analyse")
    found = open_analysis("out")
    np.testing.assert_allclose(found["critical"], EXACT / 0.75**0.5, rtol=1e-5)
    assert computed() - first == found["critical_runs"].sum() - 10
    assert call("clean", "out", "--yes").code == 0
    assert len(list(Path("out/runs").iterdir())) == found["critical_runs"].sum()
    run_here(patches(end=30))
    assert logs().count("continued from run") >= 10


@pytest.mark.extended
def test_lost_trails_and_runs_are_made_again():
    plan = run_here(patches())
    first = computed()
    next(plan.folder.searches.iterdir()).write_text("[[1")
    shutil.rmtree("out/study.zarr")
    shutil.rmtree(Path("out/runs", prepare(patches()).tried[0]))
    run_here(patches(), until="analyse")
    np.testing.assert_allclose(open_analysis("out")["critical"], EXACT, rtol=1e-5)
    assert computed() <= first + 1


@pytest.mark.extended
def test_the_commands_search_verify_and_regenerate(start):
    write_study("study.yaml", patches())
    assert "search  for L, with about 12 runs at each point" in call("check", "study.yaml").out
    printed = start("run", "study.yaml", "--out", "out").succeeds().out
    assert "2 of 2 searches to make" in printed and "D=4: critical L = 6.283" in printed
    assert "Nothing to do" in start("run", "study.yaml", "--out", "out").succeeds().out
    assert "D=1: fields hold" in start("verify", "out").succeeds().out
    assert "from the original: 0\n" in start("run", "out/study.zarr", "--out", "again").succeeds().out


@pytest.mark.extended
def test_plain_snakemake_searches_too(start):
    write_study("study.yaml", patches())
    start(
        "-s", REPOSITORY / "Snakefile", "--cores", 2, "--config", "study=study.yaml", "out=out", program="snakemake"
    ).succeeds()
    np.testing.assert_allclose(open_analysis("out")["critical"], EXACT, rtol=1e-5)


@pytest.mark.extended
def test_a_search_on_a_metric_that_no_run_has_says_why():
    study = equation("u*(1 - u)*(u - a)", "x < 20", domain={"x": (0, 40, 64)}, end=10, step=0.1)
    run_here(study | {"search": {"vary": "a", "between": [0.1, 0.8], "zero_of": "u_front_speed"}}, until="analyse")
    assert re.search("For u_front_speed, .* save", for_the_terminal(open_analysis("out"))[0])
