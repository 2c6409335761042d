"""Expressions of the values at one point, as a compiled loop with one run's values for the parts that do not evolve."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.solver.machine.threads import Phase, cut
from fracrd_core.solver.problem import Problem
from fracrd_core.solver.right_hand_side.reaction_loop import compile_reactions
from fracrd_core.solver.right_hand_side.term import Evaluation, Term
from fracrd_core.solver.space.grid import mesh, shape_of


class Pointwise(Term):
    """The rows of the fields have `names`, the species first. Each becomes its tree, if it has one, times its gain."""

    def __init__(
        self,
        problem: Problem,
        precision: str,
        names: Sequence[str],
        trees: Sequence[Node | None],
        gains: Sequence[float],
        thresholds: np.ndarray,
    ) -> None:
        loop = compile_reactions(tuple(names), tuple(trees), precision, len(names) - len(problem.species))
        self.react, self.gains, self.thresholds = loop.react, np.array(gains, precision), thresholds
        self._constant_trees = loop.constants
        values, grid = {**problem.parameters, **mesh(problem.axes)}, shape_of(problem.axes)
        self.profiles = np.empty((len(loop.profiles), math.prod(grid)), precision)
        with np.errstate(over="ignore"):
            self.constants = np.array([evaluate(tree, values) for tree in loop.constants], precision)
            for profile, tree in zip(self.profiles, loop.profiles, strict=True):
                profile.reshape(grid)[...] = evaluate(tree, values)

    def slots_of(self, constant: Node) -> list[np.ndarray]:
        """Views through which a constant can be changed between steps."""
        return [self.constants[i : i + 1] for i, tree in enumerate(self._constant_trees) if tree == constant]

    def on_grid(self, evaluation: Evaluation, ways: int) -> list[Phase]:
        fields = evaluation.fields
        scales = (self.gains, evaluation.peaks, self.thresholds)
        rest = (*scales, evaluation.clock, evaluation.delay, self.constants, self.profiles)
        return [[[partial(self.react, fields, part.start, part.stop, *rest)] for part in cut(fields.shape[1], ways)]]
