"""Adaptive steps, which land on each snapshot.

Sizes come from the ladder 2^(level/2), so that a run needs only a few sets of coefficients.
"""

import math
from collections.abc import Callable

import numpy as np

from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.step_control.control import StepControl

_SAFETY = 0.85
_MOST_UP, _MOST_DOWN = 2, 5  # rungs at a time
_MOST_ATTEMPTS = 200
_FLOOR_FROM_ZERO = 1e-6
# A species smaller than this fraction of the largest may hold nothing but round-off from the others.
_NEGLIGIBLE = 1e-10


class AdaptiveSteps(StepControl):
    def advance(self, progress: Progress, target: float, pause: Callable[[], bool]) -> bool:
        while progress.time < target:
            if pause():
                return False
            self._step(progress, target)
        return True

    def _step(self, progress: Progress, target: float) -> None:
        """Tries shorter and shorter steps until one is good enough."""
        system, t, order = self.system, progress.time, self.scheme.embedded_order
        assert order
        absent = [s for s, peak in enumerate(system.peaks.tolist()) if not peak]
        for _ in range(_MOST_ATTEMPTS):
            h = min(_step_size(progress.level), system.method.max_step or math.inf)
            new = t + h
            if new >= target * (1 - SAME_TIME):
                h, new = target - t, target
            self.recorder.before_step(progress, t, new)
            finite = self.stepper.attempt(t, h)
            ratios = self._error_ratios(h, progress.floors, absent) if finite else np.array([math.inf])
            ratio = float(ratios.max())
            progress.level = _next_level(progress.level, h, ratio, order)
            too_short_to_count = t + _step_size(progress.level) / 8 == t
            if ratio <= 1 or too_short_to_count:
                break
            system.undo()
        if not finite:
            raise self._not_finite(progress, t, h)
        if not ratio <= 1:
            raise self._diverged(progress, [int(ratios.argmax())], "changed too fast for any step")
        self._accept(progress, new, h)

    def _error_ratios(self, h: float, floors: list[float], absent: list[int]) -> np.ndarray:
        """The estimated error of the last attempt over what is allowed, for each species.

        The estimate is the relative RMS distance to the embedded solution. It is of lower order than the result, so
        the tolerance is raised to the power that makes the global error proportional to the tolerance.
        A species that is smaller than its floor has its error measured against that.
        """
        scheme, peaks, tolerance = self.scheme, self.system.peaks.tolist(), self.system.method.tolerance
        assert scheme.embedded_order and tolerance
        # No step has a small relative error in a species that starts at zero, so its first attempt sets a floor.
        for s in absent:
            floors[s] = floors[s] or _FLOOR_FROM_ZERO * peaks[s]
        least = max(_NEGLIGIBLE * max(peaks), 1e-280)
        squares = [self._squared_error(s, h, 1 / max(peaks[s], least, floor)) for s, floor in enumerate(floors)]
        return np.sqrt(squares) / tolerance ** ((scheme.embedded_order + 1) / scheme.order)

    def _squared_error(self, s: int, h: float, scale: float) -> float:
        system, approximant = self.system, self.scheme.approximant
        assert system.embedded is not None
        error, size = compiled(_scaled_squares, True)(system.fields[s], system.embedded[s], scale)
        relative = error / max(size, 1.0)
        if approximant and system.problem.species[s].diffusion:
            new, old = system.trial[s], system.modes[s]
            error, size = compiled(approximant.error, True)(self.stepper.coefficients(h)[s], new, old, scale)
            relative += error / max(size, 1 / new.size)
        return relative


def _step_size(level: int) -> float:
    return 2.0 ** (level / 2)


def _level_of(h: float) -> int:
    return math.floor(2 * math.log2(h))


def _next_level(level: int, h: float, ratio: float, embedded_order: int) -> int:
    """The level after an attempt of size h, which is below its level's if a snapshot or `max_step` cut it short."""
    if not ratio < math.inf:
        return _level_of(h) - _MOST_DOWN
    fitting = _level_of(h * _SAFETY * max(ratio, 1e-30) ** (-1 / (embedded_order + 1)))
    if ratio > 1:
        return max(fitting, _level_of(h) - _MOST_DOWN)
    return level if h < _step_size(level) else max(level, min(fitting, level + _MOST_UP))


def _scaled_squares(a: np.ndarray, b: np.ndarray, scale: float) -> tuple[float, float]:
    """The sums of (scale (a - b))^2 and of (scale a)^2."""
    difference = size = 0.0
    for j in range(a.size):
        gap, value = (a[j] - b[j]) * scale, a[j] * scale
        difference += gap * gap
        size += value * value
    return difference, size
