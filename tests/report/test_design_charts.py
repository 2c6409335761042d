import numpy as np
import pytest

from fracrd_core import simulate_sweep
from fracrd_core.report import design_charts
from fracrd_core.study.loading import load
from tests.support import equation


@pytest.mark.extended
@pytest.mark.filterwarnings("ignore::fracrd_core.RunWarning")
def test_the_runs_of_a_search_that_diverged_are_drawn_as_crosses():
    """u = 1/(1 - r t) lasts to the end only for r < 1."""
    study = equation("r*u^2", 1, domain={"x": (0, 1, 2)}, end=1, tolerance=1e-3, statistics={"every": 0.25})
    study["search"] = {"vary": "r", "between": [0.3, 2], "zero_of": "u_mean_late", "scan": 4, "tolerance": 0.2}
    found = simulate_sweep(study).squeeze()
    (panel,) = design_charts.trials({"": found}, load(study).search).axes
    (crosses,) = (line.get_xdata() for line in panel.lines if line.get_marker() == "x")
    tried = np.sort(found["trial_value"])
    assert len(crosses) and crosses.tolist() == tried[tried > 1].tolist()
