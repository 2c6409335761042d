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


def test_a_cull_counts_as_its_mean_rate():
    found = measured("10*u", extra={"events": [{"every": 0.1, "set": {"u": "u/2"}}]}, end=20)
    assert found["u_growth_rate"] == pytest.approx(10 - np.pi**2 - 10 * np.log(2), abs=0.01)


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
