"""Other units, a mirrored box or an unrelated species change no metric or verdict beyond the obvious."""

from functools import cache

import numpy as np
import pytest

from fracrd_core.analysis import measure
from fracrd_core.analysis.notes import split_notes
from tests.support import quietly

# One model, so that it compiles once. U and V are the densities in the original units.
SPECIES = {
    "u": "pace*unit_u*U*(r + s*U + q*U^2 - eaten*V/(1 + handling*U))",
    "v": "pace*unit_v*V*(fed*U/(1 + handling*U) - death)",
}
LOGISTIC = {"r": 1, "s": -1, "q": 0, "eaten": 0, "handling": 0, "fed": 0, "death": 1}
CYCLE = LOGISTIC | {"eaten": 2.5, "handling": 2.5, "fed": 5, "death": 0.6}
BISTABLE = LOGISTIC | {"r": -0.25, "s": 1.25, "q": -1}

# The parameters, the starts in X, the walls, the length, the end, alpha, and a metric that must have a value.
SCENES = {
    "stall": (BISTABLE, "1.5*exp(-((X - 14)/6)^2)", "exp(-X/9)", ["neumann", "dirichlet"], 50, 120, 2, "u_front_speed"),
    "ring": (BISTABLE, "1 - exp(-((X - 27)/14)^4)", "2 + cos(pi*X/6)", "periodic", 60, 48, 2, "v_extinction_time"),
    "heavy tails": (LOGISTIC, "exp(-(X/8)^2)", "0", "neumann", 250, 18, 1.5, "u_front_acceleration"),
    "cycles": (CYCLE, "0.2 + 0.1*cos(pi*X/150)", "0.45", "neumann", 150, 120, 2, "v_period"),
}
# The powers of length, time and density in each metric.
DIMENSIONS = dict.fromkeys(("mean_late", "min_late", "max_late", "std_late"), (0, 0, 1))
DIMENSIONS |= dict.fromkeys(("wavelength_late", "correlation_length_late", "occupied_late"), (1, 0, 0))
DIMENSIONS |= dict.fromkeys(("arrival_time", "period", "extinction_time"), (0, 1, 0))
DIMENSIONS |= {"total_late": (1, 0, 1), "front_speed": (1, -1, 0), "front_acceleration": (0, -1, 0)}
DIMENSIONS |= {"growth_rate": (0, -1, 0)}


@cache
def measured(scene, length=1.0, time=1.0, unit_u=1.0, unit_v=1.0, origin=0.0, mirrored=False, bystander=0.0):
    parameters, u, v, walls, size, end, alpha, _ = SCENES[scene]
    place = f"(x - ({origin}))/{length}"
    diffusion = length**alpha / time
    study = {
        "parameters": parameters | {"pace": 1 / time, "unit_u": unit_u, "unit_v": unit_v},
        "definitions": {"U": "u/unit_u", "V": "v/unit_v", "X": f"{size} - {place}" if mirrored else place},
        "species": {name: {"diffusion": diffusion, "reaction": text} for name, text in SPECIES.items()},
        "alpha": alpha,
        "domain": {"x": {"range": [origin, origin + size * length], "points": 128}},
        "boundary": {"x": walls[::-1] if mirrored and isinstance(walls, list) else walls},
        "initial_conditions": {"start": {"u": f"unit_u*({u})", "v": f"unit_v*({v})"}},
        "time": {"end": end * time, "step": end * time / 600, "scheme": "etdrk4"},
    }
    study["time"] |= {"save": {"every": end * time / 40}, "statistics": {"every": end * time / 300}}
    if bystander:
        study["species"]["a"] = {"diffusion": 0, "reaction": 0}
        study["initial_conditions"]["start"]["a"] = bystander
    return measure(quietly(study))


def notes_of(found):
    lines = split_notes(found["metric_notes"].item())
    return {name: note for names, note in lines for name in names if not name.startswith("a_")}


@pytest.mark.parametrize("change", ["species", "time", "space", "mirror", "bystander"])
@pytest.mark.parametrize("scene", SCENES)
def test_metrics_and_verdicts_follow_the_change(scene, change):
    random = np.random.default_rng(list((scene + change).encode()))
    first, second = (10 ** random.uniform(-6, 6, 2)).tolist()
    changes = {
        "species": {"unit_u": first, "unit_v": second},
        "time": {"time": first},
        "space": {"length": first, "origin": first * random.uniform(-100, 100)},
        "mirror": {"mirrored": True},
        "bystander": {"bystander": first},
    }[change]
    original, changed = measured(scene), measured(scene, **changes)
    assert abs(original["metrics"].sel(metric=SCENES[scene][-1])) > 0
    assert changed["regime"] == original["regime"] and notes_of(changed) == notes_of(original)
    for metric, value in original["metrics"].to_series().items():
        species, kind = metric.split("_", 1)
        units = [changes.get(name, 1) for name in ("length", "time", f"unit_{species}")]
        found = changed["metrics"].sel(metric=metric).item() / np.prod(np.power(units, DIMENSIONS[kind], dtype=float))
        assert found == pytest.approx(value, rel=1e-5, nan_ok=True), metric
