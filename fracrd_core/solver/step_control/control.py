"""What a step control is: it chooses the steps, takes them, and says when a run cannot go on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np

from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.schemes.scheme import Scheme
from fracrd_core.solver.schemes.stepper import Stepper

_CHECK_THE_REACTION = (
    "check the reaction for blow-up, and guard logs, roots and divisions against u <= 0 with max or where"
)


class Diverged(Exception):
    """The run cannot go on. The message names the species, the time and a remedy."""


class StepControl(ABC):
    other_remedy = ""  # for divergence

    def __init__(self, scheme: Scheme, stepper: Stepper, recorder: Recorder) -> None:
        self.scheme, self.stepper, self.recorder = scheme, stepper, recorder
        self.system = stepper.system
        self.last_step = 0.0

    @abstractmethod
    def advance(self, progress: Progress, target: float, pause: Callable[[], bool]) -> bool:
        """Steps as near to `target` as it can without passing it (True), unless `pause` asks for a break (False)."""

    def step_aside(self, progress: Progress, target: float) -> None:
        """Leaves the state at `target` in the system's fields, to be looked at and undone."""
        t = progress.time
        if not self.stepper.attempt(t, target - t, aside=True):
            raise self._not_finite(progress, t, target - t)

    def _accept(self, progress: Progress, time: float, h: float) -> None:
        self.system.accept()
        self.last_step = h
        progress.steps, progress.time = self.system.steps, time
        self.recorder.after_step(progress, time)

    def _not_finite(self, progress: Progress, t: float, h: float) -> Diverged:
        """Finds the species that went first. By the end of a step, NaN has spread to all that it is coupled to."""
        failed = ~np.isfinite(self.system.peaks)
        self.system.undo()
        for _ in self.stepper.retrace(t, h):
            now = np.logical_not(np.isfinite(self.system.fields).all(axis=1))
            if now.any():
                failed = now
                break
        return self._diverged(progress, np.flatnonzero(failed).tolist(), "turned NaN or infinite")

    def _diverged(self, progress: Progress, species: Iterable[int], cause: str) -> Diverged:
        names = ", ".join(self.system.problem.species[s].name for s in species)
        return Diverged(f"{names} {cause} after t = {progress.time:.10g}; {_CHECK_THE_REACTION}{self.other_remedy}")
