"""Each design, crossed with each other feature, through to the report. Every pair works, or is refused by name."""

from pathlib import Path

import numpy as np
import pytest

from fracrd_core import StudyError, open_analysis
from tests.support import run_here

pytestmark = pytest.mark.extended

# In all of them a rare population grows at the rate r - (pi/L)^2.
SEARCH = {"search": {"vary": "L", "between": [2, 6], "zero_of": "u_growth_rate"}}
DESIGNS = {
    "a swept box": {"sweep": {"L": [3, 5]}},
    "a sample": {"sample": {"runs": 8, "vary": {"L": {"uniform": [3, 5]}, "r": {"normal": [1, 0.05]}}}},
    "a search": SEARCH,
    "a search over a sample": SEARCH | {"sample": {"runs": 2, "vary": {"r": {"uniform": [0.8, 1.2]}}}},
}
FEATURES = {
    "adaptive steps": {"time": {"end": 8, "tolerance": 1e-6, "scheme": "etdrk4"}},
    "an accuracy": {"accuracy": 1e-4, "time": {"end": 8}},
    "a working grid": {"numerics": {"grid_tolerance": 1e-5}},
    "the positive method": {"numerics": {"space": "positive"}},
    "float32": {"numerics": {"precision": "float32"}},
    "transport": {"species": {"u": {"transport": "dx(u, 2)", "reaction": "r*u"}}},
    "events": {"events": [{"at": [1], "set": {"u": "u/2"}}]},
    "cases": {"cases": "sites.csv", "initial_conditions": {"few": {"u": "size*sin(pi*x/L)"}}},
    "a series": {
        "data": {"rain": {"file": "rain.csv", "column": "mm"}},
        "species": {"u": {"diffusion": 1, "reaction": "r*u*rain"}},
    },
    "noise": {"initial_conditions": {"few": {"u": "sin(pi*x/L)*(1 + noise()/10)"}}},
    "units": {"units": {"space": "km", "time": "year", "L": "km"}},
    "three dimensions": {
        "domain": {axis: {"range": [0, "L"], "points": 16 if axis == "x" else 2} for axis in "xyz"},
        "boundary": {"x": "dirichlet", "y": "neumann", "z": "periodic"},
    },
    "a map": {"data": {"soil": "soil.npy"}, "species": {"u": {"diffusion": 1, "reaction": "r*u*soil"}}},
}


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("design", DESIGNS)
def test_the_growth_rate_or_its_zero_is_the_exact_one(design, feature):
    Path("sites.csv").write_text("name,size\nsmall,0.001\nlarge,2\n")
    Path("rain.csv").write_text("t,mm\n0,2\n1,1\n9,1\n")
    np.save("soil.npy", np.ones(16))
    study = {
        "parameters": {"r": 1},
        "species": {"u": {"diffusion": 1, "reaction": "r*u"}},
        "domain": {"x": {"range": [0, "L"], "points": 16}},
        "boundary": "dirichlet",
        "initial_conditions": {"few": {"u": "sin(pi*x/L)"}},
        "time": {"end": 8, "step": 0.05, "scheme": "etdrk4"},
    }
    study |= DESIGNS[design] | FEATURES[feature]
    if feature == "a map":
        with pytest.raises(StudyError, match="a map is tied to its box"):
            run_here(study)
        return
    run_here(study, until="report" if design in ("a sample", "a search") else "analyse")
    found = open_analysis("out")
    if "search" in study:
        assert np.abs(found["critical"] * found.get("r", 1) ** 0.5 / np.pi - 1).max(skipna=False) < 1e-3
        assert (found["critical_note"] == "").all()
    else:
        assert np.abs(found["u_growth_rate"] - found.get("r", 1) + (np.pi / found["L"]) ** 2).max(skipna=False) < 1e-3


def test_a_critical_value_has_sobol_indices():
    """The critical harvest is r - D, so the shares are those of the two terms' variances: 4 to 1."""
    study = {
        "species": {"u": {"diffusion": "D", "reaction": "(r - H)*u"}},
        "domain": {"x": {"range": [0, "pi"], "points": 4}},
        "boundary": "dirichlet",
        "initial_conditions": {"few": {"u": "sin(x)"}},
        "time": {"end": 1, "step": 0.05, "scheme": "etdrk4"},
        "sample": {"runs": 16, "sensitivity": True, "vary": {"r": {"uniform": [2, 3]}, "D": {"uniform": [0.5, 1]}}},
        "search": {"vary": "H", "between": [0, 3], "zero_of": "u_growth_rate", "scan": 2},
    }
    run_here(study, until="report")
    found = open_analysis("out")
    np.testing.assert_allclose(found["critical"], found["r"] - found["D"], rtol=1e-3)
    found = found.sel(metric="critical")
    assert ((found["sensitivity_total_low"] < [0.8, 0.2]) & (found["sensitivity_total_high"] > [0.8, 0.2])).all()
    assert "critical depends most on r" in Path("out/report.html").read_text()
