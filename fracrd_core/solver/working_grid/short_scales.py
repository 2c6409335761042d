"""Lengths that a grid must hold although the spectrum does not show them yet, or ever.

They are the wave that would grow fastest from the state, if it is a short one, and the leading edge of an invasion.
"""

import math

import numpy as np

from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.rates import rates_at, values_at
from fracrd_core.solver.system import System
from fracrd_core.solver.transport.linearised import paths_of, with_diffusion

_PLACES, _WAVES = 8, 40
_FOLDINGS = 3  # factors of e by which it must outgrow the long waves within the run
_NEARLY = 0.8  # of the fastest growth; the longest wave that has this much stands for it
_FOR_A_WAVE = 2.0  # times the points that just hold it
_RARE = 1e-10
_WIDEST = 1.4  # of the length in which an edge falls by e, for a cell


def for_growing_waves(system: System, t: float, left: float, most: int) -> list[float]:
    """The points along each axis, of `most` at most. `left` is the time until the end."""
    problem, count = system.problem, len(system.problem.species)
    if not problem.has_transport and len({(species.diffusion, species.alpha) for species in problem.species}) == 1:
        return [0.0] * len(problem.axes)
    points = _places(system)
    values = values_at(problem, system.fields[:, points].astype(float), points, t)
    paths = [
        (s, path) for s, species in enumerate(problem.species) for path in paths_of(problem, with_diffusion(species))
    ]
    coefficients = [np.broadcast_to(path.frozen(problem, values), points.shape) for _, path in paths]
    counts, needed = np.geomspace(1, most, _WAVES), []
    for axis in problem.axes:
        k = [np.pi * counts / axis.length * (other is axis) for other in problem.axes]
        matrices = np.zeros((len(points), _WAVES, count, count), complex)
        for (s, path), coefficient in zip(paths, coefficients, strict=True):
            matrices[..., s, path.by] += coefficient[:, None] * np.nan_to_num(path.symbol(k), posinf=0, neginf=0)
        growth = _fastest_growth(matrices)
        gain = growth - np.maximum(growth[:, :1], 0)
        best = gain.max(axis=1, keepdims=True)
        fastest = counts[(gain >= _NEARLY * best).argmax(axis=1)]
        needed.append(_FOR_A_WAVE * float(fastest.max(where=best[:, 0] * left > _FOLDINGS, initial=0)))
    return needed


def for_leading_edges(system: System, t: float, tolerance: float) -> list[float]:
    """The positive method's error in a front's speed falls as about the twelfth power of the spacing."""
    problem, spacing, points = system.problem, math.inf, _places(system)
    for s in system.method.fragile if system.method.space == "positive" else ():
        states = np.stack([system.fields[:, points].astype(float)] * 2, axis=1)
        seed = _RARE * (float(system.peaks[s]) or 1.0)
        states[s] = [[0], [seed]]
        with np.errstate(all="ignore"):
            rates = np.nan_to_num(rates_at(problem, states, points, t)[s], posinf=0, neginf=0)
        if (rate := float((rates[1] - rates[0]).max()) / seed) > 0:
            spacing = min(spacing, Mobility(problem, s).edge(rate) or math.inf)
    return [axis.length / (spacing * min(_WIDEST, 2.2 * tolerance ** (1 / 12))) for axis in problem.axes]


def _places(system: System) -> np.ndarray:
    return (np.arange(1, _PLACES + 1) * 0.6180339887 % 1 * system.fields.shape[1]).astype(int)


def _fastest_growth(matrices: np.ndarray) -> np.ndarray:
    """Two species, the usual case, have a formula that is far quicker."""
    if matrices.shape[-1] != 2:
        return np.linalg.eigvals(matrices).real.max(axis=-1)
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return ((a + d) / 2 + np.sqrt(((a - d) / 2) ** 2 + b * c)).real
