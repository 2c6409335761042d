"""A run in a batch is the run alone, to rounding, and owes no bit to its neighbours."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracrd_core import RunWarning, simulate_sweep
from fracrd_core.solver.batch.member import Member
from fracrd_core.solver.batch.stepping import Batch
from fracrd_core.study.loading import load
from fracrd_core.study.model.batching import kind_of
from tests.support import by, equation, quietly, small_study, solved

SWEEP = {"alpha": [2, 1.3], "c": [0.5, 0.8, 1.1], "initial_condition": ["A"]}


def timed(**time):
    return {"time": {"end": 4, "step": 0.05, "scheme": "etdrk4", "save": {"every": 1}} | time}


def on(boundary, **points):
    domain = {name: {"range": [0, 40], "points": n} for name, n in points.items()}
    start = {"u": f"0.3 + 0.1*cos(pi*({'+'.join(points)})/20)", "v": "0.4 + 0.01*noise()"}
    return {"domain": domain, "boundary": boundary, "initial_conditions": {"A": start}}


def with_v(**keys):
    species = small_study()["species"]
    return {"species": species | {"v": species["v"] | keys}}


WAYS = {
    **{scheme: timed(scheme=scheme) for scheme in ("etd-cn", "etdrk2", "etdrk4", "etdab5")},
    "snapshots and the end between steps": timed(end=3.97, save=[0.01, 0.02, 1, 2.513]),
    "etdab5 with snapshots between steps": timed(scheme="etdab5", end=3.97, save=[0.12, 1, 2.513]),
    "statistics within long steps": timed(step=0.5),
    "ringing": timed(scheme="etd-cn", step=0.25) | on("neumann", x=256),
    "dealias": {"numerics": {"dealias": True}},
    "float32": {"numerics": {"precision": "float32"}},
    "a prime number of points": on("periodic", x=37),
    "mixed walls": on({"x": ["dirichlet", "neumann"]}, x=48),
    "a plane": on({"x": "periodic", "y": "dirichlet"}, x=16, y=12),
    "a plane of odd sides": on("neumann", x=15, y=7),
    "a box": on("periodic", x=8, y=8, z=8),
    "an immobile species": with_v(diffusion=0),
    "walls of its own": with_v(boundary="dirichlet"),
    "seasons and a map": with_v(reaction="v*(u - c*(1 + sin(t)/2)*(1 + x/40))"),
}


def swept(study):
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        return simulate_sweep(study)


def in_a_batch(runs):
    members = [Member(run.problem, run.method, run.schedule, lambda state: None) for run in runs]
    for run, member in zip(runs, members, strict=True):
        assert kind_of(run) == kind_of(runs[0]) is not None
        member.start(run.initial_state(), member.save)
    assert Batch(members).run(lambda member: None)
    return members


def assert_each_is_as_alone(study, tolerance=1e-11):
    together = swept(study)
    for point in map(load(study).sweep.point, range(together["status"].size)):
        alone, found = quietly(study, **point), together.sel(point)
        for name, expected in alone.data_vars.items():
            if expected.dtype.kind != "f":
                assert found[name].item() == expected.item(), (name, point)
            elif name != "last_finite":
                size = np.nan_to_num(np.abs(expected)).max()
                np.testing.assert_allclose(
                    found[name], expected, rtol=0, atol=tolerance * size, err_msg=f"{name} {point}"
                )
    return together


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_running_gives_the_run_alone_and_its_notes(way):
    study = small_study(sweep=SWEEP, **timed()) | WAYS[way]
    assert_each_is_as_alone(study, 1e-4 if way == "float32" else 1e-11)
    runs = list(load(study).runs(range(6)))
    for run, member in zip(runs, in_a_batch(runs), strict=True):
        for found, expected in zip(member.outcome().snapshots, solved(run).outcome().snapshots, strict=True):
            assert (found.steps, found.level, len(found.watches)) == (
                expected.steps,
                expected.level,
                len(expected.watches),
            )
            for name in ("lowest", "peak", "tail", "rate", "slope", "extrapolation", "ringing"):
                floor = 1e-4 if way == "float32" else 1e-12
                assert list(getattr(found, name)) == pytest.approx(list(getattr(expected, name)), 0.011, floor), name


def test_fractional_decay_is_exact_for_each_order_and_rate():
    sweep = {"sweep": {"alpha": [0.5, 1.2, 2], "r": [-1, 0, 0.5]}}
    study = equation(
        "r*u", "sin(3*x)", domain={"x": (0, "2*pi", 32)}, boundary="periodic", extra=sweep, end=1, step=0.005
    )
    result = swept(study | {"time": study["time"] | {"scheme": "etdrk4"}})
    exact = np.sin(3 * result["x"]) * np.exp((result["r"] - 3 ** result["alpha"]) * result["time"])
    assert np.abs(result["u"] - exact).max() < 1e-9


@pytest.mark.extended
@pytest.mark.parametrize("way", ["etdab5", "float32", "a prime number of points", "a plane", "a plane of odd sides"])
@settings(max_examples=6)
@given(neighbours=st.lists(st.sampled_from([0.1, 0.7, 2.0, -1e4]), max_size=11), place=st.integers(0, 11))
def test_a_run_has_the_same_bits_beside_any_others(way, neighbours, place):
    study = load(small_study(sweep=SWEEP) | WAYS[way])
    run, others = study.run_at({"alpha": 1.7, "c": 0.6}), [study.run_at({"alpha": 2, "c": c}) for c in neighbours]
    place = min(place, len(others))
    (expected,), found = in_a_batch([run]), in_a_batch([*others[:place], run, *others[place:]])[place]
    assert np.array_equal(found.fields, expected.fields) and np.array_equal(found.series, expected.series)
    assert found.outcome() == expected.outcome()


@pytest.mark.parametrize("scheme", ["etd-cn", "etdab5"])
def test_each_run_diverges_at_its_own_time(scheme):
    sweep = {"sweep": {"r": [-1, 0.1, 1, 2]}}
    study = equation("r*u^2", "1", extra=sweep, end=2, step=0.01, scheme=scheme, save={"every": 0.125})
    together = assert_each_is_as_alone(study, 1e-6)
    assert together["status"].to_numpy().tolist() == ["ok", "ok", "diverged", "diverged"]
    np.testing.assert_allclose(together["diverged_time"][2:], [1, 0.5], atol=0.15)
    assert np.isfinite(together["last_finite"]).all(["species", "x"]).to_numpy().tolist() == [False, False, True, True]


def test_a_run_whose_habitat_empties_goes_on_by_the_positive_method():
    sweep = {"sweep": {"cull": [0, 1, 30, 40]}}
    reaction, domain = "u*(1 - u) - cull*u*exp(-t)*(1 + tanh(x))", {"x": (-30, 30, 96)}
    together = assert_each_is_as_alone(equation(reaction, "1", domain=domain, extra=sweep, end=3, step=0.01), 1e-9)
    assert together["run_method"].to_numpy().tolist() == ["spectral", "spectral", "positive", "positive"]


WARNED = {
    "too long": equation("-r*(u - cos(t))", "1", extra={"sweep": {"r": [1, 19]}}, end=30, step=0.1),
    "divides by zero": equation("-r/(u + 0.1)", "1", extra={"sweep": {"r": [0.1, 1]}}, end=1, step=0.03),
    "too coarse": equation("0", "exp(-r*x^2)", diffusion=1e-9, extra={"sweep": {"r": [0.01, 900]}}, end=1, step=0.1),
    "use numerics.space: positive": by(
        "spectral",
        equation(
            "r*u*(1 - u)", "x < 5", domain={"x": (0, 200, 128)}, extra={"sweep": {"r": [-1, 1]}}, end=20, step=0.05
        ),
    ),
}


@pytest.mark.parametrize("words", WARNED)
def test_each_run_has_its_own_warnings(words):
    first, second = assert_each_is_as_alone(WARNED[words], 1e-6)["run_warnings"].to_numpy()
    assert words in second and words not in first


@pytest.mark.parametrize(
    "change",
    [
        {"time": {"end": 1, "tolerance": 1e-3}},
        {"events": [{"at": [0.33], "set": {"u": "u/2"}}]},
        {"numerics": {"space": "positive"}},
        with_v(transport="-dx(v)"),
        with_v(reaction="v*(u - c*(t < 0.52))"),
    ],
    ids=["adaptive", "events", "positive", "transport", "a switch"],
)
def test_what_cannot_share_its_steps_takes_the_plain_path(change):
    assert_each_is_as_alone(small_study(sweep={"c": [0.5, 0.8], "initial_condition": ["A"]}) | change, tolerance=0)
