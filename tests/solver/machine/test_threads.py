import pytest

from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.space import transforms
from tests.support import quietly, relative_error, small_study


@pytest.mark.parametrize("scheme", SCHEMES)
def test_threads_change_no_bit_and_scipy_only_the_last(scheme, monkeypatch):
    box = {
        "x": {"range": [0, 40], "points": 53},
        "y": {"range": [0, 30], "points": 37},
        "z": {"range": [0, 9], "points": 5},
    }
    for domain in (box, {"x": box["x"], "y": box["y"]}, {"x": box["x"]}):
        study = small_study(domain=domain, sweep={}, initial_conditions={"A": {"u": "0.3 + 0.1*noise()", "v": 0.4}})
        study |= {"time": {"end": 0.5, "step": 0.05, "scheme": scheme}, "boundary": {"x": "periodic"}}
        alone = quietly(study)
        for threads in (2, 3):
            assert quietly(study, threads=threads).identical(alone)
    monkeypatch.setattr(transforms, "ducc", None)
    assert relative_error(quietly(study)["u"], alone["u"]) < 1e-14
