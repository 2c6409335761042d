"""The studies whose results a release stores, besides those of the first. Each is as small as shows its feature."""

from pathlib import Path

import numpy as np

from tests.support import by, equation, small_study

_ONE = {"initial_condition": ["A"]}
_SAVED = {"end": 2, "save": {"every": 1}, "statistics": {"every": 0.25}}
_BOX = {"x": {"range": [0, 40], "points": 24}}
_INVADER = {"A": {"u": 1, "v": "0.5*exp(-x^2/4)"}}


def _small(step=0.05, **changes):
    return small_study(domain=_BOX, time=_SAVED | ({"step": step} if step else {}), sweep=_ONE) | changes


def _decay(**changes):
    time = {"end": 0.5, "step": 0.1, "scheme": "etdrk4", "save": [0, 0.5], "statistics": {"every": 0.25}}
    study = equation("-r*u", "2 + cos(pi*x)", diffusion="D", domain={"x": (0, 1, 4)}, **time)
    return study | {"parameters": {"r": 1, "D": 0.1}} | changes


def features():
    """It also writes the files that they read into the working directory."""
    np.save("capacity.npy", 1 + np.arange(24) / 32)
    Path("rain.csv").write_text("t,mm\n0,1\n1.3,2\n9,0\n")
    managed = _small(data={"K": "capacity.npy", "rain": {"file": "rain.csv", "column": "mm"}})
    managed["species"]["u"]["reaction"] = "rain*u*(1 - u/K) - v*u/(0.4 + u)"
    river = _small(boundary="periodic")
    river["species"]["u"]["transport"] = "-0.5*dx(u)"
    river["initial_conditions"] = {"A": {"u": "0.2 + 0.05*cos(pi*x/20)", "v": 0.45}}
    patch = equation("u", "sin(pi*x/L)", diffusion="D", domain={"x": (0, "L", 8)}, boundary="dirichlet")
    patch["time"] = {"end": 8, "step": 0.1, "scheme": "etdrk4", "save": {"every": 4}, "statistics": {"every": 0.5}}
    sample = {"runs": 8, "sensitivity": True, "vary": {"r": {"uniform": [1, 2]}, "D": {"uniform": [0.1, 0.2]}}}
    return {
        "batch": _small(sweep={"c": np.linspace(0.5, 0.85, 8).round(2).tolist()} | _ONE),
        "packs": _decay(sweep={"r": {"start": 1, "stop": 2, "num": 16}, "D": {"start": 0.1, "stop": 1, "num": 16}}),
        "search": patch | {"sweep": {"D": [1]}, "search": {"vary": "L", "between": [2, 5], "zero_of": "u_growth_rate"}},
        "sample": _decay(sample=sample),
        "events": managed | {"events": [{"every": 0.37, "set": {"v": "0.9*v"}}]},
        "accuracy": _small(None, accuracy=1e-4),
        "working-grid": _small(numerics={"grid_tolerance": 1e-6}),
        "positive": _small(initial_conditions=_INVADER),
        "transport": river,
    }


def faulty():
    """Runs that the second release got wrong, or gave without the warning that they need."""
    square = {"x": (-5, 5, 16), "y": (-5, 5, 16)}
    late = equation("where(u > 0, -u*log(u), 0)", 0, domain={"x": (0, 200, 400)}, end=59, step=0.25, scheme="etdrk4")
    late["time"] |= {"save": [0, 59], "statistics": {"every": 5}}
    shock = equation(0, "exp(-4*(x - 2)^2)", domain={"x": (0, 6, 128)}, boundary="periodic", end=2, step=0.004)
    shock["time"] |= {"scheme": "etdrk4", "save": [0, 2], "statistics": {"every": 0.5}}
    patch = equation("u*(1 - u)", "1e-9*sin(pi*x/L)", domain={"x": (0, "L", 8)}, boundary="dirichlet")
    patch["time"] = {"end": 100, "step": 0.25, "scheme": "etdrk4", "save": [0, 100], "statistics": {"every": 5}}
    times = {"end": 5, "save": [0, 5], "statistics": {"every": 1}}
    return {
        "spelling": patch | {"search": {"vary": "L", "between": [1, 10], "zero_of": "2*u_growth_rate"}},
        "square": equation(0, "abs(x) < 1 and abs(y) < 1", diffusion=0.1, domain=square, **times) | {"accuracy": 1e-4},
        "late": by("positive", late | {"events": [{"at": [50], "set": {"u": "0.5*(x < 2)"}}]}),
        "blow-up": equation("u^2", 1, end=1.02, step=0.02, save=[0.5, 1.02]),
        "shock": shock | {"species": {"u": {"transport": "-u*dx(u)"}}},
    }
