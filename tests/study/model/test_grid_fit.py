import re

import numpy as np
import pytest

from fracrd_core import RunWarning, bundled, simulate
from fracrd_core.study.loading import load
from fracrd_core.study.model.grid_fit import grid_findings
from tests.support import call, equation, write_study

POINT = "exp(-x^2/(2*0.05^2))/sqrt(2*pi*0.05^2)"


def said(start, points=20, dimensions=1, reaction=0, **options):
    domain = dict.fromkeys("xyz"[:dimensions], (-10, 10, points))
    study = equation(reaction, start, domain=domain, end=1, step=1, **options)
    return [finding.message for finding in grid_findings(load(study).run(0))]


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize(
    ("start", "dimensions", "mass"),
    [
        (POINT, 1, 1),
        ("exp(-((x - 3.21)/1e-6)^2)", 1, 1e-6 * np.pi**0.5),
        ("7 + (abs(x - 3.21) < 0.1)", 1, 0.2),
        ("1 - (abs(x - 3.21) < 0.1)", 1, -0.2),
        ("1e-30*(abs(x) < 2.25)*(1 + 0*noise())", 1, 4.5e-30),
        ("hypot(x - 0.2, y - 0.3) < 0.01", 2, 1e-4 * np.pi),
        ("abs(x) < 2.25 and abs(y) < 3.25", 2, 4.5 * 6.5),
        ("exp(-((x - 0.2)^2 + y^2 + z^2)/0.01)", 3, (0.01 * np.pi) ** 1.5),
    ],
)
def test_a_start_that_the_grid_misses_or_distorts_is_reported_with_its_true_mass(start, dimensions, mass, boundary):
    (message,) = said(start, dimensions=dimensions, boundary=boundary)
    assert float(re.search(r"in place of (\S+);", message)[1]) == pytest.approx(mass, rel=0.02)


@pytest.mark.parametrize(
    "reaction",
    [
        "u*(1 - u) - 50*u*(abs(x - 3.21) < w)",
        "(t > 2)*exp(-((x - 3.21)/w)^2)",
        "exp(-((x - 3.21)/w)^2 - t)",
        "exp(-((x - 0.01*t)/w)^2)",
    ],
)
def test_so_is_a_map(reaction):
    (message,) = said(1, reaction=reaction, extra={"parameters": {"w": 0.05}})
    assert "misses a term of its reaction" in message


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize(
    "start", ["x", "exp(-x^2/2)", "abs(x) < 2", "1 + 1e-9*cos(pi*x/2)", "sin(x)", "noise()", "0*x"]
)
def test_what_the_grid_holds_is_not(start, dimensions):
    assert said(start, dimensions=dimensions) == []


@pytest.mark.parametrize("start", ["x < -5", "x >= 5", "abs(x) < 2.5"])
def test_a_patch_may_touch_the_seam_of_a_periodic_axis(start):
    assert said(start, boundary="periodic") == []


def test_a_habitat_may_move_across_the_grid():
    assert said(1, reaction="u*(abs(x - 3.7*t) < 2.3)") == []


def test_a_release_at_a_point_that_the_grid_lacks_is_reported():
    assert "misses its start" in said("x == 0")[0] and "holds 1 of it in place of 0;" in said("x == 0.5")[0]


@pytest.mark.parametrize("name", bundled.examples())
def test_the_examples_fit_their_grids(name):
    assert list(grid_findings(load(bundled.examples()[name]).run(0))) == []


def test_check_and_simulate_warn_before_anything_is_computed():
    study = equation(0, POINT.replace("0.05", "w"), domain={"x": (-100, 100, 256)}, end=20, step=0.1)
    study["sweep"] = {"w": [2, 0.05]}
    checked = call("check", write_study("study.yaml", study))
    assert checked.code == 0 and checked.out.count("warning") == 1
    assert "warning: w=0.05: u: the grid misses its start, and holds 6.95e-13 of it in place of 1;" in checked.out
    with pytest.warns(RunWarning, match="misses its start"):
        assert "misses its start" in simulate(study, w=0.05)["run_warnings"].item()
