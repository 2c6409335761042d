"""The reactions: terms that depend on the state at one point alone."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from fracrd_core.expressions.tree import evaluate
from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.machine.threads import Phase, cut
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.right_hand_side.reaction_loop import compile_reactions
from fracrd_core.solver.right_hand_side.term import Evaluation, Term
from fracrd_core.solver.space.grid import mesh, shape_of


class Reaction(Term):
    """The compiled loop, with one run's values for the parts of it that do not evolve."""

    def __init__(self, problem: Problem, method: Method, linear: Sequence[LinearPart]) -> None:
        names = tuple(species.name for species in problem.species)
        reactions = tuple(species.reaction for species in problem.species)
        self.form = (names, reactions, method.precision)  # all that a compiled loop depends on
        loop = compile_reactions(*self.form)
        self._react = loop.react
        # Such a species keeps its relative accuracy down to underflow, and needs no threshold.
        self.exact = [method.space == "positive" and species.has_light_tails for species in problem.species]
        self.thresholds = np.where(self.exact, 0.0, method.threshold)
        self._gains = np.array([part.gain for part in linear], method.precision)

        values, grid = {**problem.parameters, **mesh(problem.axes)}, shape_of(problem.axes)
        self.profiles = np.empty((len(loop.profiles), math.prod(grid)), method.precision)
        with np.errstate(over="ignore"):
            self.constants = np.array([evaluate(tree, values) for tree in loop.constants], method.precision)
            for profile, tree in zip(self.profiles, loop.profiles, strict=True):
                profile.reshape(grid)[...] = evaluate(tree, values)

    def on_grid(self, evaluation: Evaluation, ways: int) -> list[Phase]:
        fields = evaluation.fields
        scales = (self._gains, evaluation.peaks, self.thresholds)
        rest = (*scales, evaluation.clock, evaluation.delay, self.constants, self.profiles)
        return [[[partial(self._react, fields, part.start, part.stop, *rest)] for part in cut(fields.shape[1], ways)]]
