"""Run identity, noise and initial conditions from files."""

import numpy as np
import pytest
import xarray as xr

from fracrd_core import StudyError, simulate
from fracrd_core.study.loading import load
from fracrd_core.study.model.noise import noise
from tests.support import equation, quietly, run_here, small_study, write_study


def identities(*overrides, study=None):
    loaded = load(study or small_study(), overrides)
    return [loaded.run(i).id for i in range(loaded.sweep.size)]


@pytest.mark.parametrize(
    "override",
    [
        "name=other",
        "cluster.threads=2",
        "seed=5",
        "analysis.window=0.5",
        "parameters.c=6/10",
        "species.u.signed=true",
        "definitions.spare=u",
        "time.save=[0, 1, 2, 3, 4]",
    ],
)
def test_what_does_not_decide_the_numbers_is_not_in_the_identity(override):
    assert identities(override) == identities()


def test_the_order_of_keys_is_not_in_the_identity():
    study = dict(reversed(small_study().items()))
    study["species"] = dict(reversed(study["species"].items()))
    assert identities(study=study) == identities()


@pytest.mark.parametrize(
    "override",
    [
        *(
            "parameters.c=0.61",
            "species.v.diffusion=0.4",
            "species.v.alpha=1",
            "species.u.reaction=u",
            "boundary=periodic",
        ),
        *("domain.x.points=50", "domain.x.range=[0, 41]", "time.end=5", "time.step=0.04", "time.scheme=etdrk2"),
        *(
            "time.save.every=2",
            "time.statistics.every=1",
            "numerics.threshold=0",
            "numerics.precision=float32",
            "numerics.dealias=yes",
        ),
    ],
)
def test_whatever_decides_the_numbers_is_in_the_identity(override):
    assert not set(identities(override)) & set(identities())


def test_a_change_to_one_initial_condition_touches_only_its_runs():
    changed = identities("initial_conditions.B.u=0.31")
    assert [a == b for a, b in zip(changed, identities(), strict=True)] == [True, False, True, False]


def test_noise_is_uniform_and_belongs_to_its_seed_and_place():
    values = noise(1, "species u#1", (200, 200))
    assert abs(values).max() <= 1 and abs(values.mean()) < 0.01 and values.var() == pytest.approx(1 / 3, rel=0.02)
    study = small_study(sweep={}, definitions={"shared": "noise()"})
    study["initial_conditions"] = {
        "A": {"u": "2 + noise()", "v": "2 + noise()"},
        "B": {"u": "2 + shared", "v": "2 + shared"},
    }
    first, again, other = (quietly(study, initial_condition="A", seed=seed).isel(time=0) for seed in (1, 1, 2))
    assert first["u"].equals(again["u"]) and (first["u"] != other["u"]).all() and (first["u"] != first["v"]).all()
    shared = quietly(study, initial_condition="B").isel(time=0)
    assert (shared["u"] == shared["v"]).all()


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
        (FIELD * np.nan, "not finite"),
        (FIELD * 1j, "real numbers"),
        (FIELD.astype(object), "cannot be read"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(content, words):
    np.save("f.npy", content)
    with pytest.raises(StudyError, match=words):
        load(from_file("f.npy"))


def test_a_field_on_another_grid_is_refused():
    xr.Dataset({"u": (("y", "x"), FIELD)}, {"x": [0, 1, 2, 3]}).to_netcdf("f.nc")
    with pytest.raises(StudyError, match="not this grid's"):
        load(from_file("f.nc"))
