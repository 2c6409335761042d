"""A start that rests on an unstable equilibrium other than zero. Round-off there is 1e-16 in any method, and grows."""

from functools import lru_cache

import numpy as np

from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.rates import rates_at
from fracrd_core.solver.probing.time_scale import scaled_jacobian
from fracrd_core.solver.problem import Problem

_MOST_POINTS, _LEAST_SHARE = 2048, 0.05
_FOLDINGS = 20  # factors of e from a ripple or from round-off to what can be noticed


def unstable_plateau(problem: Problem, fields: np.ndarray, end: float) -> dict[int, float]:
    """The value of a species that could leave such a plateau by itself before the rest of the start disturbs it."""
    points, tried = _places(fields.shape[1])
    sample = fields[:, points].astype(float)
    flat = 1e3 * np.finfo(fields.dtype).eps * np.abs(sample).max(axis=1, keepdims=True)
    mobilities = [Mobility(problem, s) for s in range(len(fields))]
    # If enough of the box is level, so are several of the points that are tried.
    shares = (np.abs(sample[:, None] - sample[:, tried, None]) <= flat[:, None]).all(axis=0).mean(axis=1)
    for i, share in zip(tried.tolist(), shares.tolist(), strict=True):
        if not _LEAST_SHARE + 2 / len(points) < share < 1:
            continue
        state = sample[:, i : i + 1]
        present = [s for s, one in enumerate(mobilities) if abs(state[s, 0]) > 1e3 * flat[s, 0] and one.moves]
        if not present:
            continue
        # Heavy tails disturb the whole box at once.
        if any(not (mobilities[s].has_thin_tails and problem.species[s].has_light_tails) for s in present):
            return {}
        with np.errstate(all="ignore"):
            slopes = scaled_jacobian(problem, state, points[i : i + 1], 0.0)[0][np.ix_(present, present)]
            drift = np.abs(rates_at(problem, state, points[i], 0.0)[present] / state[present]).max()
        values, vectors = np.linalg.eig(slopes)
        rate, s = float(values.real.max()), present[int(np.abs(vectors[:, values.real.argmax()]).argmax())]
        if rate * end > _FOLDINGS and drift < 1e-9 * rate:
            # A front crosses 2 sqrt(D/r) for each factor of e.
            width = share * max(axis.length for axis in problem.axes)
            if width > 2 * _FOLDINGS * mobilities[s].edge(rate):
                return {s: float(state[s, 0])}
    return {}


@lru_cache(maxsize=8)
def _places(count: int) -> tuple[np.ndarray, np.ndarray]:
    points = np.unique((np.arange(_MOST_POINTS) * 0.6180339887 % 1 * count).astype(int))
    return points, np.linspace(0, len(points) - 1, 7).astype(int)
