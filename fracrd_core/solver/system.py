"""The equations on their grid: each species' linear part, the right-hand side, and the arrays that hold the state."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fracrd_core.solver.linear import linear_part
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call, Phase, Team
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.right_hand_side import terms_of


class System:
    """`modes` is the state in the basis of the linear parts, and `fields` the same on the grid: (species, point).

    A stepper leaves its result in `fields` and `trial` and does not touch `modes`, so it can be accepted or undone.
    """

    def __init__(self, problem: Problem, method: Method, threads: int = 1) -> None:
        self.problem, self.method = problem, method
        self.team = Team(threads)
        self.linear = tuple(linear_part(problem.axes, species) for species in problem.species)
        self.terms = terms_of(problem, method, self.linear)

        count = len(problem.species)
        self.fields = np.zeros((count, math.prod(problem.shape[1:])), method.precision)
        self.modes = np.zeros_like(self.fields)
        self.trial = np.zeros_like(self.fields)
        # For adaptive steps a stepper also leaves a result of lower order, on the grid.
        self.embedded = np.zeros_like(self.fields) if method.tolerance else None
        self.peaks = np.zeros(count, method.precision)  # the largest magnitudes in `fields`
        self.clock = np.zeros(1)  # the time at the start of the step
        self.steps = 0

        self._gains = np.array([[part.gain] for part in self.linear], method.precision)
        self._to_modes = self.for_each_species(lambda s, ways: self.linear[s].to_modes(self.fields[s], ways))
        self._to_grid = self.for_each_species(lambda s, ways: self.linear[s].to_grid(self.fields[s], ways))
        integer = np.dtype(f"i{self.fields.itemsize}")
        as_integers = (self.fields.view(integer), self.peaks.view(integer), int(np.iinfo(integer).max))
        # Brings `peaks` up to date, and says whether `fields` is finite.
        self.find_peaks: Callable[[], bool] = partial(compiled(_largest_magnitudes), *as_integers)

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

    def undo(self) -> None:
        """Brings `fields` back in line with `modes`."""
        self.fields[...] = self.modes
        for call in self._to_grid:
            call()
        self.find_peaks()

    def close(self) -> None:
        self.team.close()


def _largest_magnitudes(bits: np.ndarray, out: np.ndarray, no_sign: int) -> bool:
    """max |u| of each row, and whether all are finite.

    The floats are read as integers. That orders them by magnitude, ranks inf and NaN above all, and vectorises.
    """
    infinity = 0x7FF0000000000000 if no_sign > 0x7FFFFFFF else 0x7F800000
    finite = True
    for s in range(bits.shape[0]):
        top = 0
        for j in range(bits.shape[1]):
            top = max(top, bits[s, j] & no_sign)
        out[s] = top
        finite &= top < infinity
    return finite
