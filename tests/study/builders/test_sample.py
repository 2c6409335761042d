import json
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fracrd_core import StudyError, open_study, simulate
from fracrd_core.study.builders import sample
from fracrd_core.study.loading import load
from tests.support import equation, logs, prepare, run_here

VARY = {"alpha": {"uniform": [1.2, 2]}, "D": {"log_uniform": [0.01, 1]}, "r": {"normal": [1, 0.1]}}
EXACT = {"alpha": stats.uniform(1.2, 0.8), "D": stats.loguniform(0.01, 1), "r": stats.norm(1, 0.1)}


def sampled(extra=None, **keys):
    study = equation("r*u*(1 - u)", "0.2 + x/2", diffusion="D", end=0.2, step=0.1)
    return study | {"sample": {"runs": 4, "vary": VARY} | keys} | (extra or {})


def rows(study):
    return list(zip(*load(study).sweep.dimensions[-1].columns.values(), strict=True))


@pytest.mark.parametrize("method", ["sobol", "latin"])
def test_even_designs_put_one_value_in_each_slice_of_each_distribution(method):
    for name, column in load(sampled(runs=64, method=method)).sweep.columns.items():
        assert sorted((64 * EXACT[name].cdf(column)).astype(int)) == list(range(64))


def test_a_random_design_has_the_distributions_and_no_correlation():
    columns = load(sampled(runs=2000, method="random")).sweep.columns
    assert min(stats.kstest(column, EXACT[name].cdf).pvalue for name, column in columns.items()) > 0.01
    assert np.abs(np.corrcoef(list(columns.values())) - np.eye(3)).max() < 0.08


@settings(max_examples=15)
@given(st.sampled_from(["sobol", "random"]), st.integers(1, 20), st.booleans(), st.integers(0, 2**63 - 1))
def test_more_runs_and_sensitivities_keep_the_points_and_another_seed_does_not(method, runs, sensitivity, seed):
    def drawn(runs, sensitivity, seed=seed):
        return rows(sampled({"seed": seed}, runs=runs, method=method, sensitivity=sensitivity))

    few = drawn(runs, sensitivity)
    assert drawn(2 * runs, sensitivity)[: len(few)] == few and drawn(runs, True)[::5] == drawn(runs, False)
    assert set(few).isdisjoint(drawn(runs, sensitivity, seed ^ 1))


def test_a_sample_is_crossed_with_the_sweep_and_grows_without_repeating_a_run():
    study = sampled({"sweep": {"k": [1, 2]}, "initial_conditions": {"a": {"u": "k/3"}}})
    run_here(study)
    before = open_study("out").load()
    assert before["status"].dims == ("k", "sample") and before["D"].dims == ("sample",)
    assert simulate(study, sample=2, k=1)["run_id"] == before["run_id"].sel(sample=2, k=1)
    run_here(study | {"sample": {"runs": 8, "vary": VARY}})
    assert (open_study("out")["run_id"][:, :4] == before["run_id"]).all() and logs().count(" ok after") == 16


def test_stored_points_outlast_a_library_that_draws_others():
    first = run_here(sampled())
    original = sample.draw
    with mock.patch.object(sample, "draw", lambda method, seed, *rest: original(method, seed + 1, *rest)):
        assert prepare(sampled(), "elsewhere").run_ids != first.run_ids
        assert prepare("out/study.zarr", "again").run_ids == first.run_ids
        assert prepare(sampled(runs=8)).run_ids[:4] == first.run_ids
    document = json.loads(open_study("out").attrs["fracrd_study"])
    assert max(load(document, ["sample.vary.D.log_uniform=[0.001, 0.002]"]).sweep.columns["D"]) < 0.002


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (
            sampled(vary=VARY | {"alpha": {"normal": [2, 0.1]}}),
            r"sample.vary.alpha: gives 2\.\d+, which is outside .*narrow",
        ),
        (sampled(vary=VARY | {"D": {"normal": [0, 1]}}), r"species.u.diffusion: -.* is negative"),
        (sampled(vary=VARY | {"D": {"log_uniform": [-2, 0]}}), "not their logarithms"),
        (sampled(vary=VARY | {"D": {"uniform": [2, 1]}}), "put the lower end first"),
        (sampled(vary=VARY | {"r": {"normal": [1, 0]}}), "standard deviation 0"),
        (sampled(vary=VARY | {"r": {}}), "needs one distribution"),
        (sampled(vary=VARY | {"r": {"unifrom": [0, 1]}}), "did you mean 'uniform'"),
        (sampled(vary=VARY | {"q": {"uniform": [0, 1]}}), "sample.vary.q: is sampled, but nothing uses it"),
        (sampled(vary=VARY | {"seed": {"uniform": [0, 9]}}), "no values in between"),
        (sampled({"sweep": {"r": [1]}}), "'r' is also set by 'sweep'"),
        (sampled(runs=100_000, sensitivity=True), "makes 500,000 runs"),
        (sampled({"analysis": {"metrics": {"parameter": "max(u)"}}}, sensitivity=True), "adds 'parameter'"),
    ],
)
def test_a_fault_is_named_once(study, words):
    with pytest.raises(StudyError, match=words) as refusal:
        load(study)
    assert len(refusal.value.problems) == 1


def test_a_study_without_a_sample_may_use_its_words():
    study = equation("-sample*parameter*u", 1, end=1, step=1, extra={"sweep": {"sample": [1, 2], "parameter": [3]}})
    assert run_here(study, until="analyse").study.sweep.names == ("sample", "parameter")
