from pathlib import Path

import numpy as np
import pytest

from fracrd_core.analysis import growth, measure
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import metric_names
from tests.support import equation, quietly


def measured(reaction, start="sin(pi*x)", extra=None, **time):
    time = {"end": 2, "step": 0.01, "scheme": "etdrk4"} | time
    return measure(quietly(equation(reaction, start, boundary="dirichlet", extra=extra, **time)))


@pytest.mark.parametrize("r", [0, 9, 20])
def test_the_growth_rate_is_the_leading_eigenvalue(r):
    assert measured(f"{r}*u", step=0.001)["u_growth_rate"] == pytest.approx(r - np.pi**2, abs=1e-6)


HALVED = {"set": {"u": "u/2"}}


@pytest.mark.parametrize(
    ("reaction", "events", "mean_rate", "within"),
    [
        ("10*u", [HALVED | {"every": 0.1}], 10 - 10 * np.log(2), 1e-5),
        ("10*u", [HALVED | {"every": 3.3, "start": 0.7}], 10 - np.log(2) / 3.3, 1e-5),
        ("10*u", [HALVED | {"every": 1}, HALVED | {"every": 1.5}], 10 - np.log(2) * 5 / 3, 1e-5),
        ("10*u", [HALVED | {"at": list(range(1, 21))}], 10 - np.log(2), 3e-3),
        ("(10 + 2*cos(2*pi*t))*u", [], 10, 1e-5),
        ("(10 + 2*cos(2*pi*t/2.3))*u", [], 10, 1e-5),
        ("(9 + 3*(mod(t, 1.3) < 0.65))*u", [], 10.5, 1e-3),
        ("(10 + 2*sin(2*pi*t))*u", [HALVED | {"every": 1}], 10 - np.log(2), 1e-4),
        ("(10 + t/100)*u", [], 10.175, 1e-5),  # no cycle: the rate in the middle of the window
    ],
)
def test_culls_and_seasons_count_as_their_mean_rate(reaction, events, mean_rate, within):
    found = measured(reaction, extra={"events": events}, end=20, step=0.005)
    assert found["u_growth_rate"] == pytest.approx(mean_rate - np.pi**2, abs=within)


def test_seasons_from_a_series_count_as_their_mean_rate_too():
    Path("rain.csv").write_text("t,mm\n" + "".join(f"{t},{8 + 4 * (t % 2)}\n" for t in range(21)))
    found = measured("rain*u", extra={"data": {"rain": {"file": "rain.csv", "column": "mm"}}}, end=20, step=0.005)
    assert found["u_growth_rate"] == pytest.approx(10 - np.pi**2, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"start": 0}, growth.NOT_POSITIVE),
        ({"end": 100, "step": 1}, growth.NOT_POSITIVE),  # it underflows
        ({"statistics": {"every": 2}}, growth.FEW_TIMES),
        ({"extra": {"species": {"u": {"diffusion": 1, "signed": True}}}}, growth.SIGNED),
    ],
)
def test_a_rate_that_does_not_apply_is_nan_with_the_reason(changes, note):
    found = measured(0, **changes)
    assert np.isnan(found["u_growth_rate"]) and found["u_growth_rate_note"] == note


def test_the_study_knows_the_names_of_its_metrics_and_keeps_its_own():
    found = measured(0, extra={"analysis": {"metrics": {"u_growth_rate": "7 + 0*mean(u)"}}})
    assert set(metric_names(study_of(found))) == set(found["metric"].values)
    assert (found["u_growth_rate"] == 7).all() and found["u_growth_rate_"] == pytest.approx(-(np.pi**2))
