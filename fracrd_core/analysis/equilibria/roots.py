"""Tells apart what Newton's method arrives at: simple roots, multiple roots, continua, and tricks of rounding."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.equilibria.equations import Equations
from fracrd_core.analysis.equilibria.newton import relative_slopes, settle
from fracrd_core.analysis.equilibria.rounding import ROUNDING

_SINGULAR = 1e-6
_WIDEST_SPREAD = 1e-4  # rounding blurs a fourfold root this much
_SAFETY = 4  # a linear estimate understates the distance to a multiple root


@dataclass(frozen=True)
class Root:
    state: np.ndarray
    spread: np.ndarray  # how far the true root may be, in each species
    on_continuum: bool
    arrivals: int = 1  # how many starts led to it


def distinct_roots(equations: Equations, starts: np.ndarray) -> list[Root]:
    """Each isolated root once, and every point that was found on a continuum."""
    states = settle(equations, starts)
    states = states[np.isfinite(states).all(axis=1)] + 0.0  # adding zero turns -0.0 into 0.0
    states, arrivals = np.unique(states, axis=0, return_counts=True)
    if not len(states):
        return []
    best_first = np.argsort(equations.misfit(states), kind="stable")
    states, arrivals = states[best_first], arrivals[best_first]
    strengths, directions = _sensitivities(equations, states)
    weakest = directions[:, -1]
    sliding = strengths[:, -1] < _SINGULAR
    real = np.ones(len(states), bool)
    if sliding.any():
        sliding[sliding] = _slides(equations, states[sliding], weakest[sliding])
        real[sliding] = ~_only_rounding(equations, states[sliding], weakest[sliding])

    distances = np.minimum(ROUNDING / strengths, _WIDEST_SPREAD)
    distances[sliding[:, None] & (strengths < _SINGULAR)] = 0  # along a continuum every point is right
    spreads = _SAFETY * np.abs(states) * np.einsum("sd,sdi->si", distances, np.abs(directions))

    roots = [Root(states[i], spreads[i], True) for i in np.flatnonzero(real & sliding)]
    left = ~sliding
    while left.any():
        best = left.argmax()
        same = left & (np.abs(states - states[best]) <= 2 * (spreads + spreads[best])).all(axis=1)
        roots.append(Root(states[best], spreads[best], False, int(arrivals[same].sum())))
        left &= ~same
    return roots


def _sensitivities(equations: Equations, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How strongly the equations resist each direction of fractional change, beside the size of their terms."""
    slopes = np.nan_to_num(relative_slopes(equations, states), posinf=0, neginf=0)
    terms = np.maximum(equations.rounded_values(states).error / ROUNDING, np.abs(slopes).sum(axis=2))
    scaled = slopes / np.where(terms == 0, 1, terms)[..., None]
    held_at_zero = (states == 0)[:, None, :] * np.eye(states.shape[1])
    _, strengths, directions = np.linalg.svd(np.concatenate([scaled, held_at_zero], axis=1), full_matrices=False)
    return strengths, directions


def _slides(equations: Equations, states: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Whether a push along the direction ends at a root close by. At a multiple root it is undone."""
    slides = np.zeros(len(states), bool)
    for push in (0.05, -0.05):
        ends = settle(equations, states * (1 + push * directions))
        moved = (np.abs(ends - states) / np.where(states == 0, 1, np.abs(states))).max(axis=1)
        slides |= (moved > 0.01) & (moved < 0.2)
    return slides


def _only_rounding(equations: Equations, states: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Whether a stretch of roots is merely where a term is lost in a sum, as in u/(1 + u) - 1 for a huge u.

    The misfit then creeps up along the stretch. On leaving a true continuum it jumps.
    """
    powers = directions / np.abs(directions).max(axis=1, keepdims=True)
    powers = np.round(60 * powers) / 60  # the noise in a direction would creep too
    doublings = np.arange(-200, 201)[:, None, None]
    misfits = equations.misfit(states * 2.0 ** (doublings * powers))
    return np.count_nonzero((misfits > 1) & (misfits < 1e9), axis=0) > 0
