"""The equations on their grid: each species' linear part, the right-hand side, and the arrays that hold the state."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fracrd_core.solver.linear import linear_part
from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.machine.compiling import compiled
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
        self.fields = transport.fields if transport else np.zeros((count, points), method.precision)
        self.modes = np.zeros_like(self.fields)
        self.trial = np.zeros_like(self.fields)
        self.embedded = np.zeros_like(self.fields)  # a second result on the grid, from which to estimate the error
        extremes = np.zeros((6, count), method.precision)
        self.lows, self.highs, self.peaks = extremes[:3]  # of `fields`; a peak is the largest magnitude
        # `alarm` is set while a species is outside its safe range, or has a low under this share of its peak.
        self.safe_lows, self.safe_highs, self.least_shares = extremes[3:]
        self.safe_lows[:], self.safe_highs[:], self.least_shares[:] = -np.inf, np.inf, np.nan
        self.alarm = bytearray(1)
        # The time at the start of the step, and the earliest and latest that the reactions may see in it.
        self.clock = np.array([0.0, -np.inf, np.inf])
        self.steps = 0
        self.first_step = 0  # of those that were made on this grid
        self._fertile: dict[int, np.ndarray | slice] = {}

        self._gains = np.array([[part.gain] for part in self.linear], method.precision)
        self._to_modes = self.for_each_species(lambda s, ways: self.linear[s].to_modes(self.fields[s], ways))
        self._to_grid = self.for_each_species(lambda s, ways: self.linear[s].to_grid(self.fields[s], ways))
        integer = np.dtype(f"i{self.fields.itemsize}")
        as_integers = (self.fields.view(integer), extremes.view(integer), integer.type(np.iinfo(integer).max))
        alarm = np.frombuffer(self.alarm, np.uint8)
        # Brings the extremes and the alarm up to date, and says whether `fields` is finite.
        self.find_peaks: Callable[[], bool] = partial(compiled(_find_extremes), *as_integers, extremes, alarm)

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
        self.find_peaks()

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


def _find_extremes(bits: np.ndarray, out: np.ndarray, no_sign: int, extremes: np.ndarray, alarm: np.ndarray) -> bool:
    """`bits` are the fields and `out` the extremes, both read as integers.

    With the magnitudes of negative ones flipped, these are in the floats' order with NaN at the ends, and vectorise.
    """
    integer, finite, alarmed = bits.dtype.type, True, False
    for s in range(bits.shape[0]):
        least, most = no_sign, integer(-no_sign)
        for j in range(bits.shape[1]):
            rank = integer(bits[s, j] ^ no_sign) if bits[s, j] < 0 else bits[s, j]
            least, most = min(least, rank), max(most, rank)
        out[0, s] = least ^ no_sign if least < 0 else least
        out[1, s] = most ^ no_sign if most < 0 else most
        out[2, s] = max(out[0, s] & no_sign, out[1, s] & no_sign)
        low, high, peak = extremes[0, s], extremes[1, s], extremes[2, s]
        finite &= peak < np.inf
        alarmed |= (low < extremes[3, s]) | (high > extremes[4, s]) | (low < extremes[5, s] * peak)
    alarm[0] = alarmed
    return finite
