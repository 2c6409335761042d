"""Names that differ only in case, on a stand-in for a disk that folds it."""

import shutil
from pathlib import Path

import pytest
import xarray as xr
from zarr.storage import LocalStore

from fracrd_core import FracrdError, open_study
from fracrd_core.pipeline.shared.job_command import JobError
from fracrd_core.storage.datasets import write_store
from tests.support import equation, prepare, run_here

DECAY = equation("-k*u", 1, end=1, step=0.5) | {"parameters": {"k": 1}}
TWINS = equation("-d*u/D", 1, end=1, step=0.5) | {"parameters": {"D": 1, "d": 1}, "sweep": {"D": [1, 2], "d": [3]}}


@pytest.fixture
def folding(monkeypatch):
    for name in ("get", "set", "exists", "delete"):
        real = getattr(LocalStore, name)
        monkeypatch.setattr(LocalStore, name, lambda self, key, *a, real=real, **k: real(self, key.lower(), *a, **k))


@pytest.mark.parametrize(
    ("study", "names"),
    [
        (TWINS, "'D' and 'd'"),
        (
            DECAY
            | {
                "species": {"u": {"diffusion": 1}, "U": {"diffusion": 1}},
                "initial_conditions": {"a": {"u": 1, "U": 2}},
            },
            "'U' and 'u'",
        ),
        (DECAY | {"analysis": {"metrics": {"U": "mean(u)"}}}, "'U' and 'u'"),
        (equation("-X*u", 1, end=1, step=0.5) | {"parameters": {"X": 1}, "cases": [{"X": 1}, {"X": 2}]}, "'X' and 'x'"),
    ],
    ids=["parameters", "species", "metric", "axis"],
)
def test_a_study_is_refused_before_it_runs_where_its_names_would_be_confused(study, names, folding):
    with pytest.raises(FracrdError, match=f"{names}, which the file system at out cannot tell apart; rename"):
        prepare(study)
    assert not list(Path().glob("out/runs/*")) and not list(Path().glob("**/.fracrd-*"))


def test_no_store_is_written_with_such_names(folding):
    with pytest.raises(FracrdError, match="'Side' and 'side'"):
        write_store(xr.Dataset({"side": 1, "Side": 2}), Path("analysis.zarr"), Path("scratch"))
    with pytest.raises(JobError, match="'Statistics' and 'statistics'"):
        run_here(
            equation("Statistics", 1, end=1, step=1) | {"parameters": {"Statistics": 1}, "sweep": {"Statistics": [1]}}
        )


def test_a_name_that_is_no_variable_may_differ_only_in_case(folding):
    run_here(TWINS | {"sweep": {"d": [3]}})
    assert open_study("out")["d"].values.tolist() == [3]


def test_such_names_stay_apart_where_they_can_and_a_copy_that_joined_them_is_refused():
    run_here(TWINS)
    assert [open_study("out")[name].values.tolist() for name in "Dd"] == [[1, 2], [3]]
    shutil.copytree("out/study.zarr/d", "out/study.zarr/D", dirs_exist_ok=True)
    shutil.rmtree("out/study.zarr/d")
    with pytest.raises(FracrdError, match="has one folder for its variables 'D' and 'd'"):
        open_study("out")
