"""The times at which the reactions change in a way that a step could pass over."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain, pairwise

import numpy as np

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.data import Series
from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node, evaluate, number, substitute, walk
from fracrd_core.solver.probing.moments import Moments
from fracrd_core.solver.probing.rates import evenly, with_numbers
from fracrd_core.solver.problem import SAME_TIME, Problem

MOST_CHANGES = 100_000  # of one condition
SHARES_OF_THE_RUN = np.array([0, 0.171, 0.414, 0.732, 1])
_JUMPS = frozenset(["<", "<=", ">", ">=", "==", "!=", "sign", "floor", "ceil"])
_PLACES = (0.047, 0.309, 0.5, 0.819)  # fractions of the box, at which terms of both time and space are followed
_PARTS_OF_A_PULSE = 16
_BITS = 3  # a stretch of time is cut into 2^this parts


class Timeline:
    """At a switch a condition in t changes. A landmark is where a smooth pulse would be centred, or a series bends."""

    def __init__(self, problem: Problem, end: float) -> None:
        self._problem, self._end = problem, end
        self.uncounted: set[int] = set()  # the species whose reactions change too often to follow
        self.switches = self._times((s, test) for s, term in self._terms if term.names == {"t"} for test in _jump(term))

    @cached_property
    def moments(self) -> Moments:
        return Moments(self._problem.events, self._end)

    @cached_property
    def breaks(self) -> list[float]:
        """The switches and the events: nothing that was worked out before one of them holds after it."""
        return self._with_events(self.switches)

    @cached_property
    def landmarks(self) -> list[float]:
        """A pulse is made of a difference that passes through zero, as in exp(-(t - 5)^2), or of a wave's crest."""
        followed = ((s, local) for s, term in self._terms for local in at_some_places(self._problem, term))
        series = (term.value for _, term in self._terms if isinstance(term.value, Series))
        corners = [one.corners[(one.corners > 0) & (one.corners <= self._end)] for one in series]
        return self._times(((s, test) for s, term in followed for test in (*_jump(term), *_turn(term))), *corners)

    def marks_and_middles(self) -> tuple[np.ndarray, np.ndarray]:
        """The landmarks with the run's two ends, and the times halfway between those."""
        marks = np.array([0, *self.landmarks, self._end])
        return marks, (marks[1:] + marks[:-1]) / 2

    def typical_times(self) -> list[float]:
        """A few at which to look at a term that moves: between landmarks, and at no simple shares of the run."""
        return [*evenly(self.marks_and_middles()[1], 4).tolist(), *(SHARES_OF_THE_RUN[:-1] * self._end).tolist()]

    def window(self, t: float) -> tuple[float, float]:
        """The earliest and the latest time that are surely between the same two breaks as t."""
        breaks = self.breaks
        after = bisect_right(breaks, t)
        earliest = breaks[after - 1] * (1 + SAME_TIME) + 1e-30 * t if after else -np.inf
        return earliest, breaks[after] * (1 - SAME_TIME) if after < len(breaks) else np.inf

    def cuts(self, step: float) -> list[float]:
        """Where fixed steps are cut: at each break, and several times within a pulse that is shorter than a step."""
        pulses = (pair for pair in pairwise(self.switches) if pair[1] - pair[0] < step * (1 + 1e-9))
        within = (np.linspace(*pulse, _PARTS_OF_A_PULSE + 1)[1:-1].tolist() for pulse in pulses)
        return self._with_events(sorted(chain(self.switches, *within)))

    def _with_events(self, times: list[float]) -> list[float]:
        """An event stands for any of `times` that is the same as its own."""
        events = [time for time in self.moments.times if time]
        if not events:
            return times
        others = (time for time in times if not between(events, time * (1 - 2 * SAME_TIME), time * (1 + 2 * SAME_TIME)))
        return sorted(chain(events, others))

    @cached_property
    def _terms(self) -> list[tuple[int, Node]]:
        """Those that depend on t and on no species."""
        problem = self._problem
        names = {species.name for species in problem.species}
        whole = enumerate(species.right_hand_side for species in problem.species)
        timed = ((s, tree) for s, tree in whole if "t" in tree.names)
        terms = ((s, term) for s, reaction in timed for term in walk(with_numbers(problem, reaction)))
        of_time = ((s, term) for s, term in terms if "t" in term.names and names.isdisjoint(term.names))
        return list(dict.fromkeys((s, term) for s, term in of_time if not has_operator(term)))

    def _times(self, tests: Iterable[tuple[int, Node]], *known: np.ndarray) -> list[float]:
        found = [np.empty(0), *known]
        for s, test in tests:
            changes = _changes(test, self._end * (1 + 4 * SAME_TIME))
            if changes is None:
                self.uncounted.add(s)
            else:
                found.append(changes)
        times = np.sort(np.concatenate(found))
        times[times < 1e-100] = 0
        return times[np.diff(times, prepend=-1) > SAME_TIME * times / 2].tolist()


def between(times: list[float], start: float, stop: float) -> list[float]:
    """Of sorted `times`, those that are neither end."""
    return times[bisect_right(times, start * (1 + SAME_TIME)) : bisect_left(times, stop * (1 - SAME_TIME))]


def at_some_places(problem: Problem, term: Node) -> list[Node]:
    """A term of time and space, as terms of time alone."""
    places = ({axis.name: number(axis.start + share * axis.length) for axis in problem.axes} for share in _PLACES)
    return list(dict.fromkeys(substitute(term, place) for place in places))


def jumps_of(tree: Node) -> list[Node]:
    """A whole number for each way in which it can jump, which changes when it does."""
    return [test for term in dict.fromkeys(walk(tree)) if term.names for test in _jump(term)]


def _jump(term: Node) -> Iterator[Node]:
    """A whole number that changes when the term jumps, if it can."""
    if term.op in _JUMPS:
        yield term
    elif term.op == "mod":
        yield Node("floor", (Node("/", term.args),))


def _turn(term: Node) -> Iterator[Node]:
    if term.op in ("+", "-", "log", "log2", "log10"):
        yield Node("<", (term, number(0)))
    elif term.op in ("exp", "expm1"):  # a dose that rises from nothing and dies away is in full swing here
        yield Node("<", (term.args[0], number(-1)))
    elif term.op in ("sin", "cos"):
        yield Node("floor", (Node("/", (term.args[0], number(np.pi / 2))),))


@lru_cache(maxsize=256)
def _changes(test: Node, end: float) -> np.ndarray | None:
    """Each time up to `end` at which `test` differs from an instant before; None if there are too many.

    Stretches in which its bounds allow a change are cut finer and finer. They are stretches of the floats' bits, so
    the search ends at neighbouring floats, and at the same ones whatever the end.
    """
    last = np.float64(end).view(np.int64)
    starts = np.zeros(1, np.int64)
    for power in range(63 - _BITS, -1, -_BITS):
        starts = (starts[:, None] + (np.arange(2**_BITS) << power)).ravel()
        starts = starts[starts < last]
        left, right = starts.view(float), np.minimum(starts + (1 << power), last).view(float)
        low, high = bounds(test, {"t": (left, right)})
        possible = low != high
        if not power or possible.sum() > MOST_CHANGES:  # bounds are too wide for a test such as t - t > 0
            possible &= evaluate(test, {"t": left}) != evaluate(test, {"t": right})
        starts = starts[possible]
        if len(starts) > MOST_CHANGES:
            return None
        if not len(starts):
            break
    return (starts + 1).view(float)
