import csv
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from fracrd_core.analysis import dynamics, habitat, invasion, measure, spectra
from fracrd_core.analysis.notes import NOT_OK, split_notes
from tests.support import equation, quietly, run_here, small_study


def summary(folder):
    with Path(folder, "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A front, a full box and an empty one, and each again with a rate at which it diverges."""
    study = equation("r*u*(1 - u)", 0, domain={"x": (0, 40, 64)}, end=12, step=0.1, save={"every": 1})
    study["initial_conditions"] = {"front": {"u": "exp(-x^2/9)"}, "full": {"u": 0.9}, "empty": {"u": 0}}
    study["sweep"] = {"r": [1, 1000], "initial_condition": ["front", "full", "empty"]}
    study["numerics"] = {"space": "spectral"}  # the positive method survives that rate
    study["analysis"] = {"metrics": {"centre": "total(x*u)/total(u)"}}
    return run_here(study, tmp_path_factory.mktemp("notes") / "out", until="analyse").folder.path


def test_every_nan_in_the_table_has_a_reason(folder):
    runs = xr.open_zarr(folder / "analysis.zarr")[["metrics", "metric_notes", "status"]].load()
    runs = runs.stack(run=runs["status"].dims)
    assert set(runs["status"].to_numpy()) == {"ok", "diverged"}
    for i in range(runs.sizes["run"]):
        run = runs.isel(run=i)
        if run["status"] != "ok":
            assert NOT_OK in run["metric_notes"].item()
            continue
        explained = {name for names, _ in split_notes(run["metric_notes"].item()) for name in names}
        assert explained == set(run["metric"].to_numpy()[np.isnan(run["metrics"])])


def test_the_summary_gives_the_reasons(folder):
    front, full = summary(folder)[:2]
    assert habitat.FULL in full["metric_notes"] and habitat.FULL not in front["metric_notes"]


def test_notes_are_lazy_and_those_of_different_analyses_can_be_merged(folder):
    study = open_study(folder)
    merged = xr.merge([invasion(study), dynamics(study), spectra(study)], compat="no_conflicts", join="exact")
    lazy = measure(study)["metric_notes"]
    assert merged["u_front_speed_note"].chunks and merged["u_period_note"].chunks and lazy.chunks
    assert lazy.to_numpy().tolist() == xr.open_zarr(folder / "analysis.zarr")["metric_notes"].to_numpy().tolist()


def test_a_users_name_wins_over_one_that_is_not_reserved():
    study = small_study(
        analysis={"metrics": {"u_front_acceleration": "mean(u)", "u_period_note": "mean(u)"}},
        parameters={"c": 0.6, "v_front_acceleration": 1},
        cases=[{"case": "one", "c": 0.6, "metric_notes": "mine", "v_period_note": "also mine"}],
        sweep={"v_front_acceleration": [1, 2], "initial_condition": ["A"]},
    )
    study["initial_conditions"]["A"]["v"] = "0.45*v_front_acceleration"
    run_here(study, until="analyse")
    found = xr.open_zarr("out/analysis.zarr").load()
    for name in ("u_front_acceleration", "u_period_note"):
        np.testing.assert_allclose(found[name], found["u_mean"])
    row = summary("out")[1]
    assert (row["metric_notes"], row["v_period_note"], row["v_front_acceleration"]) == ("mine", "also mine", "2.0")
    assert "u_front_acceleration_" in row["metric_notes_"] and "u_period" in row["metric_notes_"]


def test_a_run_may_have_more_notes_than_a_numpy_function_has_operands():
    study = equation(0, 0, end=1, step=0.5)
    study["analysis"] = {"metrics": {f"m{i}": f"{i} + mean(u)" for i in range(70)} | {"centre": "total(x*u)/total(u)"}}
    found = measure(quietly(study))
    assert found["metrics"].sel(metric=[f"m{i}_late" for i in range(70)]).to_numpy().tolist() == list(range(70))
    explained = {name for names, _ in split_notes(found["metric_notes"].item()) for name in names}
    assert explained == set(found["metric"].to_numpy()[np.isnan(found["metrics"])]) > {"centre_late"}
