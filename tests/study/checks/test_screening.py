import itertools

import numpy as np
import pytest

from fracrd_core.errors import StudyError
from fracrd_core.study.checks import transport
from fracrd_core.study.loading import load, load_point
from tests.support import call, write_study

AXIS = {"start": 0, "stop": 59, "num": 60}
GAP = "((a - 17)^2 + (b - 41)^2 - 0.5)"  # negative at one inner point of the sweep
SIGNAL = {"diffusion": 1, "reaction": "u - v"}


def study(u, start="1 + x", v=None, **rest):
    species = {"u": u} | ({"v": v} if v else {})
    return {
        "species": species,
        "domain": {"x": {"range": [0, 1], "points": 8}},
        "initial_conditions": {"start": dict.fromkeys(species, start)},
        "time": {"end": 1, "step": 0.1},
    } | rest


def faults(gap):
    return [
        (study({"transport": f"{gap}*laplacian(u)"}), "ill-posed"),
        (study({"diffusion": f"{gap} + 1", "transport": "-dx(u, 2)"}), "ill-posed"),
        (study({"transport": "laplacian(u^2)"}, start=gap), "ill-posed"),
        (
            study(
                {"diffusion": 1, "transport": f"laplacian(v)/({gap} + 1.25)"}, v=SIGNAL | {"transport": "laplacian(u)"}
            ),
            "ill-posed",
        ),
        (study({"transport": "laplacian(v)"}, v={"diffusion": 0, "reaction": f"{gap}*u"}), "ill-posed"),
        (study({"diffusion": f"{gap}*(1 + x)"}), "it starts as -"),
        (study({"transport": f"laplacian(u) + ({gap} < 0)*dx(u, 1.5)"}), "no accepted meaning"),
        (study({"transport": f"laplacian(u) + min({gap}, 0)*dx(u, 4)"}, numerics={"space": "positive"}), "cannot take"),
        (study({"diffusion": gap}), "is negative"),
        (study({"diffusion": 1}, start=f"sqrt({gap} + x)"), "is not finite"),
        (study({"diffusion": 1}, domain={"x": {"range": [0, gap], "points": 8}}), "is reversed"),
    ]


@pytest.mark.parametrize(("faulty", "cause"), faults(GAP))
def test_one_bad_point_inside_a_sweep_is_found(faulty, cause):
    with pytest.raises(StudyError, match=cause) as error:
        load(faulty | {"sweep": {"a": AXIS, "b": AXIS}})
    assert "a=17, b=41" in str(error.value)


@pytest.mark.parametrize(("faulty", "cause"), faults("(1e4*(a - 1.37)^2 - 0.5)"))
def test_a_bad_stretch_between_the_first_values_of_a_search_is_found(faulty, cause):
    with pytest.raises(StudyError, match=cause) as error:
        load(faulty | {"search": {"vary": "a", "between": [1, 3], "zero_of": "u_growth_rate"}})
    assert "a=1.3" in str(error.value)


def test_one_bad_case_or_draw_is_found():
    cases = [{"a": 2 if i == 333 else 1 + i / 1000, "b": 1.9} for i in range(800)]
    spreading = study({"transport": "(b - a)*laplacian(u)"})
    with pytest.raises(StudyError, match=r"at a=2, b=1\.9, the equation is ill-posed"):
        load(spreading | {"cases": cases})
    sample = {"runs": 1024, "vary": {"a": {"uniform": [0, 1]}}}
    with pytest.raises(StudyError, match=r"at a=0\.50"):
        load(study({"transport": "(abs(a - 0.503) - 0.002)*laplacian(u)"}, sample=sample))


@pytest.mark.parametrize("seed", range(3))
def test_a_sweep_is_refused_exactly_if_one_of_its_points_is(seed):
    def is_refused(loading, *arguments):
        try:
            loading(*arguments)
        except StudyError:
            return True
        return False

    u = {"diffusion": "a", "transport": "-b*div(u*grad(v))"}
    pair = study(u, "c + x", SIGNAL | {"transport": "-0.3*laplacian(u)"})
    verdicts = []
    for values in np.random.default_rng(seed).uniform(0.2, 1.8, (6, 3, 2)).round(4).tolist():
        sweep = dict(zip("abc", values, strict=True))
        points = [dict(zip("abc", point, strict=True)) for point in itertools.product(*values)]
        verdicts.append(any(is_refused(load_point, pair | {"sweep": sweep}, point) for point in points))
        assert is_refused(load, pair | {"sweep": sweep}) == verdicts[-1]
    assert set(verdicts) == {True, False}


def test_a_sound_sweep_needs_one_run_to_be_checked(monkeypatch):
    checked, check = [], transport._check_equations
    monkeypatch.setattr(transport, "_check_equations", lambda *given: checked.append(check(*given)))
    taxis = study({"diffusion": "a", "transport": "-(1 + b)*div(u*grad(v))"}, v=SIGNAL)
    load(taxis | {"sweep": {"a": AXIS, "b": AXIS}})
    assert len(checked) == 1


def test_check_warns_of_a_start_that_is_too_narrow_late_in_a_sweep(tmp_path):
    narrow = study({"diffusion": 1}, "exp(-((x - 0.5)/where(a == 250, 0.01, 1))^2)", sweep={"a": list(range(300))})
    assert "warning: a=250: " in call("check", write_study(tmp_path / "s.yaml", narrow)).out


def test_check_names_a_scheme_that_only_an_inner_point_needs(tmp_path):
    drift = study({"diffusion": 1, "transport": "-(a == 1)*dx(u)"}, 1, sweep={"a": [0, 1, 2]}, boundary="periodic")
    assert "etd-cn runs as etdrk2" in call("check", write_study(tmp_path / "s.yaml", drift)).out
