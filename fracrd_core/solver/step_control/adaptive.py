"""Adaptive steps, which land on each snapshot, and on each switch and landmark of the reactions.

Sizes come from the ladder 2^(level/2), so that a run needs only a few sets of coefficients.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.step_control.control import StepControl
from fracrd_core.solver.step_control.error_measure import ErrorMeasure

_SAFETY = 0.85
_MOST_UP, _MOST_DOWN = 2, 5  # rungs at a time
_MOST_ATTEMPTS = 200


class AdaptiveSteps(StepControl):
    most_halvings = 12

    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        scheme, tolerance = self.scheme, self.system.method.tolerance
        assert tolerance
        self._measure = ErrorMeasure(scheme, self.stepper)
        self.statistics_tolerance = max(self._measure.allowed, self._measure.round_off)
        # An estimate of first order already measures the reactions' departure from a straight line.
        self.straight_up_to = math.sqrt(tolerance) if scheme.embedded_order == 1 else -1.0

    def advance(self, progress: Progress, target: float, pause: Callable[[], bool]) -> bool:
        landmarks = self.timeline.landmarks
        while progress.time < target:
            if pause():
                return False
            following = bisect_right(landmarks, progress.time * (1 + SAME_TIME))
            lands = following < len(landmarks) and landmarks[following] < target * (1 - SAME_TIME)
            self._step(progress, landmarks[following] if lands else target)
        return True

    def _step(self, progress: Progress, target: float) -> None:
        """Tries shorter and shorter steps until one is good enough."""
        system, t, order = self.system, progress.time, self.scheme.embedded_order
        assert order
        absent = [s for s, peak in enumerate(system.peaks.tolist()) if not peak and not progress.floors[s]]
        longest = self.longest
        if ceilings := system.method.ceilings:
            longest = min(longest, ceilings[bisect_right(ceilings, t, key=itemgetter(0)) - 1][1])
        for attempt in range(_MOST_ATTEMPTS):
            h = min(_step_size(progress.level), longest)
            new = t + h
            if new >= target * (1 - SAME_TIME):
                h, new = target - t, target
            records = self.recorder.before_step(progress, t, new)
            finite = self._attempt(t, h, estimate=True)
            ratios = [math.inf] * len(progress.floors)
            if finite and (not absent or self._measure.set_floors_from_zero(progress, absent, h)):
                ratios = self._measure.ratios(h, progress.floors)
            jumped = self.lookout.jumped_pole(t + h / 2) if system.summary.alarm[0] and max(ratios) <= 1 else None
            if jumped is not None:
                ratios[jumped] = math.inf
            ratio = max(ratios)
            progress.level = _next_level(progress.level, h, ratio, order)
            too_short_to_count = t + _step_size(progress.level) / 8 == t
            if ratio <= 1 or too_short_to_count:
                break
            system.undo()
            if attempt == (0 if progress.floors[ratios.index(ratio)] else 1):
                self._measure.set_floors_from_round_off(progress, h, target)
        if not finite:
            raise self._not_finite(progress, t, h)
        if not ratio <= 1:
            raise self._diverged(progress, [ratios.index(ratio)], "changed too fast for any step")
        if system.summary.alarm[0]:
            self.lookout.before_accepting(progress)
        self._accept(progress, new, h, records)


def _step_size(level: int) -> float:
    return 2.0 ** (level / 2)


def nearest_step_size(h: float) -> float:
    return _step_size(round(2 * math.log2(h)))


def level_of(h: float) -> int:
    return math.floor(2 * math.log2(h))


def _next_level(level: int, h: float, ratio: float, embedded_order: int) -> int:
    """The level after an attempt of size h, which is below its level's if a snapshot or `max_step` cut it short."""
    if not ratio < math.inf:
        return level_of(h) - _MOST_DOWN
    fitting = level_of(h * _SAFETY * max(ratio, 1e-30) ** (-1 / (embedded_order + 1)))
    if ratio > 1:
        return max(fitting, level_of(h) - _MOST_DOWN)
    return level if h < _step_size(level) else max(level, min(fitting, level + _MOST_UP))
