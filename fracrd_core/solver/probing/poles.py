"""Poles: states at which a reaction divides by zero. No solution passes one, but a step can jump over it unawares."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.tree import Node, evaluate, walk
from fracrd_core.solver.probing.rates import evenly, values_at, with_numbers
from fracrd_core.solver.problem import Problem
from fracrd_core.solver.space.grid import mesh

_RIPPLE = 1e-6  # a denominator that changes by less than this share of its size only wavers round zero
_OFFSETS = np.array([-1, 1])[:, None, None] * np.array([[1e-6, 2e-6], [1e-3, 2e-3]])  # (side, distance, pair)
_STEEPER = 30


@dataclass(frozen=True)
class _Pole:
    species: int
    factor: Node  # of a denominator
    quotient: Node


class Poles:
    def __init__(self, problem: Problem, end: float) -> None:
        self._problem, self._end = problem, end
        self._names = [species.name for species in problem.species]
        found = (
            _Pole(s, with_numbers(problem, factor), term)
            for s, species in enumerate(problem.species)
            for term in walk(species.reaction)
            for factor in _divisors(term)
            if not factor.names.isdisjoint(self._names)
        )
        self._poles = list(dict.fromkeys(found))

    def __bool__(self) -> bool:
        return bool(self._poles)

    def forget(self, s: int) -> None:
        self._poles = [pole for pole in self._poles if pole.species != s]

    def none_between(self, lows: np.ndarray, highs: np.ndarray) -> bool:
        """Whether no denominator can change its sign while each species stays in its range."""
        boxes = {axis.name: (axis.start, axis.stop) for axis in self._problem.axes} | {"t": (0.0, self._end)}
        boxes |= dict(zip(self._names, zip(lows.tolist(), highs.tolist(), strict=True), strict=True))
        ranges = (bounds(pole.factor, boxes) for pole in self._poles)
        return not any(low < 0 < high for low, high in ranges)

    def jumped(self, before: np.ndarray, after: np.ndarray, t: float) -> int | None:
        """The first species whose reaction has a pole between two states."""
        problem = self._problem
        for pole in list(self._poles):
            on_grid = (dict(zip(self._names, state.reshape(problem.shape), strict=True)) for state in (before, after))
            old, new = (evaluate(pole.factor, state | mesh(problem.axes) | {"t": t}).ravel() for state in on_grid)
            flipped = np.flatnonzero(np.sign(old) * np.sign(new) < 0)
            points = evenly(flipped[np.abs(new[flipped] - old[flipped]) > _RIPPLE * np.abs(old).max()], 16)
            if not points.size:
                continue
            quotient, reaction = self._near_zero(pole, before[:, points], after[:, points], points, t)
            with np.errstate(all="ignore"):
                unbounded = np.abs(quotient[:, 0, 0]) > _STEEPER * np.abs(quotient[:, 1, 0])
                slopes = np.abs(reaction[:, :, 0] - reaction[:, :, 1])
                felt = slopes[:, 0] > _STEEPER * slopes[:, 1]  # not so if a `where` guards it
            if (unbounded & felt).all(axis=0).any():
                return pole.species
            if not unbounded.any() and quotient.all():  # as in u/(exp(u) - 1); looking again would only cost time
                self._poles.remove(pole)
        return None

    def _near_zero(
        self, pole: _Pole, before: np.ndarray, after: np.ndarray, points: np.ndarray, t: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The quotient and the reaction at `_OFFSETS` from the factor's zero, on the line from `before` to `after`."""

        def at(tree: Node, shares: np.ndarray) -> np.ndarray:
            states = np.stack([a + shares * (b - a) for a, b in zip(before, after, strict=True)])
            return evaluate(tree, values_at(self._problem, states, points, t))

        share = np.zeros(len(points))
        sign = np.sign(at(pole.factor, share))
        for width in 0.5 ** np.arange(1, 32):
            share += width * (np.sign(at(pole.factor, share + width)) == sign)
        shares = share + _OFFSETS[..., None]
        return at(pole.quotient, shares), at(self._problem.species[pole.species].reaction, shares)


def _divisors(term: Node) -> Iterator[Node]:
    if term.op == "/":
        yield from _factors(term.args[1])
    elif term.op == "^" and term.args[1].op == "number" and term.args[1].value < 0:
        yield from _factors(term.args[0])
    elif term.op == "tan":
        yield Node("cos", term.args)


def _factors(term: Node) -> Iterator[Node]:
    """A square has a zero where its base changes sign."""
    if term.op in ("*", "abs", "negate"):
        for arg in term.args:
            yield from _factors(arg)
    else:
        yield from _factors(term.args[0]) if term.op == "^" else [term]
