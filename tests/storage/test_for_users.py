"""What people do next, in xarray."""

import pickle
import re
import tarfile
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from fracrd_core import FracrdError, RunWarning, analysis, open_analysis, open_study
from tests.support import REPOSITORY, call, equation, quietly, run_here, small_study

pytestmark = [pytest.mark.filterwarnings("error::zarr.errors.UnstableSpecificationWarning")]

# Its fields are shards of three chunks, with two snapshots in each.
STUDY = equation("r*u^2", "1 + x*y", domain={"x": (0, 1, 400), "y": (0, 1, 300)}, end=1, step=0.05, save={"every": 0.2})
STUDY |= {"cases": [{"name": "blow-up", "r": 30, "note": "fast"}, {"name": "decay", "r": -1, "note": "slow"}]}
STUDY |= {"sweep": {"alpha": [2, 1.5]}}


def as_the_manual_says(path):
    (line,) = re.findall(r"(?m)^ds = ds\.drop_encoding.*", (REPOSITORY / "docs/xarray.md").read_text())
    names = {"ds": xr.open_zarr(path)}
    exec(line, names)
    return names["ds"]


OPENERS = {
    "open_study": lambda folder: open_study(folder / "out"),
    "open_analysis": lambda folder: open_analysis(folder / "out"),
    "format 1 study": lambda folder: open_study(folder / "format-1"),
    "format 1 analysis": lambda folder: open_analysis(folder / "format-1"),
    "plain, with the manual's line": lambda folder: as_the_manual_says(folder / "out/study.zarr"),
}
PLAIN = {
    name: lambda folder, name=name: xr.open_zarr(folder / "out" / name) for name in ("study.zarr", "analysis.zarr")
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stores")
    run_here(STUDY, folder / "out", until="analyse")
    with tarfile.open(REPOSITORY / "tests/data/format-1.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def numbers(dataset):
    return dataset["u"].isel(x=0, y=0, drop=True, missing_dims="ignore") if "u" in dataset else dataset["u_mean"]


@pytest.mark.extended
@pytest.mark.parametrize("opener", OPENERS | PLAIN)
def test_text_does_not_stop_masking_or_an_outer_join(folder, opener):
    dataset = (OPENERS | PLAIN)[opener](folder)
    masked = dataset.where(dataset["status"] == "ok")
    assert masked["status"].sel(case="blow-up").isnull().all() and numbers(masked).sel(case="blow-up").isnull().all()
    assert numbers(masked).sel(case="decay").equals(numbers(dataset).sel(case="decay"))
    parts = [dataset.isel(case=[i], alpha=[i]) for i in range(2)]
    stacked = xr.concat(parts, "case", join="outer", data_vars="minimal")
    for joined in (stacked, xr.merge(parts, join="outer", compat="no_conflicts")):
        assert joined["status"].count() == 2 and joined["status"].size == 4


@pytest.mark.parametrize("opener", OPENERS)
def test_text_can_be_plotted_against(folder, opener):
    dataset = OPENERS[opener](folder).isel(alpha=0)
    numbers(dataset).plot(ax=Figure().subplots())
    (line,) = numbers(dataset).isel(time=0).plot(ax=Figure().subplots())
    assert sorted(line.get_xdata()) == ["blow-up", "decay"]
    if "metrics" in dataset:
        (line,) = dataset["metrics"].sel(case="decay").plot(ax=Figure().subplots())
        assert "u_mean_late" in line.get_xdata()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.extended
def test_a_part_can_be_saved_and_is_read_back_whole(folder, opener):
    dataset = OPENERS[opener](folder)
    assert "note" not in dataset or dataset["note"].to_numpy().tolist() == ["fast", "slow"]
    last = dataset.isel(time=-1)
    parts = [dataset, last, last.where(last["status"] == "ok"), dataset.sel(case="decay", alpha=2)]
    if "manual" in opener:
        warnings.filterwarnings("ignore", "The data type|variable .* has data in")  # which the manual tells of
    else:
        parts.append(dataset.isel(time=slice(1, 6)))
    for number, part in enumerate(parts):
        masked_text_is_empty = {name: text.fillna("").load() for name, text in part.items() if text.dtype == object}
        part.to_zarr(f"{number}.zarr")
        xr.testing.assert_equal(xr.open_zarr(f"{number}.zarr").load(), part.assign(masked_text_is_empty))
    if "manual" not in opener:
        numbers(last).rename("mine").to_zarr("1.zarr", mode="a")
    last.to_netcdf("last.nc")
    xr.testing.assert_equal(xr.load_dataset("last.nc"), last)


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:variable None")
def test_a_plain_copy_of_sharded_fields_is_whole_or_is_refused(folder):
    """Before xarray 2026.2, chunks of one shard overwrote one another."""
    plain = xr.open_zarr(folder / "out/study.zarr")
    try:
        plain.to_zarr("copy.zarr")
    except ValueError as refusal:
        assert "would overlap multiple Dask chunks" in str(refusal)
    else:
        xr.testing.assert_equal(xr.open_zarr("copy.zarr"), plain)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_run_made_in_this_process_can_be_plotted_and_saved_too():
    run = quietly(small_study(), alpha=2, initial_condition="A")
    (line,) = analysis.measure(run)["metrics"].plot(ax=Figure().subplots())
    assert "v_period" in line.get_xdata()
    run.to_zarr("run.zarr")
    xr.testing.assert_equal(xr.open_zarr("run.zarr"), run)


def test_a_store_that_was_replaced_is_not_mistaken_for_the_old_by_dask():
    sums = []
    for start in (1, 2):
        run_here(equation("0", start, end=1, step=0.5))
        sums.append(open_study("out")["u"].data)
    assert sums[0].name != sums[1].name and np.allclose(sums[1], 2)


def test_an_analysis_that_is_absent_or_behind_its_study_says_so():
    run_here(equation("-u", 1, end=1, step=0.5))
    with pytest.raises(FracrdError, match=r"holds no analysis\.zarr; run 'fracrd gather out'"):
        open_analysis("out")
    run_here("out", until="analyse")
    assert open_analysis(Path("out/analysis.zarr")).identical(open_analysis("out"))
    run_here(equation("-2*u", 1, end=1, step=0.1))
    with pytest.warns(RunWarning, match=r"is not of the study\.zarr beside it"):
        open_analysis("out")


def test_a_dataset_that_is_open_never_gives_the_runs_of_the_study_that_took_its_place():
    study = equation("-r*u", 1, end=1, step=0.1) | {"sweep": {"r": [1, 2]}}
    run_here(study)
    opened = open_study("out")
    run_here(study | {"units": {"time": "day"}})
    assert float(pickle.loads(pickle.dumps(opened))["u"][0, -1, 0]) == pytest.approx(np.exp(-1), rel=5e-3)
    run_here(study | {"sweep": {"r": [0.5, 1, 2]}})
    with pytest.raises(FracrdError, match="was replaced or removed after it was opened"):
        opened["u"].load()


def test_analyses_take_masked_runs_and_explain_a_mask_in_time(folder):
    study = open_study(folder / "format-1")
    expected = open_analysis(folder / "format-1")["u_mean"].sel(case="decay")
    found = analysis.measure(study.where(study["status"] == "ok")).compute()
    xr.testing.assert_allclose(found["u_mean"].sel(case="decay"), expected)
    assert found["metrics"].sel(case="blow-up").isnull().all()
    with pytest.raises(FracrdError, match="choose with sel"):
        analysis.measure(study.where(study["time"] > 0, drop=True))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_movie_of_a_slice_is_refused(folder):
    open_study(folder / "format-1").isel(alpha=0).to_zarr("part.zarr")
    assert "only a part of its study" in call("movie", "part.zarr").err
