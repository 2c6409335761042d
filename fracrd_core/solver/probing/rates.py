"""The reactions at chosen states, points and times, and the parts of them that do not evolve."""

from collections.abc import Iterable, Iterator, Set
from typing import Any

import numpy as np

from fracrd_core.expressions.tree import Node, evaluate, number, substitute
from fracrd_core.solver.problem import Problem


def values_at(problem: Problem, states: Iterable[np.ndarray], points: Any, t: Any) -> dict[str, Any]:
    """For `evaluate`. `states` is (species, ...); `points` index a flat field, and broadcast against the rest."""
    cells = np.unravel_index(points, problem.shape[1:])
    values: dict[str, Any] = {**problem.parameters, "t": t}
    values |= {axis.name: axis.coordinates[i] for axis, i in zip(problem.axes, cells, strict=True)}
    return values | {species.name: state for species, state in zip(problem.species, states, strict=True)}


def rates_at(problem: Problem, states: np.ndarray, points: Any, t: Any) -> np.ndarray:
    values, rates = values_at(problem, states, points, t), np.empty(states.shape)
    for rate, species in zip(rates, problem.species, strict=True):
        rate[...] = evaluate(species.reaction, values)
    return rates


def nudged_rates(problem: Problem, states: np.ndarray, nudges: np.ndarray, points: Any, t: Any) -> np.ndarray:
    """(i, j, point): the rate of i with species j nudged. One more j, the last, has no nudge."""
    count = len(states)
    return rates_at(problem, states[:, None] + (np.eye(count, count + 1) * nudges[:, None])[..., None], points, t)


def with_numbers(problem: Problem, tree: Node) -> Node:
    """With the parameters' values in place of their names."""
    return substitute(tree, {name: number(problem.parameters[name]) for name in tree.names & problem.parameters.keys()})


def largest_parts(tree: Node, names: Set[str]) -> Iterator[Node]:
    """The largest subtrees that depend on some of `names`, and on nothing else."""
    if tree.names <= names:
        yield from [tree] if tree.names else []
    elif not tree.names.isdisjoint(names):
        for arg in tree.args:
            yield from largest_parts(arg, names)


def maps_in(problem: Problem, reaction: Node) -> list[Node]:
    """The terms that depend on space alone."""
    space = {axis.name for axis in problem.axes}
    if space.isdisjoint(reaction.names):
        return []
    return list(dict.fromkeys(largest_parts(with_numbers(problem, reaction), space)))


def evenly(items: np.ndarray, most: int) -> np.ndarray:
    return items if len(items) <= most else items[np.linspace(0, len(items) - 1, most).round().astype(int)]
