import numpy as np
import pytest
from scipy import signal, stats

from fracrd_core.analysis import measure
from fracrd_core.analysis.late_means import margin_of
from tests.support import equation, quietly


def test_the_interval_holds_the_true_mean_of_correlated_noise_19_times_in_20():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(4000, 300)))[:, 50:]
    assert (np.abs(noise.mean(axis=1)) < margin_of(noise)).mean() == pytest.approx(0.95, abs=0.015)


def test_few_values_give_students_interval_and_fewer_give_none():
    values = np.array([1.0, np.nan, 4.0, 2.0])
    assert margin_of(values) == pytest.approx(stats.t.interval(0.95, 2, scale=stats.sem([1, 4, 2]))[1])
    assert np.isnan(margin_of(values[:3]))


def test_an_oscillation_has_a_margin_that_covers_its_true_mean_and_a_steady_state_has_none():
    def late_mean(reaction):
        found = measure(quietly(equation(reaction, 2, end=100, step=0.05, scheme="etdrk4")))
        assert np.isnan(found["metrics_margin"].sel(metric="u_period"))
        return (found[name].sel(metric="u_mean_late") for name in ("metrics", "metrics_margin"))

    mean, margin = late_mean("cos(0.9*t)")
    assert 0.01 < abs(mean - 2) < margin < 0.6
    assert max(late_mean("-u")) < 1e-20
