"""Sweeps whose runs make their steps together, and those that are also stored together, through the real jobs."""

import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import FracrdError, RunWarning, analysis, open_analysis, open_study, simulate_sweep
from fracrd_core.pipeline.worker import keeping, together
from fracrd_core.solver.batch.stepping import Batch
from fracrd_core.storage import for_users
from fracrd_core.study.model import batching
from tests.support import (
    by,
    call,
    checkpoints,
    equation,
    logs,
    perform,
    prepare,
    run_here,
    small_study,
    stop_after,
    wait_for,
    write_study,
)

TIME = {"end": 1, "step": 0.05, "save": {"every": 0.25}, "statistics": {"every": 0.1}}


def sweep(count=13, alphas=(2, 1.5), **time):
    """Its last value of c diverges."""
    values = [*(0.5 + 0.01 * np.arange(count - 1)).round(2).tolist(), -1e6]
    return small_study(sweep={"alpha": list(alphas), "c": values, "initial_condition": ["A"]}, time=TIME | time)


@pytest.fixture
def packed(monkeypatch):
    """Packs of up to eight runs, from twenty runs on."""
    monkeypatch.setattr(batching, "_FEWEST_PACKED", 20)
    monkeypatch.setattr(batching, "_PACK_RUNS", (8, 8))


@pytest.fixture(params=["in folders", "in packs"])
def either(request):
    if request.param == "in packs":
        request.getfixturevalue("packed")


def in_memory(study, **options):
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        return simulate_sweep(study, **options)


def assert_is_whole(study, out="out"):
    """Through plain xarray, and bit for bit."""
    stored, expected = xr.open_zarr(Path(out, "study.zarr"), chunks=None), in_memory(study)
    assert set(stored.variables) == set(expected.variables)
    for name, variable in expected.variables.items():
        assert stored[name].dims == variable.dims
        np.testing.assert_array_equal(stored[name].to_numpy(), variable.to_numpy(), name)


def computed():
    return logs().count(" steps")


def packs(out="out"):
    return sorted(Path(out).glob("runs/pack-*"))


@pytest.mark.extended
@pytest.mark.usefixtures("either")
def test_a_study_holds_what_simulate_sweep_gives_and_each_run_was_in_a_batch():
    run_here(sweep(), until="analyse")
    assert_is_whole(sweep())
    assert logs().count("in a batch") == computed() == 26
    assert "26 runs: 24 done, 0 running, 2 diverged" in call("status", "out").out
    assert "matches its checksums" in call("status", "out/study.zarr").out
    np.testing.assert_allclose(open_analysis("out")["metrics"], analysis.measure(in_memory(sweep()))["metrics"], 1e-9)


@pytest.mark.usefixtures("packed")
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_packed_runs_are_read_many_at_a_time_and_a_slice_of_them_can_be_saved(monkeypatch):
    run_here(sweep())
    part = {"c": slice(3, 12), "time": slice(1, 4)}
    opened, expected = open_study("out"), in_memory(sweep())["u"].isel(part)
    assert opened["u"].data.npartitions == 1
    opened.isel(part).to_zarr("part.zarr")
    np.testing.assert_array_equal(xr.open_zarr("part.zarr")["u"], expected)

    monkeypatch.setattr(for_users, "_FEWEST_RUNS", 2)
    monkeypatch.setattr(for_users, "_MOST_RUNS", 8)
    cut = open_study("out")["u"]
    assert (cut.chunksizes["alpha"], cut.chunksizes["c"]) == ((1, 1), (8, 5))
    np.testing.assert_array_equal(cut.isel(part), expected)


def test_simulate_sweep_warns_once_for_each_kind_of_trouble_and_writes_nothing():
    study = equation("r*u^2", "1 + (x < 0.3)", end=2, step=0.01, save={"every": 0.5}) | {"sweep": {"r": [-1, 1, 2]}}
    with pytest.warns(RunWarning) as caught:
        result = simulate_sweep(study)
    assert [str(one.message)[:31] for one in caught] == [
        "not all runs are ok (2 diverged",
        "3 of 3 runs have doubtful numbe",
    ]
    assert result["u"].dims == ("r", "time", "x") and not list(Path().iterdir())


@pytest.mark.parametrize("study", [sweep(), small_study(sweep={}, initial_conditions={"A": {"u": 1, "v": "x/40"}})])
def test_threads_change_no_bit(study):
    xr.testing.assert_identical(in_memory(study, threads=3), in_memory(study))


def test_simulate_sweep_shows_its_progress_in_a_notebook_alone(monkeypatch, capsys):
    in_memory(sweep())
    assert not capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    in_memory(sweep())
    assert "/26" in capsys.readouterr().err


def test_a_sweep_that_cannot_fit_in_memory_is_refused_with_the_remedy():
    with pytest.raises(FracrdError, match=r"of memory.*use run_study"):
        simulate_sweep(sweep(count=2000, statistics={"every": 1e-6}))


