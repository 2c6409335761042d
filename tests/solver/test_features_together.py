"""Each kind of transport, crossed with each way of running. Every pair works, or is refused by name."""

from contextlib import closing

import numpy as np
import pytest

from fracrd_core.errors import StudyError
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.schemes import scheme_of
from fracrd_core.solver.system import System
from fracrd_core.study.model.costs import PROCESS_BYTES, memory_bytes
from tests.support import peak_memory, quietly, relative_error, run_of, solved

# What u has besides its reaction, and the walls.
KINDS = {
    "drift": ({"diffusion": 0.5, "transport": "-3*dx(u) + dy(u)"}, "periodic"),
    "river": ({"diffusion": 1, "transport": "-div(u*vector(0.3, 0))"}, "neumann"),
    "hostile": ({"diffusion": 0.5, "alpha": 1.5}, "hostile"),
    "one-sided": ({"transport": "0.5*dx(u, 1.6) + 0.5*dy(u, 2)"}, {"x": "hostile", "y": "neumann"}),
    "varying": ({"diffusion": "0.2 + u*(1 + cos(x))"}, "neumann"),
    "crowding": ({"transport": "laplacian((0.2 + u + v)*u)"}, "neumann"),
    "taxis": ({"diffusion": 0.5, "transport": "-div(u*grad(v))"}, "neumann"),
    "kernel": ({"transport": "convolve(exp(-x^2 - y^2)/pi, u) - u - u*mean(v)/5"}, "periodic"),
    "fourth order": ({"transport": "-laplacian(u + laplacian(u))/2 - dot(grad(u), grad(u))/2"}, "periodic"),
}
# What is changed in the study, and how close the result stays.
WAYS = {
    "etd-cn": ({"time": {"scheme": "etd-cn"}}, 1e-3),
    "etdab5": ({"time": {"scheme": "etdab5"}}, 1e-4),
    "adaptive": ({"time": {"step": None, "tolerance": 1e-3}}, 1e-3),
    "float32": ({"numerics": {"precision": "float32"}}, 1e-4),
    "a working grid": ({"numerics": {"grid_tolerance": 1e-5}}, 2e-2),
    "an accuracy": ({"accuracy": 1e-2, "time": {"step": None}}, 2e-2),
    "dealias": ({"numerics": {"dealias": True}}, 2e-2),
    "positive": ({"numerics": {"space": "positive"}}, 2e-2),
    "a snapshot between steps": ({"time": {"save": [0.123, 1]}}, 1e-14),
    "an event that changes nothing": ({"events": [{"at": [0.33], "set": {"u": "u"}}]}, 1e-4),
    "a switch that changes nothing": ({"definitions": {"season": "(t < 0.41) + (t >= 0.41)"}}, 1e-4),
}
QUICK = ("drift", "crowding")
EACH_KIND = [pytest.param(kind, marks=() if kind in QUICK else pytest.mark.extended) for kind in KINDS]


def study(kind, changes=None, points=(36, 20)):
    own, walls = KINDS[kind]
    whole = {
        "definitions": {"season": 1},
        "species": {"u": own | {"reaction": "season*u*(1 - u - v/2)"}, "v": {"diffusion": 1, "reaction": "u - v"}},
        "domain": {name: {"range": [0, "2*pi"], "points": n} for name, n in zip("xy", points, strict=True)},
        "boundary": walls,
        "initial_conditions": {"start": {"u": "0.2 + (1 - cos(x))*(1 - cos(y))/8", "v": "0.5 + cos(x)/4"}},
        "time": {"end": 1, "step": 0.02, "scheme": "etdrk4"},
        "numerics": {"space": "spectral"},
    }
    for section, change in (changes or {}).items():
        merged = whole[section] | change if section in whole else change
        whole[section] = {k: v for k, v in merged.items() if v is not None} if isinstance(merged, dict) else merged
    return whole


@pytest.mark.extended
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_way_of_running_gives_the_same_answer(kind, way):
    changes, tolerance = WAYS[way]
    if (kind, way) == ("fourth order", "positive"):
        with pytest.raises(StudyError, match="positive method"):
            quietly(study(kind, changes))
        return
    assert relative_error(quietly(study(kind, changes))["u"][-1], quietly(study(kind))["u"][-1]) < tolerance


@pytest.mark.parametrize("time", [{}, pytest.param({"step": None, "tolerance": 1e-3}, marks=pytest.mark.extended)])
@pytest.mark.parametrize("kind", EACH_KIND)
def test_threads_and_checkpoints_change_no_bit(kind, time):
    run = run_of(study(kind, {"time": time}), {})

    def integration(threads):
        return closing(Integration(run.problem, run.method, run.schedule, threads))

    def ignore(state):
        return None

    with integration(1) as whole, integration(2) as first, integration(3) as second:
        whole.start(run.initial_state(), ignore)
        whole.run(ignore)
        first.start(run.initial_state(), ignore)
        assert not first.run(ignore, lambda: first.progress.time > 0.3)
        second.restore(first.progress, {name: array.copy() for name, array in first.arrays().items()})
        second.run(ignore)
        assert np.array_equal(second.fields, whole.fields) and np.array_equal(second.series, whole.series)
        assert second.outcome().findings == whole.outcome().findings


@pytest.mark.parametrize("kind", EACH_KIND)
def test_a_step_allocates_no_array_and_the_forecast_of_memory_holds(kind):
    run = run_of(study(kind, {"time": {"step": 1e-4, "end": 3e-4}}, points=(256, 200)), {})
    system = System(run.problem, run.method)
    stepper = scheme_of(run.method).stepper(system)
    system.load(run.initial_state())

    def steps():
        for _ in range(2):
            assert stepper.attempt(0.0, 1e-4)
            system.accept()

    steps()  # compiles
    assert peak_memory(steps) < system.fields[0].nbytes / 20
    solved(run)  # compiles
    assert peak_memory(solved, run) < memory_bytes(run) - PROCESS_BYTES
