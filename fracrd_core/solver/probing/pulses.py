"""Whether equal steps follow the terms that depend on time alone."""

import numpy as np

from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.solver.probing.rates import evenly, largest_parts, with_numbers
from fracrd_core.solver.probing.timeline import Timeline, at_some_places, between
from fracrd_core.solver.problem import Problem

_MOST_ERROR = 0.01  # in a term's integral over the three steps round a landmark
_MOST_LANDMARKS = 40
_CLOSER = 0.8 ** np.arange(120)  # distances from a landmark, in steps
_WITHIN = np.array([1e-9, 0.5, 1 - 1e-9])  # a step's ends, on their own side of any switch, and its middle


def first_missed(problem: Problem, s: int, timeline: Timeline, step: float, end: float) -> float | None:
    """The first time at which the steps miss or distort a term of the reaction of species s."""
    if "t" not in problem.species[s].reaction.names:
        return None
    reaction, space = with_numbers(problem, problem.species[s].reaction), {axis.name for axis in problem.axes}
    timed = [part for part in largest_parts(reaction, {"t", *space}) if "t" in part.names]
    local = [term for part in timed for term in at_some_places(problem, part)]
    terms = list(dict.fromkeys([*largest_parts(reaction, {"t"}), *local]))
    typical = [float(np.nan_to_num(np.abs(evaluate(term, {"t": np.linspace(0, end, 97)}))).mean()) for term in terms]
    landmarks, cuts = np.setdiff1d(timeline.landmarks, timeline.switches), timeline.cuts(step)
    for time in evenly(np.append(0.0, landmarks), _MOST_LANDMARKS).tolist():
        lattice = ((time // step + np.arange(-1, 3)) * step).clip(0, end)
        start, stop = float(lattice[0]), float(lattice[-1])
        coarse = np.union1d(lattice, between(cuts, start, stop))
        fine = np.concatenate([coarse, time - step * _CLOSER, time + step * _CLOSER, np.linspace(start, stop, 99)])
        fine = np.unique(fine.clip(start, stop))
        for term, size in zip(terms, typical, strict=True):
            seen, true = _integrals(term, coarse), _integrals(term, fine)
            if abs(seen.sum() - true.sum()) > _MOST_ERROR * max(np.abs(true).sum(), 3 * step * size):
                return time
    return None


def _integrals(term: Node, edges: np.ndarray) -> np.ndarray:
    """By Simpson's rule, which takes the same samples as a scheme of fourth order."""
    widths = np.diff(edges)
    values = np.nan_to_num(evaluate(term, {"t": edges[:-1, None] + widths[:, None] * _WITHIN}))
    return widths * (values[:, 0] + 4 * values[:, 1] + values[:, 2]) / 6
