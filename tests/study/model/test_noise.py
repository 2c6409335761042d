import pytest

from fracrd_core.study.model.noise import noise
from tests.support import quietly, small_study


def test_noise_is_uniform_and_belongs_to_its_seed_and_place():
    values = noise(1, "species u#1", (200, 200))
    assert abs(values).max() <= 1 and abs(values.mean()) < 0.01 and values.var() == pytest.approx(1 / 3, rel=0.02)
    study = small_study(sweep={}, definitions={"shared": "noise()"})
    study["initial_conditions"] = {
        "A": {"u": "2 + noise()", "v": "2 + noise()"},
        "B": {"u": "2 + shared", "v": "2 + shared"},
    }
    first, again, other = (quietly(study, initial_condition="A", seed=seed).isel(time=0) for seed in (1, 1, 2))
    assert first["u"].equals(again["u"]) and (first["u"] != other["u"]).all() and (first["u"] != first["v"]).all()
    shared = quietly(study, initial_condition="B").isel(time=0)
    assert (shared["u"] == shared["v"]).all()
