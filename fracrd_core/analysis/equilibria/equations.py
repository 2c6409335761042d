"""Expressions of the species that are zero at an equilibrium."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fracrd_core.analysis.equilibria.derivatives import derivatives
from fracrd_core.analysis.equilibria.rounding import ROUNDING, Rounded, evaluate_rounded, rounded
from fracrd_core.expressions.tree import Node, evaluate

_JUST_ABOVE_ZERO, _NEARER_ZERO = 1e-150, 1e-250
_SAME_LIMIT = 1e-6


class Equations:
    """States have the shape (..., species), and values (..., equation).

    Each part of a tree that holds no species becomes a named constant, so a whole sweep is differentiated once.
    """

    def __init__(self, trees: Sequence[Node], species: tuple[str, ...], parameters: Mapping[str, float]) -> None:
        self.species = species
        self.constants: dict[str, Rounded] = {}
        known = {name: rounded(np.float64(value)) for name, value in parameters.items()}
        self.trees = tuple(self._fold(tree, known) for tree in trees)
        self._values = {name: constant.value for name, constant in self.constants.items()}
        self._derivatives = derivatives(self.trees, species, tuple(self.constants))

    def values(self, states: np.ndarray) -> np.ndarray:
        names = self._values | {name: states[..., s] for s, name in enumerate(self.species)}
        return _stack([evaluate(tree, names) for tree in self.trees], states)

    def rounded_values(self, states: np.ndarray) -> Rounded:
        names = self.constants | {name: rounded(states[..., s]) for s, name in enumerate(self.species)}
        values, errors = zip(*(evaluate_rounded(tree, names) for tree in self.trees), strict=True)
        return Rounded(_stack(values, states), _stack(errors, states))

    def misfit(self, states: np.ndarray) -> np.ndarray:
        """The largest value as a multiple of its rounding error. It is at most 1 at a root."""
        values, errors = self.rounded_values(states)
        ratios = np.where(values == 0, 0.0, np.abs(values) / errors)
        return np.where(np.isfinite(errors), ratios, np.inf).max(axis=-1)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        """(..., equation, species)."""
        found = self._jacobian(states, list(self._values.values()))
        undefined = np.isnan(found) & (states == 0)[..., None, :]
        for s in np.flatnonzero(undefined.reshape(-1, len(self.species)).any(axis=0)).tolist():
            found[..., s] = np.where(undefined[..., s], self._slopes_from_above(states, s), found[..., s])
        return found

    def jacobian_error(self, state: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """How far each entry may be off, given the constants' rounding and a state known to within `spread`."""
        inputs = np.array([*state, *self._values.values()])
        # A nudge from zero reveals a kink there, as in max(0, u).
        nudges = [*np.maximum(spread, _JUST_ABOVE_ZERO), *(constant.error for constant in self.constants.values())]
        nudged = inputs + np.diag(nudges)
        exact = self.jacobian(state)
        changes = np.abs(self._jacobian(nudged[:, : len(state)], list(nudged[:, len(state) :].T)) - exact)
        return ROUNDING * np.abs(exact) + np.where(np.isfinite(changes), changes, 0.0).sum(axis=0)

    def _slopes_from_above(self, states: np.ndarray, s: int) -> np.ndarray:
        """The limit of one column as its species falls to zero, or NaN. The product rule fails on u*sqrt(u) there."""
        own, constants = np.arange(len(self.species)) == s, list(self._values.values())
        near, nearer = (
            self._jacobian(np.where(own, density, states), constants)[..., s]
            for density in (_JUST_ABOVE_ZERO, _NEARER_ZERO)
        )
        settles, vanishes = np.abs(nearer - near) <= _SAME_LIMIT * np.abs(near), np.abs(nearer / near) < _SAME_LIMIT
        return np.select([settles, vanishes], [nearer, 0.0], np.nan)

    def _jacobian(self, states: np.ndarray, constants: list[Any]) -> np.ndarray:
        entries = self._derivatives(*(states[..., s] for s in range(len(self.species))), *constants)
        return _stack(entries, states).reshape(*states.shape[:-1], len(self.trees), len(self.species))

    def _fold(self, node: Node, parameters: Mapping[str, Rounded]) -> Node:
        if not node.names.isdisjoint(self.species):
            return Node(node.op, tuple(self._fold(arg, parameters) for arg in node.args), node.value)
        value, error = evaluate_rounded(node, parameters)
        name = f"#{len(self.constants)}"  # no user's name looks like this
        self.constants[name] = Rounded(np.float64(0 if abs(value) < error else value), error)
        return Node("name", value=name)


def _stack(columns: Sequence[Any], states: np.ndarray) -> np.ndarray:
    stacked = np.empty((*states.shape[:-1], len(columns)))
    for i, column in enumerate(columns):
        stacked[..., i] = column
    return stacked
