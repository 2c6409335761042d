"""The paper's problem as a study, and as the plain NumPy and SciPy program that is the baseline."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from fracrd_core import bundled
from fracrd_core.solver.schemes import scheme_of
from fracrd_core.solver.system import System
from fracrd_core.study.files.yaml_content import read
from fracrd_core.study.loading import load
from fracrd_core.study.model.run import Run

LENGTHS = {"x": 900, "y": 300, "z": 300}


def paper(points: tuple[int, ...], alpha: float = 1.8, **time: Any) -> dict[str, Any]:
    """Condition A, with `points` along x, y and z, and no working grid."""
    study = read(bundled.PAPER).content
    study["domain"] = {name: {"range": [0, LENGTHS[name]], "points": n} for name, n in zip("xyz", points, strict=False)}
    study["initial_conditions"].pop("B")
    study.pop("numerics")
    if len(points) == 1:
        study["initial_conditions"]["A"] = {
            s: text.replace("y", "150") for s, text in study["initial_conditions"]["A"].items()
        }
    return study | {"alpha": alpha, "sweep": {}, "time": {"end": 150, **time}}


def gray_scott_diffusions(shape: tuple[int, ...]) -> tuple[float, float]:
    """Large enough for the grid to resolve the pattern."""
    return (8e-5, 4e-5) if min(shape) >= 128 else (1.2e-3, 6e-4)


def gray_scott(shape: tuple[int, ...], runs: int, steps: int, **time: Any) -> dict[str, Any]:
    """A sweep of the feed rate on a periodic box, with steps of 0.5 and eleven snapshots."""
    domain = {name: {"range": [0, 1], "points": n} for name, n in zip("xy", shape, strict=False)}
    return {
        "name": "gray-scott",
        "parameters": {"F": 0.04, "k": 0.06},
        "definitions": {"patch": f"exp(-({' + '.join(f'({name} - 0.5)^2' for name in domain)})/0.01)"},
        "species": {
            "u": {"diffusion": gray_scott_diffusions(shape)[0], "reaction": "F*(1 - u) - u*v^2"},
            "v": {"diffusion": gray_scott_diffusions(shape)[1], "reaction": "u*v^2 - (F + k)*v"},
        },
        "domain": domain,
        "boundary": "periodic",
        "initial_conditions": {"spot": {"u": "1 - 0.5*patch", "v": "0.25*patch"}},
        "time": {"end": steps / 2, "step": 0.5, "scheme": "etdrk4", "save": {"every": steps / 20}, **time},
        "sweep": {"F": {"start": 0.02, "stop": 0.05, "num": runs}},
    }


def run_of(study: dict[str, Any]) -> Run:
    return load(study).run(0)


def stepping(study: dict[str, Any], threads: int = 1, past: int = 12) -> tuple[System, Callable[[], None]]:
    """A system that is `past` some steps, and a function that takes one step."""
    run = run_of(study)
    system, h = System(run.problem, run.method, threads), run.method.step
    stepper = scheme_of(run.method).stepper(system)
    system.load(run.initial_state())

    def step() -> None:
        assert stepper.attempt(system.steps * h, h)
        system.accept()

    for _ in range(past):
        step()
    return system, step


def reactions(state: np.ndarray) -> np.ndarray:
    u, v = state
    eaten = v * 2.5 * u / (1 + 2.5 * u)
    return np.stack([u * (1 - u) - eaten, 2 * eaten - 0.6 * v])


def decay_rates(shape: tuple[int, ...], alpha: float) -> np.ndarray:
    lengths = list(LENGTHS.values())[: len(shape)][::-1]
    return sum(np.ix_(*((np.arange(n) * np.pi / length) ** 2 for n, length in zip(shape, lengths, strict=True)))) ** (
        alpha / 2
    )


class PlainEtdCn:
    """The paper's two formulas, with their coefficients computed once and four transforms a step."""

    def __init__(self, state: np.ndarray, alpha: float, h: float) -> None:
        self.axes, z = tuple(range(1, state.ndim)), h * decay_rates(state.shape[1:], alpha)
        self.keep, self.gain = 4 / (2 + z) - 1, h / (2 + z)
        self.twice_gain = 2 * self.gain
        self.modes = fft.dctn(state, axes=self.axes)

    def reaction(self, modes: np.ndarray) -> np.ndarray:
        return fft.dctn(reactions(fft.idctn(modes, axes=self.axes)), axes=self.axes)

    def step(self) -> None:
        first = self.reaction(self.modes)
        a = self.keep * self.modes + self.twice_gain * first
        self.modes = a + self.gain * (self.reaction(a) - first)

    @property
    def state(self) -> np.ndarray:
        return fft.idctn(self.modes, axes=self.axes)
