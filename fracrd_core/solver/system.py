"""The equations on their grid: each species' linear part, the right-hand side, and the arrays that hold the state."""

import math
from collections.abc import Callable

import numpy as np

from fracrd_core.solver.linear import linear_part
from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.machine.summary import Summary
from fracrd_core.solver.machine.threads import Call, Phase, Team
from fracrd_core.solver.probing.invaders import fertile_points
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.right_hand_side import terms_of
from fracrd_core.solver.right_hand_side.operators.transport import Transport
from fracrd_core.solver.right_hand_side.positive.in_parts import InParts
from fracrd_core.solver.right_hand_side.reaction import Reaction
from fracrd_core.solver.right_hand_side.term import Rates


class System:
    """`modes` is the state in the basis of the linear parts, and `fields` the same on the grid: (species, point).

    A stepper leaves its result in `fields` and `trial` and does not touch `modes`, so it can be accepted or undone.
    """

    def __init__(self, problem: Problem, method: Method, threads: int = 1) -> None:
        self.problem, self.method = problem, method
        self.team = Team(threads)
        positive = method.space == "positive"
        transport = Transport(problem, method) if problem.has_transport and not positive else None
        self.in_parts = InParts(problem, method) if problem.has_transport and positive else None
        moving = transport or self.in_parts
        self.linear: tuple[LinearPart, ...] = (
            moving.linear if moving else tuple(linear_part(problem.axes, one, positive) for one in problem.species)
        )
        self.reaction = self.in_parts.reaction if self.in_parts else Reaction(problem, method, self.linear)
        self.rates: Rates = transport or self.reaction
        self.terms = terms_of(self.rates, method, self.linear)
        self.stabilising = transport.stabilising if transport else None

        count, points = len(problem.species), math.prod(problem.shape[1:])
        self._hold(transport.fields if transport else np.zeros((count, points), method.precision), count)

    @property
    def volumes(self) -> np.ndarray:
        """That of the box, for each row of the summary."""
        return np.full(len(self.problem.species), math.prod(axis.length for axis in self.problem.axes), float)

    def _hold(self, fields: np.ndarray, rows: int) -> None:
        """Makes the arrays round `fields`, which are summarised as so many `rows`."""
        self.fields = fields
        self.modes = np.zeros_like(fields)
        self.trial = np.zeros_like(fields)
        self.embedded = np.zeros_like(fields)  # a second result on the grid, from which to estimate the error
        self.rows = fields.reshape(rows, -1)
        self.summary = summary = Summary(self.rows)
        self.lows, self.highs, self.peaks = summary.lows, summary.highs, summary.peaks
        # The time at the start of the step, and the earliest and latest that the reactions may see in it.
        self.clock = np.array([0.0, -np.inf, np.inf])
        self.steps = 0
        self.first_step = 0  # of those that were made on this grid
        self._fertile: dict[int, np.ndarray | slice] = {}

        self._gains = np.array([[part.gain] for part in self.linear], fields.dtype)
        self._to_modes = self.for_each_species(lambda s, ways: self.linear[s].to_modes(self.fields[s], ways))
        self._to_grid = self.for_each_species(lambda s, ways: self.linear[s].to_grid(self.fields[s], ways))

    def for_each_species(self, work: Callable[[int, int], list[Phase]]) -> list[Call]:
        """Calls that carry out `work(species, threads)` for all species."""
        return self.team.calls(self.team.share_out(len(self.fields), work))

    def load(self, fields: np.ndarray) -> None:
        """Takes a state that is given on the grid."""
        np.multiply(fields.reshape(self.fields.shape), self._gains, self.fields)
        for call in self._to_modes:
            call()
        self.modes[...] = self.fields
        self.undo()

    def accept(self) -> None:
        self.modes, self.trial = self.trial, self.modes
        self.steps += 1

    def keep(self) -> None:
        """Accepts a part of a step, which leaves the count of steps and the places of the arrays as they are."""
        np.copyto(self.modes, self.trial)

    def undo(self) -> None:
        """Brings `fields` back in line with `modes`."""
        self.fields[...] = self.modes
        for call in self._to_grid:
            call()
        self.summary.update()

    def fertile(self, s: int) -> np.ndarray | slice:
        """The points at which species s might grow from rarity."""
        if s not in self._fertile:
            self._fertile[s] = fertile_points(self.problem, s, float(self.peaks[s]))
        return self._fertile[s]

    def before_the_step(self) -> np.ndarray:
        """The state from which the last attempt set out, on the grid, in a new array."""
        fields = self.modes.copy()
        for call in self.for_each_species(lambda s, ways: self.linear[s].to_grid(fields[s], ways)):
            call()
        return fields

    def close(self) -> None:
        self.team.close()
