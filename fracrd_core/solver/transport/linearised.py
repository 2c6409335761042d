"""How an equation answers a small, short wave: as a sum of coefficients times products of symbols.

At a uniform state that is exact for a wave of any length.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrd_core.expressions.algebra import ZERO, call, name, plus, slope, times
from fracrd_core.expressions.spatial import outermost
from fracrd_core.expressions.tree import Node, evaluate, number
from fracrd_core.solver.problem import Problem, Species
from fracrd_core.solver.transport.normal_form import where_uniform
from fracrd_core.solver.transport.operators import operator_of
from fracrd_core.solver.transport.operators.operator import Operator


@dataclass(frozen=True)
class Path:
    """One way in which a species reaches a rate."""

    by: int  # that species
    coefficient: Node  # it may depend on anything, and hold operators
    operators: tuple[Operator, ...]  # from the outermost in; none for a term at the point itself

    @property
    def is_bounded(self) -> bool:
        return any(operator.is_bounded for operator in self.operators)

    def frozen(self, problem: Problem, values: Mapping[str, Any]) -> np.ndarray:
        """The coefficient where the fields are uniform and have these values, or 0 where it has no value."""
        gains: dict[str, float] = {}
        found = evaluate(where_uniform(problem, self.coefficient, gains), {**problem.parameters, **values, **gains})
        return np.nan_to_num(found, posinf=0, neginf=0)

    def symbol(self, k: Sequence[Any]) -> np.ndarray:
        found = np.ones(np.broadcast_shapes(*map(np.shape, k)), complex)
        with np.errstate(all="ignore"):
            for operator in self.operators:
                found *= operator.symbol(k)
        return found


def with_diffusion(species: Species) -> Node:
    """All of du/dt."""
    spreading = call("laplacian", name(species.name), number(species.alpha))
    return plus(times(number(species.diffusion), spreading), species.right_hand_side)


def differentiated(problem: Problem) -> set[int]:
    """The species of which some equation takes a derivative."""
    paths = (path for one in problem.species if one.equation for path in paths_of(problem, one.right_hand_side))
    return {path.by for path in paths if path.operators and not path.is_bounded}


def paths_of(problem: Problem, tree: Node) -> Iterator[Path]:
    names = [species.name for species in problem.species]
    for part in dict.fromkeys(outermost(tree, set(names))):
        if part.names.isdisjoint(names) or (coefficient := slope(tree, part)) == ZERO:
            continue
        if part.op == "name":
            yield Path(names.index(part.value), coefficient, ())
            continue
        operator = operator_of(problem, part)
        for inner in paths_of(problem, part.args[0]):
            yield Path(inner.by, times(coefficient, inner.coefficient), (operator, *inner.operators))
