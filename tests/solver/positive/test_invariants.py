"""What holds of the positive method for every kind of transport."""

import copy

import numpy as np
import pytest

from fracrd_core.solver.integration import Integration
from tests.solver.positive.invasions import positive
from tests.solver.problems import allocated_by_steps
from tests.support import quietly, run_of

ROUGH = "(noise() > 0.3)*exp(5*noise())*(x < 6)"
SLOW = pytest.mark.extended
# Each with walls between which it keeps its mass.
KINDS = [
    pytest.param("dx(dx(u)) - div(vector(7*u, -0.4*u))", "neumann", id="drift"),
    pytest.param("dx(u, 1.2) + dy_right(u, 1.7, 0.5) - dy(u)", "periodic", id="jumps"),
    pytest.param("div(max(sin(3*x*y), 0)*grad(u) - u*vector(9*cos(y), x))", "neumann", id="map and flow", marks=SLOW),
    pytest.param("div(sqrt(u)*grad(u)/99 - u*vector(9*cos(t), x))", "periodic", id="crowding", marks=SLOW),
    pytest.param("convolve(exp(-x^2 - y^2), u)/pi - u", "periodic", id="kernel", marks=SLOW),
    pytest.param("laplacian(u, 1.5) - div(vector(u, u))", "neumann", id="fractional", marks=SLOW),
]


def rough(transport, walls, seed=0, **time):
    box = {"domain": {"x": (0, 12, 40), "y": (0, 11, 35)}, "boundary": walls, "extra": {"seed": seed}}
    return positive(transport, ROUGH, **box, **({"end": 1, "step": 0.125} | time))


@pytest.mark.extended
@pytest.mark.parametrize(("transport", "walls"), KINDS)
def test_a_rough_start_stays_positive_and_keeps_its_mass_at_any_step(transport, walls):
    for seed, (step, scheme) in enumerate([(1e-3, "etdrk4"), (0.1, "etd-cn"), (0.3, "etdrk4"), (30, "etd-cn")]):
        u = quietly(rough(transport, walls, seed, step=step, end=4 * step, scheme=scheme))["u"]
        # A kernel's gains and losses are those of a reaction, and match only to its tolerance.
        assert u.min() >= 0 and abs(u[-1].sum() / u[0].sum() - 1) < (1e-4 if "convolve" in transport else 1e-12)


@pytest.mark.parametrize(
    ("transport", "walls"), [*KINDS, pytest.param("laplacian(u, 1.5)", "hostile", id="hostile", marks=SLOW)]
)
def test_threads_and_a_checkpoint_change_no_bit(transport, walls):
    run = run_of(rough(transport, walls, scheme="etdrk4"), {})

    def made(threads):
        return Integration(run.problem, run.method, run.schedule, threads)

    def ignore(fields):
        pass

    whole, first, second = made(1), made(2), made(3)
    for integration in (whole, first):
        integration.start(run.initial_state(), ignore)
    whole.run(ignore)
    assert not first.run(ignore, lambda: first.progress.steps >= 3)
    second.restore(copy.deepcopy(first.progress), first.arrays())
    second.run(ignore)
    assert second.fields.tobytes() == whole.fields.tobytes() and second.progress == whole.progress
    for integration in (whole, first, second):
        integration.close()


@SLOW
@pytest.mark.parametrize(
    ("transport", "walls"), [*KINDS, pytest.param("laplacian(u, 1.5)", "hostile", id="hostile", marks=SLOW)]
)
def test_float32_and_other_units_give_the_same(transport, walls):
    study = rough(transport, walls)
    exact = quietly(study)["u"][-1]
    single = quietly(study | {"numerics": {"space": "positive", "precision": "float32"}})["u"][-1]
    assert single.dtype == np.float32 and single.min() >= 0 and np.abs(single - exact).max() < 1e-3 * exact.max()
    if "sqrt" not in transport:
        study["initial_conditions"]["start"]["u"] += "*1e-40"
        assert np.abs(1e40 * quietly(study)["u"][-1] - exact).max() < 1e-9 * exact.max()


@pytest.mark.parametrize(("transport", "walls"), KINDS)
def test_a_step_allocates_nothing(transport, walls):
    study = rough(transport, walls, scheme="etdrk4")
    study["domain"]["x"]["points"] = study["domain"]["y"]["points"] = 128
    study["initial_conditions"]["start"]["u"] = "1 + cos(x)/9"
    run = run_of(study, {})
    assert allocated_by_steps(run, 0.01, warming=2, counted=2) < 1 / 20