@pytest.mark.usefixtures("either")
@pytest.mark.parametrize("scheme", ["etd-cn", "etdab5"])
def test_a_batch_that_is_stopped_again_and_again_ends_with_the_same_bits(scheme, monkeypatch):
    monkeypatch.setattr(together, "_WORTH_FILES", -1)
    plan = prepare(sweep(scheme=scheme))
    assert not any(stop_after(plan, batch, steps=3) for batch in plan.batches)
    assert len(checkpoints()) >= 24 and "will go on from its checkpoint at t = 0.15" in call("status", "out").out
    assert not any(stop_after(plan, batch, steps=8) for batch in plan.batches)
    run_here(sweep(scheme=scheme))
    assert logs().count("resumed from the checkpoint at t = 0.55") == 24 and not checkpoints()
    assert_is_whole(sweep(scheme=scheme))


def test_a_run_that_has_diverged_is_stored_when_its_batch_is_stopped():
    extra = {"sweep": {"r": [*np.linspace(-1, 0, 7).tolist(), 2]}}
    study = equation("r*u^2", "1", extra=extra, end=2, step=0.01, scheme="etdab5")
    plan = prepare(study)
    assert not any(stop_after(plan, batch, steps=100) for batch in plan.batches)
    assert "1 diverged, 0 failed, 7 missing" in call("status", "out").out
    run_here(study)
    assert_is_whole(study)


def test_checkpoints_of_different_times_are_taken_up_by_the_batches_of_a_grown_study():
    plan = prepare(sweep())
    for number, batch in enumerate(plan.batches):
        stop_after(plan, batch, steps=3 + number)
    run_here(grown := sweep(count=17, alphas=(1.5, 1.2, 2)))
    assert logs().count("resumed") >= 24
    assert_is_whole(grown)


@pytest.mark.usefixtures("either")
def test_a_later_end_continues_each_run_to_the_same_bits():
    run_here(sweep())
    run_here(sweep(end=2))
    assert logs().count("continued from run") == 24
    assert_is_whole(sweep(end=2))


@pytest.mark.usefixtures("either")
def test_a_batch_that_fails_leaves_each_run_to_try_alone(monkeypatch):
    monkeypatch.setattr(Batch, "run", lambda *_: 1 / 0)
    run_here(sweep())
    assert "in a batch" not in logs() and "ZeroDivisionError" in next(Path("out/logs/jobs").iterdir()).read_text()
    np.testing.assert_allclose(
        open_study("out")["u"][:, :-1], (monkeypatch.undo() or in_memory(sweep()))["u"][:, :-1], 1e-12
    )


@pytest.mark.extended
def test_a_large_sweep_takes_few_inodes_and_no_room_twice():
    plan = run_here(sweep(count=160), until="analyse")
    files = {path.stat().st_ino: path.stat().st_size for path in Path("out/runs").rglob("*")}
    shards = [path.stat() for path in Path("out/study.zarr").glob("[uv]/c.*")]
    assert len(plan.batches) == 10 and len(files) < 80 and len(shards) == 20
    assert all(shard.st_ino in files for shard in shards)
    assert_is_whole(sweep(count=160))


