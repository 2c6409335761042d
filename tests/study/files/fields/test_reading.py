"""Initial conditions from files."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import StudyError, simulate
from fracrd_core.study.loading import load
from tests.support import equation, run_here, small_study, write_study

FIELD = np.arange(12.0).reshape(3, 4)


def from_file(keys):
    return equation(0, keys, diffusion=0, domain={"x": (0, 4, 4), "y": (0, 3, 3)}, end=1, step=1)


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_the_same_field_is_the_same_run_from_any_kind_of_file(tmp_path):
    folder = tmp_path / "sub"
    folder.mkdir()
    labelled = xr.Dataset({"density": (("x", "y"), FIELD.T)}, {"x": [0.5, 1.5, 2.5, 3.5]})
    np.save(folder / "f.npy", FIELD)
    labelled.to_netcdf(folder / "f.nc", engine="h5netcdf")
    labelled.to_netcdf(folder / "old.nc", engine="scipy")
    labelled.to_zarr(folder / "f.zarr")
    results = [
        simulate(write_study(folder / "s.yaml", from_file(keys)))
        for keys in ("f.npy", "f.nc", "old.nc", {"file": "f.zarr", "variable": "density"})
    ]
    assert (
        all((result["u"][0] == FIELD).all() for result in results)
        and len({result["run_id"].item() for result in results}) == 1
    )
    np.save(folder / "f.npy", FIELD + 1e-15)
    assert simulate(from_file("sub/f.npy"))["run_id"] != results[0]["run_id"]


def test_a_study_can_start_from_a_snapshot_of_an_earlier_one():
    run_here(small_study(), "earlier")
    start = {"file": "earlier", "select": {"alpha": 1.5, "initial_condition": "B", "time": 3}}
    later = simulate(small_study(sweep={}, alpha=1.5, initial_conditions={"on": start}))
    earlier = simulate(small_study(), alpha=1.5, initial_condition="B")
    np.testing.assert_array_equal(later["v"].sel(time=1), earlier["v"].sel(time=4))
    with pytest.raises(StudyError, match="several values of alpha, initial_condition, time"):
        load(small_study(sweep={}, initial_conditions={"on": {"file": "earlier"}}))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FIELD.T, r"shape \(4, 3\)"),
        (FIELD + np.inf, "not finite"),
        (FIELD[0], "the grid has the axes y, x"),
        (FIELD * 1j, "real numbers"),
        (FIELD.astype(object), "cannot be read"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(content, words):
    np.save("f.npy", content)
    with pytest.raises(StudyError, match=words):
        load(from_file("f.npy"))


def test_a_stored_study_needs_neither_the_file_nor_its_reading():
    np.save("f.npy", np.ones((6, 8)))
    first = load(from_file({"file": "f.npy", "no_data": -1, "fill": 0, "fit": "stretch"}))
    Path("f.npy").unlink()
    inputs = first.inputs
    assert load(first.document, inputs=inputs).run(0).id == first.run(0).id
    with pytest.raises(StudyError, match="was stored for a grid of the shape"):
        load(first.document, ["domain.x.points=8"], inputs)
