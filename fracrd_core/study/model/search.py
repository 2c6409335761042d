"""A search for the value at which something changes: what is asked, and which value to try next.

The values that are tried depend on the readings so far and never on the tolerance, which only says when to stop. A
tighter tolerance therefore goes on from the same runs, and ends as it would have from the start.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracrd_core.expressions.tree import Node

USUAL_TRIALS = 12  # at a point, for forecasts
SHORTER = 0.75  # the share of a run after which it is read a second time
DIVERGED = 2.0
_MOST_NARROWINGS = 100
_WIDE = 4  # the ratio of the ends from which equal ratios are tried, and not equal differences
_DIPS = 3  # looks into a dip of the readings towards zero, when the scan shows no change
_MOST_NODES = 4
_LEAST_OVERSHOOT = 2e-4  # of the bracket


class Trial(NamedTuple):
    value: float
    reading: float  # NaN if the run has none, and infinite if only its sign is known
    earlier: float  # the reading if the run had stopped sooner; if it diverged, the share of the run that it lasted
    warned: float = 0.0  # 1 if the run gave a warning, and DIVERGED if it diverged

    @property
    def diverged(self) -> bool:
        return self.warned == DIVERGED


Bracket = tuple[Trial, Trial]


@dataclass(frozen=True)
class Search:
    name: str
    low: float
    high: float
    zero_of: Node | None  # over the names of metrics and the swept names
    regime: str | None
    tolerance: float
    scan: int  # how many values are tried first

    @cached_property
    def scanned(self) -> tuple[float, ...]:
        places = np.linspace(self.place_of(self.low), self.place_of(self.high), self.scan).tolist()
        return self.low, *(self._rounded(place, (places[1] - places[0]) / 20) for place in places[1:-1]), self.high

    @property
    def is_logarithmic(self) -> bool:
        return 0 < self.low * _WIDE <= self.high

    def place_of(self, value: float) -> float:
        return math.log(value) if self.is_logarithmic else value

    def value_at(self, place: float) -> float:
        return math.exp(place) if self.is_logarithmic else place

    def next_value(self, trials: Sequence[Trial]) -> float | None:
        """None once the search is over. `trials` are of the values that this has given so far, in that order."""
        if len(trials) < self.scan:
            return self.scanned[len(trials)]
        tried, found = {trial.value for trial in trials}, changes(trials)
        if not found and (value := self._look_closer(trials)) is not None and value not in tried:
            return value
        found = found or borders_of_divergence(trials)
        if len(found) != 1 or self.is_narrow(found[0]) or len(trials) >= 2 * self.scan + _MOST_NARROWINGS:
            return None
        value = self._narrow(trials, found[0])
        return None if value in tried else value

    def allowed_at(self, value: float) -> float:
        """A change at 0 has no relative error, so near 0 the tolerance is of a thousandth of the range."""
        return self.tolerance * max(abs(value), (self.high - self.low) / 1000 if self.low <= 0 <= self.high else 0)

    def is_narrow(self, bracket: Bracket) -> bool:
        low, high = (end.value for end in bracket)
        return high - low <= min(self.allowed_at(low), self.allowed_at(high))

    def nearest(self, trials: Sequence[Trial]) -> Trial:
        """To the change; if there is none, the one that comes closest to making one."""
        candidates = found[0] if (found := changes(trials) or borders_of_divergence(trials)) else trials
        return min(candidates, key=lambda trial: (math.isnan(trial.reading), np.nan_to_num(abs(trial.reading))))

    def _look_closer(self, trials: Sequence[Trial]) -> float | None:
        """Two changes may lie between two values of the scan."""
        if all(math.isnan(trial.reading) for trial in trials):
            return None
        if (gap := len(trials) - self.scan) < self.scan - 1:
            return self._between(*self.scanned[gap : gap + 2])
        known = sorted(trial for trial in trials if math.isfinite(trial.reading))
        i = min(range(len(known)), key=lambda i: abs(known[i].reading), default=0)
        if self.regime or len(trials) >= 2 * self.scan - 1 + _DIPS or not 0 < i < len(known) - 1:
            return None
        places = np.array([self.place_of(trial.value) for trial in known[i - 1 : i + 2]])
        slopes = np.diff([trial.reading for trial in known[i - 1 : i + 2]]) / np.diff(places)
        middles = (places[1:] + places[:-1]) / 2
        bottom = middles[0] + (middles[1] - middles[0]) * slopes[0] / (slopes[0] - slopes[1])
        return self._rounded(float(bottom), float(np.diff(places).min()) / 100)

    def _narrow(self, trials: Sequence[Trial], bracket: Bracket) -> float | None:
        """It aims a little beyond where the zero should be, so that the bracket closes from its far end too."""
        low, high = (self.place_of(end.value) for end in bracket)
        if undefined := [trial.value for trial in trials if bracket[0].value < trial.value < bracket[1].value]:
            gaps = (bracket[0].value, min(undefined)), (max(undefined), bracket[1].value)
            return self._between(*max(gaps, key=lambda gap: gap[1] - gap[0])) if len(undefined) < self.scan else None
        before = changes(trials[:-2]) if len(trials) >= self.scan + 2 else []
        is_slow = bool(before) and 2 * (high - low) > np.ptp([self.place_of(end.value) for end in before[0]])
        is_flat = sum(trial.reading == 0 for trial in trials) > 1
        can_guess = not (self.regime or is_slow or is_flat or any(end.diverged for end in bracket))
        guesses = [self._guess(trials, bracket, power) for power in self._powers if can_guess]
        if not any(guesses):
            return self._between(bracket[0].value, bracket[1].value)
        error, zero = min(filter(None, guesses))
        overshoot, middle = max(error, _LEAST_OVERSHOOT * (high - low)), (low + high) / 2
        place = min(zero + overshoot, middle) if zero < middle else max(zero - overshoot, middle)
        return self._rounded(place, min(overshoot, middle - low) / 4)

    @property
    def _powers(self) -> tuple[int, ...]:
        """Of the value, in one of which the readings may be nearly straight. 0 stands for the logarithm."""
        return (1, 0, -1, -2, 2) if self.low > 0 else (1,)

    def _guess(self, trials: Sequence[Trial], bracket: Bracket, power: int) -> tuple[float, float] | None:
        """The error and the place of the zero, from polynomials through ever more of the nearest readings."""

        def stretched(value: float) -> float:
            return (value / self.high) ** power if power not in (0, 1) else value if power else math.log(value)

        def restored(x: float) -> float:
            return self.high * x ** (1 / power) if power not in (0, 1) else x if power else math.exp(x)

        start, stop = (stretched(end.value) for end in bracket)
        middle = sum(self.place_of(end.value) for end in bracket) / 2
        known = (trial for trial in trials if math.isfinite(trial.reading))
        nearest = sorted(known, key=lambda trial: abs(self.place_of(trial.value) - middle))[:_MOST_NODES]
        nodes = [((stretched(trial.value) - start) / (stop - start), trial.reading) for trial in nearest]
        shares = (_zero_within(nodes[:count]) for count in range(2, len(nodes) + 1))
        zeros = [self.place_of(restored(start + share * (stop - start))) for share in shares if share is not None]
        return (abs(zeros[-1] - zeros[-2]), zeros[-1]) if len(zeros) > 1 else None

    def _between(self, low: float, high: float) -> float:
        start, stop = self.place_of(low), self.place_of(high)
        return self._rounded((start + stop) / 2, (stop - start) / 50)

    def _rounded(self, place: float, within: float) -> float:
        """A value with few digits, which the last bits of the readings then seldom change."""
        value = self.value_at(place)
        within *= value if self.is_logarithmic else 1
        return round(value, -math.floor(math.log10(within))) + 0.0 if within > 0 else value


def changes(trials: Sequence[Trial]) -> list[Bracket]:
    """The neighbours, among the trials that have a reading, between which it changes sign.

    Zero is on neither side, so a reading and its negative have the same changes. From one sign through zero to the
    other is one change, at the last zero. Where there is only one sign, the change is from zero to that sign.
    """
    known = sorted(trial for trial in trials if not math.isnan(trial.reading))
    signed = [i for i, trial in enumerate(known) if trial.reading]
    crossings = [j for i, j in pairwise(signed) if (known[i].reading > 0) != (known[j].reading > 0)]
    if crossings:
        return [(known[j - 1], known[j]) for j in crossings]
    return [(low, high) for low, high in pairwise(known) if bool(low.reading) != bool(high.reading)]


def borders_of_divergence(trials: Sequence[Trial]) -> list[Bracket]:
    """The neighbours of which only one diverged. There are none if no run has a reading."""
    if all(math.isnan(trial.reading) for trial in trials):
        return []
    return [(low, high) for low, high in pairwise(sorted(trials)) if low.diverged != high.diverged]


def _zero_within(nodes: Sequence[tuple[float, float]]) -> float | None:
    """Between 0 and 1. It takes only arithmetic, which is the same on every processor."""

    def sign(x: float) -> float:
        terms = (y * math.prod((x - other) / (own - other) for other, _ in nodes if other != own) for own, y in nodes)
        return float(np.sign(sum(terms)))

    low, high, at_last = 0.0, 1.0, sign(1.0)
    if at_last == sign(0.0):
        return None
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (low, middle) if sign(middle) == at_last else (middle, high)
    return low
