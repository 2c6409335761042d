"""How fast the reactions are, and how much rounding they pass on."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.probing.rates import evenly, nudged_rates, rates_at
from fracrd_core.solver.problem import Problem

_MOST_POINTS, _MOST_ENTRIES = 128, 20_000
_SHARES = np.append(0, 2 ** np.arange(-20, 0.1, 0.125))  # of a step


@dataclass(frozen=True)
class Pace:
    rate: float  # the largest magnitude among the eigenvalues of the Jacobian
    decays: bool  # whether that one is a relaxation


def fastest_pace(problem: Problem, fields: np.ndarray, t: float, h: float) -> Pace:
    """At the state, and at where a step of h from it is heading, short of any equilibrium that it would overshoot."""
    points = _telling_points(fields)
    states = fields[:, points].astype(float)
    with np.errstate(all="ignore"):
        rates = rates_at(problem, states, points, t)
        along = states[:, None] + h * _SHARES[:, None] * rates[:, None]
        turned = ~(rates_at(problem, along, points, t) * np.sign(rates[:, None]) >= 0).all(axis=0)
        last = np.where(turned.any(axis=0), turned.argmax(axis=0) - 1, -1)
        both = np.concatenate([states, along[:, last, np.arange(len(points))]], axis=1)
        slopes = scaled_jacobian(problem, both, np.tile(points, 2), t)
    values = np.linalg.eigvals(slopes).ravel()
    fastest = values[np.abs(values).argmax()]
    return Pace(float(abs(fastest)), bool(fastest.real < -abs(fastest.imag)))


def rounding_rates(problem: Problem, fields: np.ndarray, t: float) -> np.ndarray:
    """For each species, by how much its rate changes if all the species change by their own size."""
    points, peaks = _telling_points(fields), np.abs(fields).max(axis=1).astype(float)
    with np.errstate(all="ignore"):
        changes = _changes(problem, fields[:, points].astype(float), 1e-6 * peaks, points, t)
    return 1e6 * np.abs(changes).sum(axis=1).max(axis=1)


def _telling_points(fields: np.ndarray) -> np.ndarray:
    most = min(_MOST_POINTS, _MOST_ENTRIES // len(fields) ** 2)
    extremes = evenly(np.concatenate([fields.argmin(axis=1), fields.argmax(axis=1)]), most)
    return np.union1d(extremes, np.linspace(0, fields.shape[1] - 1, most).astype(int))


def _changes(problem: Problem, states: np.ndarray, nudges: np.ndarray, points: np.ndarray, t: float) -> np.ndarray:
    """(i, j, point): the change in the rate of i when j is nudged."""
    rates = nudged_rates(problem, states, nudges, points, t)
    return np.nan_to_num(rates[:, :-1] - rates[:, -1:], posinf=0, neginf=0)


def scaled_jacobian(problem: Problem, states: np.ndarray, points: np.ndarray, t: float) -> np.ndarray:
    """(point, i, j), with each species in units of its size, which leaves the eigenvalues as they are."""
    nudges = 1e-7 * np.abs(np.nan_to_num(states, posinf=0, neginf=0)).max(axis=1)
    slopes = _changes(problem, states, nudges, points, t) / nudges[:, None, None]
    return np.moveaxis(np.nan_to_num(slopes, posinf=0, neginf=0), -1, 0)