@pytest.mark.usefixtures("packed")
class TestPacks:
    def test_runs_that_step_alone_are_packed_too_and_so_are_points_that_share_a_run(self):
        study = small_study(time={"end": 0.5, "tolerance": 1e-2}, parameters={"c": "abs(d)", "d": 1})
        study["sweep"] = {"d": np.arange(-1, 1.1, 0.125).tolist(), "initial_condition": ["A", "B"]}
        run_here(study)
        assert computed() == 18 and sorted(Path("out/runs").iterdir()) == packs()
        assert_is_whole(study)

    def test_blocks_with_the_same_runs_share_a_pack(self):
        study = sweep(8) | {"parameters": {"c": 0.6, "d": 1}, "alpha": "1 + abs(d)"}
        study["sweep"] = {"d": [-1, 0.5, 1], "c": study["sweep"]["c"], "initial_condition": ["A"]}
        run_here(study)
        assert (computed(), len(packs())) == (16, 2)
        assert_is_whole(study)

    @pytest.mark.parametrize("first", [sweep(), sweep(count=5)], ids=["from packs", "from folders"])
    def test_growing_computes_only_the_new_runs_and_leaves_one_copy(self, first):
        run_here(first)
        plan = run_here(grown := sweep(count=19, alphas=(1.5, 1.2, 2)))
        assert computed() == 57 and len(list(Path("out/runs").iterdir())) == len(plan.batches)
        assert not Path("out/earlier").exists()
        assert_is_whole(grown)

    @pytest.mark.parametrize("count", [11, 5], ids=["to packs", "to folders"])
    def test_shrinking_computes_nothing_and_clean_removes_only_what_has_left(self, count):
        run_here(sweep())
        run_here(sweep(count))
        assert f"{26 - 2 * count} superseded run(s)" in call("clean", "out", "--dry-run").out
        assert call("clean", "out", "--yes").code == 0 and "superseded" not in call("status", "out").out
        shutil.rmtree("out/study.zarr")
        run_here(sweep(count), partial=True)
        assert_is_whole(sweep(count))
        assert call("check", write_study("s.yaml", sweep()), "--out", "out").out.count(f", {2 * count} finished") == 1

    def test_going_back_to_a_replaced_study_computes_nothing(self):
        run_here(sweep())
        run_here(sweep(step=0.025))
        run_here(next(Path("out/earlier").iterdir()))
        assert computed() == 52
        assert_is_whole(sweep())

    @pytest.mark.parametrize("kept", ["the store", "a copy of it", "a copy that xarray wrote"])
    def test_a_study_grows_and_goes_on_from_its_store_alone(self, kept):
        run_here(sweep(), "first")
        if kept == "a copy that xarray wrote":
            with warnings.catch_warnings(action="ignore"):
                open_study("first").to_zarr("out/study.zarr")
        else:
            copy = shutil.copy2 if kept == "the store" else shutil.copyfile
            shutil.copytree("first/study.zarr", "out/study.zarr", copy_function=copy)
        run_here(sweep(count=14))
        assert computed() == 2
        assert_is_whole(sweep(count=14))
        run_here(sweep(count=14, end=2))
        assert logs().count("continued") == (2 if "xarray" in kept else 26)

    def test_it_is_regenerated_bit_for_bit(self):
        run_here(sweep(), "first")
        plan = run_here("first/study.zarr")
        assert 'Largest difference from the original: 0"' in (plan.folder.done / "compare.json").read_text()

    @pytest.mark.parametrize(("name", "lost"), [("species-1.bin", 1), ("pack.json", 0), ("records.zlib", 0)])
    def test_damage_costs_only_the_runs_that_it_hits(self, name, lost):
        run_here(sweep())
        with (packs()[0] / name).open("r+b") as file:
            file.seek(100)
            file.write(b"1234")
        assert call("status", "out").out.count("not those that were computed") == lost
        assert call("status", "out/study.zarr").out.count("not those that were computed") == lost
        run_here(sweep())
        assert computed() == 26 + lost
        assert_is_whole(sweep())

    @pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:-9])])
    def test_a_copy_that_lacks_part_of_a_shard_says_so(self, spoil):
        run_here(sweep())
        shutil.copytree("out/study.zarr", "copy.zarr")
        spoil(next(Path("copy.zarr/u").glob("c.*")))
        with pytest.warns(RunWarning, match="its part of 'u' is missing"):
            open_study("copy.zarr")

    def test_runs_that_are_finished_outlast_a_job_that_is_stopped_or_dies(self, monkeypatch):
        study = small_study(
            sweep={"c": np.linspace(0.5, 0.7, 10).tolist(), "step": [0.05, 0.1], "initial_condition": ["A"]}
        )
        first, second, *_ = (plan := prepare(study)).batches
        assert not stop_after(plan, first, steps=100)
        monkeypatch.setattr(keeping, "_AT_RISK_SECONDS", -1)
        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            patch.setattr(keeping.InAPack, "close", lambda self: sys.exit())
            perform(plan, "simulate", second, 1)
        assert "20 runs: 8 done" in call("status", "out").out
        run_here(study, partial=True)
        assert (
            (open_study("out")["status"] == "ok").sum()
            == open_study("out")["u"].notnull().all(["time", "x"]).sum()
            == 8
        )
        run_here(study)
        assert_is_whole(study)

    def test_a_point_is_verified(self):
        run_here(sweep(), until="report", verify=([3], 0.01))
        assert 0 < xr.open_zarr("out/trust.zarr")["time_error"].max() < 0.01
        assert Path("out/report.html").exists()

    def test_runs_that_the_other_method_made_are_set_aside_and_come_back(self):
        study = equation("u*(1 - u) - cull*u*exp(-t)*(1 + tanh(x))", "1", domain={"x": (-30, 30, 48)}, end=1, step=0.01)
        study["sweep"] = {"cull": [*np.linspace(0, 1, 18).tolist(), 30, 40]}
        for method, total in (("auto", 20), ("spectral", 22), ("auto", 22)):
            run_here(by(method, study))
            assert computed() == total
            assert_is_whole(by(method, study))


@pytest.mark.extended
def test_a_large_sweep_that_is_killed_goes_on_from_its_packs(start):
    study = sweep(count=1000, end=40, save={"every": 10}, statistics={"every": 1})
    path = write_study("study.yaml", study)
    first = start("run", path, "--out", "out", "--until", "analyse", "--workers", 2)
    wait_for(lambda: len(packs()) >= 2)
    assert "finished run(s) are in" in call("gather", "out").out
    first.destroy()
    wait_for(lambda: not first.family())
    kept = {pack: pack.stat().st_ino for pack in packs()}
    second = start("run", path, "--out", "out", "--workers", 2).wait()
    assert "2,000 runs: 1,998 done, 0 running, 2 diverged" in second.out and "2,000 of 2,000" not in second.out
    assert all(pack.stat().st_ino == inode for pack, inode in kept.items())
    assert_is_whole(study)
