"""One point of a study, as `simulate` is asked for it."""

import json

import numpy as np
import pytest
import xarray as xr

from fracrd_core import StudyError, simulate
from fracrd_core.analysis import custom_metrics
from fracrd_core.study.loading import load
from tests.support import equation, small_study


def test_simulate_asks_for_what_it_cannot_know():
    with pytest.raises(StudyError, match="say which initial_condition"):
        simulate(small_study())
    with pytest.raises(StudyError, match="did you mean 'alpha'"):
        simulate(small_study(), initial_condition="A", alhpa=1)
    with pytest.raises(StudyError, match=r"outside \(0, 2\]"):
        simulate(small_study(), initial_condition="A", alpha=3)


DECAY = equation("-r*u", 1, end=1, scheme="etdrk4", extra={"parameters": {"r": 1}})


def test_a_bad_value_is_blamed_on_the_call_and_not_on_the_files_sweep():
    with pytest.raises(StudyError) as caught:
        simulate(small_study(), initial_condition="A", alpha=3)
    assert caught.value.problems == ("study: point.alpha: 3 is outside (0, 2], where alpha must be; correct it",)


def test_the_sweeps_other_points_need_not_be_sound():
    study = small_study(sweep={"alpha": [1.5, 3], "initial_condition": ["A"]})
    assert simulate(study, alpha=1.5)["status"] == "ok"


@pytest.mark.parametrize("swept", [[], [0.01], [0.01, 0.02]], ids=str)
@pytest.mark.parametrize(("given", "in_the_file"), [("step", "tolerance"), ("tolerance", "step")])
def test_a_way_of_stepping_that_is_given_replaces_the_studys(given, in_the_file, swept):
    study = DECAY | ({"sweep": {in_the_file: swept}} if swept else {"time": DECAY["time"] | {in_the_file: 0.01}})
    result = simulate(study, **{given: 0.05})
    written_out = load(DECAY | {"time": DECAY["time"] | {given: 0.05}})
    stored = load(json.loads(result.attrs["fracrd_study"]))
    assert result["run_id"] == written_out.run(0).id == stored.run(0).id and in_the_file not in result.coords


def test_a_swept_name_that_is_left_out_follows_its_own_expression():
    study = DECAY | {"parameters": {"r": "2*s", "s": 1}, "sweep": {"r": [5, 6]}}
    assert float(simulate(study, s=0.25, step=0.01)["u"][-1, 0]) == pytest.approx(np.exp(-0.5))


def test_results_that_are_joined_are_each_analysed_with_their_own_values():
    study = DECAY | {"analysis": {"metrics": {"loss": "mean(r*u)"}}}
    joined = xr.concat([simulate(study, r=r, step=0.01) for r in (1, 2)], "r", data_vars="all")
    np.testing.assert_allclose(custom_metrics(joined)["loss"].sel(time=1), [np.exp(-1), 2 * np.exp(-2)], rtol=1e-7)
