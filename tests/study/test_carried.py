"""Nothing that names a run depends on the processor. Another is stood in for by moving NumPy's last bits."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from fracrd_core import open_study
from fracrd_core.expressions.arithmetic import Arithmetic
from fracrd_core.expressions.operations import OPERATIONS
from fracrd_core.pipeline.driver.planning import make_plan
from fracrd_core.pipeline.driver.request import request
from fracrd_core.pipeline.shared import plan as plans
from fracrd_core.pipeline.shared import receipts
from fracrd_core.study.loading import load
from fracrd_core.study.model.run import Run
from tests.support import by, call, equation, logs, perform, prepare, run_here

STUDY = equation(
    "r*u*(K - u) - exp(-3)*u", 0.5, diffusion="0.3^r", domain={"x": (0, "exp(1.3)", 8)}, end="log(2.3)", step=0.1
) | {"parameters": {"K": "tanh(r)"}, "sweep": {"r": {"start": 0.3, "stop": 7, "num": 4, "scale": "log"}}}


@contextmanager
def on_processor(bits):
    def moved(function):
        return lambda *args: function(*args) * (1 + bits * 2.0**-52)

    changed = {op: replace(OPERATIONS[op], apply=moved(OPERATIONS[op].apply)) for op in ("exp", "log", "tanh", "^")}
    inner = lambda *args, real=np.geomspace: np.r_[args[0], moved(real)(*args)[1:-1], args[1]]  # noqa: E731
    with mock.patch.dict(OPERATIONS, changed), mock.patch("numpy.geomspace", inner):
        plans._load.cache_clear()
        yield
    plans._load.cache_clear()


def identities(study):
    return [study.run(point).id for point in range(study.sweep.size)]


def test_identities_and_coordinates_are_the_same_on_every_processor():
    here = load(STUDY)
    with on_processor(2):
        there = load(STUDY)
        assert identities(there) == identities(here) and there.sweep == here.sweep and there.axes == here.axes


def test_the_driver_the_runs_the_gathering_and_a_regeneration_may_each_have_another_processor():
    plan = prepare(STUDY)
    with on_processor(1):
        for batch in plan.batches:
            perform(plan, "simulate", batch, 1)
    with on_processor(-2):
        perform(plan, "gather")
    with on_processor(3):
        again = run_here("out/study.zarr", "again")
    assert (open_study("out")["status"] == "ok").all() and again.run_ids == plan.run_ids
    assert receipts.read(again, "compare").lines[0] == "Largest difference from the original: 0"


def test_a_worker_keeps_to_the_method_that_the_driver_chose():
    plan = prepare(equation("u*(1 - u)", "x < 0.2", end=0.1, step=0.05))
    with mock.patch.object(Run, "_is_empty_where_fertile", return_value=False):
        assert not plan.study.run(0).starts_positive
        perform(plan, "simulate", plan.run_ids[0], 1)
    perform(plan, "gather")
    assert open_study("out")["run_method"] == "positive"


def run_as_the_first_release():
    """It took the processor's last bits, and its documents have no `numerics.space`."""
    with on_processor(2), mock.patch.object(Arithmetic, "choose", lambda self, work, rounded, native: native):
        plan = run_here(by("spectral", STUDY))
    content = json.loads(plan.folder.plan.read_text())
    del content["run_ids"], content["study"]["numerics"]["space"]
    plan.folder.plan.write_text(json.dumps(content))
    metadata = json.loads(Path("out/study.zarr/zarr.json").read_text())
    metadata["attributes"]["fracrd_study"] = json.dumps(content["study"])
    metadata["attributes"].pop("fracrd_checksums", None)
    Path("out/study.zarr/zarr.json").write_text(json.dumps(metadata))
    assert set(plan.run_ids).isdisjoint(identities(load(STUDY)))
    return open_study("out").load()


@pytest.mark.parametrize("bits", [2, -1], ids=["the same processor", "another"])
def test_a_released_folder_resumes_and_grows_wherever_it_is_next_run(bits):
    before = run_as_the_first_release()
    with on_processor(bits):
        assert "4 done" in call("status", "out").out
        assert not make_plan(request("out", None))[1] and not make_plan(request(STUDY, "out"))[1]
        plan = prepare(STUDY | {"sweep": STUDY["sweep"] | {"alpha": [2, 1.5]}})
    for batch in plan.batches:  # on a third
        perform(plan, "simulate", batch, 1)
    perform(plan, "gather")
    after = open_study("out")
    assert (after["status"] == "ok").all() and logs().count(" ok after ") == 8
    for name in ("u", "run_id"):
        np.testing.assert_array_equal(after[name].sel(alpha=2, r=before["r"]), before[name])


@pytest.mark.parametrize("bits", [2, -1], ids=["the same processor", "another"])
def test_a_released_store_regenerates_with_its_identities_and_its_sweep(bits):
    before = run_as_the_first_release()
    shutil.move("out/study.zarr", "kept.zarr")
    with on_processor(bits):
        plan = run_here("kept.zarr", "again")
    assert plan.run_ids == before["run_id"].to_numpy().tolist() and open_study("again")["r"].equals(before["r"])
    largest = float(receipts.read(plan, "compare").lines[0].split()[5])
    assert largest == 0 if bits == 2 else 0 < largest < 1e-14


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize(
    "part",
    [
        lambda study: study.isel(r=slice(2, None)),
        lambda study: study.isel(r=3),
        lambda study: study.sortby("r", ascending=False),
        lambda study: study.where(study["r"] > 1),
    ],
    ids=["slice", "one", "reversed", "masked"],
)
def test_a_part_of_a_released_store_lends_no_run_the_identity_of_another(part):
    before = run_as_the_first_release()
    part(before).to_zarr("part.zarr")
    run_here("part.zarr", "again")
    np.testing.assert_allclose(open_study("again")["u"], before["u"], rtol=1e-13)
