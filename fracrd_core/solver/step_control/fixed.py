"""Equal steps, which stay on the lattice n h wherever the snapshots fall."""

import math
from collections.abc import Callable

from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.step_control.control import StepControl


class FixedSteps(StepControl):
    other_remedy = ", or use a smaller step"

    def advance(self, progress: Progress, target: float, pause: Callable[[], bool]) -> bool:
        h = self.system.method.step
        assert h
        last = math.floor(target / h * (1 + SAME_TIME))
        for n in range(progress.steps, last):
            if pause():
                return False
            t, new = n * h, (n + 1) * h
            self.recorder.before_step(progress, t, new)
            if not self.stepper.attempt(t, h):
                raise self._not_finite(progress, t, h)
            self._accept(progress, new, h)
        return True
