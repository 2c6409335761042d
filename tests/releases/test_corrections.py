"""Runs that the second release got wrong are made again, with a line that says why. Their neighbours are not."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erf

from fracrd_core import open_analysis, open_study
from fracrd_core.study.loading import load
from tests.releases.interface import RELEASES
from tests.support import by, call, equation, logs, quietly, run_here, write_study

of_the_second = pytest.mark.parametrize("release", RELEASES[1:2], ids=lambda path: path.name)


def renewed(name, why, deleted=False):
    if deleted:
        shutil.rmtree(f"{name}/runs")
    assert f"1 stored run(s) were made before a correction ({why}" in call("check", name).out
    run_here(name, name)
    assert logs(name).count(" ok after ") == 1 and "before a correction" not in call("check", name).out
    return open_study(name).squeeze()


@of_the_second
def test_a_square_start(unpack):
    unpack("square")
    u = renewed("square", "a sharp edge")["u"][-1]
    x, y = (sum(erf((u[a] + 1 - n) / 2**0.5) - erf((u[a] - 1 - n) / 2**0.5) for n in (-10, 0, 10)) / 2 for a in "xy")
    np.testing.assert_allclose(u, y * x, atol=1e-7)


@of_the_second
@pytest.mark.parametrize("deleted", [False, True], ids=["in runs", "in the store alone"])
def test_a_late_release(unpack, deleted):
    unpack("late")
    u = renewed("late", "a population that arrived after the start", deleted)["u"][-1]
    assert np.interp(-0.5, -u, u["x"]) == pytest.approx(142.9, abs=0.2)


@of_the_second
def test_a_longer_run_does_not_go_on_from_a_wrong_one(unpack):
    unpack("late")
    longer = load("late.yaml", ["time.end=60", "time.save=[0, 59, 60]"]).document
    run_here(longer, "late")
    np.testing.assert_array_equal(open_study("late")["u"].squeeze(), quietly(longer)["u"])


@of_the_second
@pytest.mark.parametrize(
    ("name", "why", "warning"), [("blow-up", "a blow-up", "became infinite"), ("shock", "a shock", "too coarse")]
)
def test_a_missing_warning(unpack, name, why, warning):
    unpack(name)
    assert open_study(name)["run_warnings"].item() == ""
    assert warning in renewed(name, why)["run_warnings"].item()


@pytest.mark.extended
@of_the_second
def test_a_search_is_read_again(unpack):
    unpack("spelling")
    assert open_analysis("spelling")["critical"].isnull().all()
    run_here("spelling", "spelling", until="analyse")
    assert open_analysis("spelling")["critical"].item() == pytest.approx(np.pi, rel=2e-3)


def invasion(reaction="u*(1 - u)", **event):
    study = by("positive", equation(reaction, "x < 2", domain={"x": (0, 100, 100)}, end=2, step=0.1))
    return study | ({"events": [{"at": [1], "set": event}]} if event else {})


@pytest.mark.extended
@pytest.mark.parametrize(
    ("study", "bears"),
    [
        (invasion(), False),
        (invasion("u*(1 + sin(t) - u)"), False),
        (invasion(u="u*(1 - 0.5*(x > 3))"), False),
        (invasion(u="u*(x < 3)"), True),
        (invasion(u="u + (x > 90)"), True),
        (invasion("u*(1 - u) + (t > 1)*(x > 90)"), True),
        (equation("u", 1, end=5, step=0.1), False),
        (equation(0, "1 + exp(-x^2)", domain={"x": (-8, 8, 16)}, end=1) | {"accuracy": 1e-3}, False),
        (equation(0, "1", boundary="dirichlet", end=0.1) | {"accuracy": 1e-3}, True),
    ],
)
def test_a_correction_bears_only_on_its_own_kind(study, bears):
    run_here(study)
    for path in Path("out/runs").glob("*/run.json"):
        record = json.loads(path.read_text())
        path.write_text(json.dumps(record | {"outcome": record["outcome"] | {"revision": 1}}))
    assert ("before a correction" in call("check", write_study("s.yaml", study), "--out", "out").out) == bears
