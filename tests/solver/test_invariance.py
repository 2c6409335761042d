"""Other units, a mirrored box and an uncoupled species change neither the numbers nor the method nor the warnings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracrd_core.solver.integration import Integration
from fracrd_core.study.model.grid_fit import grid_findings
from tests.support import run_of

WALLS = [("neumann", "neumann"), ("dirichlet", "neumann"), ("dirichlet", "dirichlet")]
STARTS = ["0.5 + 0.4*cos(X/5)", "X < 4", "X < 4.3", "exp(-(X - 9)^2/4)"]
STEPPINGS = [
    {"step": 0.05},
    {"step": 0.2, "scheme": "etdrk4"},
    {"step": 0.6, "scheme": "etdrk2"},
    {"step": 0.02, "scheme": "etdab5"},
    {"tolerance": 1e-6, "scheme": "etdrk4"},
]
scenes = st.fixed_dictionaries(
    {
        "walls": st.sampled_from(WALLS),
        "start": st.sampled_from(STARTS),
        "stepping": st.sampled_from(STEPPINGS),
        "alpha": st.sampled_from([2, 2, 1.6]),
        "cull": st.sampled_from([0.3, 16]),
    }
)
scales = st.integers(-30, 30).map(lambda power: 7.3**power)


def outcome(scene, density=1.0, time=1.0, length=1.0, side=1, bystander=1.0):
    """In the scene's own units and direction. A cull in part of the box begins and ends between steps."""
    stepping = {name: value * time if name == "step" else value for name, value in scene["stepping"].items()}
    study = {
        "parameters": {"K": density, "T": time, "L": length, "side": side, "cull": scene["cull"]},
        "definitions": {"X": "side*x/L"},
        "species": {
            "u": {
                "diffusion": "L^alpha/T",
                "reaction": "u*(1 - u/K - cull*(0.33 < t/T < 2.21)*(1 + tanh(X/2 - 9))/2)/T",
            },
            "w": {"diffusion": "L^alpha/T", "reaction": "-w/(100*T)"},
        },
        "alpha": scene["alpha"],
        "domain": {"x": {"range": sorted([0, 40 * length * side]), "points": 80}},
        "boundary": {"x": list(scene["walls"][::side])},
        "initial_conditions": {"start": {"u": f"K*({scene['start']})", "w": bystander}},
        "time": {"end": 6 * time, "statistics": {"every": 0.25 * time}, **stepping},
    }
    run = run_of(study, {})
    integration = Integration(run.problem, run.method, run.schedule)
    integration.start(run.initial_state(), lambda state: None)
    integration.run(lambda state: None)
    ending = integration.outcome().after(grid_findings(run))
    verdict = (ending.status, ending.method, {found.kind for found in ending.findings if found.species == "u"})
    return verdict, np.append(integration.fields[0, ::side], integration.series[:, 0, :4]) / density


def assert_the_same(scene, **changes):
    (verdict, numbers), (other_verdict, other_numbers) = outcome(scene), outcome(scene, **changes)
    assert verdict == other_verdict
    if verdict[0] == "ok" and "step" not in verdict[2]:
        # Adaptive steps are taken from a ladder that has the unit of time as a rung.
        np.testing.assert_allclose(other_numbers, numbers, atol=1e-4 if "tolerance" in scene["stepping"] else 1e-9)


@pytest.mark.extended
@settings(max_examples=40)
@given(scenes, scales, scales, scales)
def test_other_units(scene, density, time, length):
    assert_the_same(scene, density=density, time=time, length=length)


@pytest.mark.extended
@settings(max_examples=20)
@given(scenes)
def test_a_mirrored_box(scene):
    assert_the_same(scene, side=-1)


@settings(max_examples=20)
@given(scenes, scales | st.just(0.0))
def test_an_uncoupled_species_of_any_size_or_none(scene, size):
    assert_the_same(scene, bystander=size)
