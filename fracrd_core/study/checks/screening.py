"""Finds the points that may have a fault without making a run for each, which takes a millisecond.

Points whose runs differ only in the values of parameters form an ensemble, whose expressions are evaluated on arrays.
A check then looks in full at the first point of each ensemble, and at those that its screen picks out.
"""

import math
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.solver.space.grid import mesh, shape_of
from fracrd_core.study import size_limits
from fracrd_core.study.model.noise import noise
from fracrd_core.study.model.point import Point, Points
from fracrd_core.study.model.run import Run, StoredField
from fracrd_core.study.model.study import Study

_VALUES_AT_ONCE = 1 << 20
_VALUES_PER_PAIR = 1000  # of species, that a screen may hold for a run however small its grid
_RUNS_FOR_A_RANGE = 200  # of a search, if each of its values needs a run of its own


@dataclass(frozen=True)
class Ensemble:
    """Runs that are like the one at the `first` point but for their `values`: numbers, or arrays of shape (run, 1)."""

    study: Study
    first: Point
    values: dict[str, Any]  # of the swept names

    @cached_property
    def run(self) -> Run:
        return self.study.run_at(self.first.values)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return _parameters(self.study, self.values)

    def start(self, s: int) -> np.ndarray:
        """The initial field of a species, as (run, cell). It has one row if all the runs share it."""
        run, given, shape = self.run, self.run.initial[s], shape_of(self.run.problem.axes)
        if isinstance(given, StoredField):
            return run.initial_field(s).reshape(1, -1)
        used = given.names & self.parameters.keys()
        names: dict[str, Any] = {name: np.reshape(self.parameters[name], (-1, *[1] * len(shape))) for name in used}
        names |= {**mesh(run.problem.axes), "t": 0.0}
        values = evaluate(given, names, noise=lambda stream: noise(run.seed, stream, shape))
        with np.errstate(over="ignore"):
            return (values + np.zeros((1, *shape))).astype(run.settings.precision).reshape(-1, math.prod(shape))


def screened(
    study: Study,
    points: Points,
    names: Set[str],
    fixed: Set[str] = frozenset(),
    signs: Sequence[Node] = (),
    screen: Callable[[Ensemble], Any] | None = None,
) -> Iterator[Point]:
    """The points at which a check must be made in full, for it to hold at all of them.

    Args:
        names: The swept names on which the check depends.
        fixed: Those of them that cannot vary within an ensemble. The box and the choice of a start never do.
        signs: Expressions of parameters, each of which has one sign within an ensemble.
        screen: Says which runs of an ensemble may have the fault. Without it, the first speaks for all.
    """
    fixed = {*fixed, *study.box_names, *names & {"initial_condition", "seed"}}
    is_costly = study.search and study.search.name in fixed
    table = points.table(names | fixed, _RUNS_FOR_A_RANGE if is_costly else size_limits.RUNS)
    if not table.size:
        return
    everywhere = _parameters(study, {**table.point(0).values, **table.columns})
    keys = [table.columns[name] for name in fixed & table.columns.keys()]
    count = len(study.species)
    at_once = 1 + _VALUES_AT_ONCE // (count * max(math.prod(shape_of(study.axes)), _VALUES_PER_PAIR * count))
    for rows in table.groups([*keys, *(np.sign(evaluate(tree, everywhere)) for tree in signs)]):
        yield (first := table.point(rows[0]))
        if not screen or len(rows) == 1:
            continue
        for some in np.split(rows[1:], range(at_once, len(rows) - 1, at_once)):
            varying = {name: column[some, None] for name, column in table.columns.items() if name not in fixed}
            suspects = screen(Ensemble(study, first, {**first.values, **varying}))
            yield from map(table.point, some[np.broadcast_to(suspects, len(some))])


def _parameters(study: Study, values: dict[str, Any]) -> dict[str, Any]:
    return {name: evaluate(tree, values) for name, tree in study.constants.items() if tree.names <= values.keys()}
