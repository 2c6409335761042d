"""What a step control is: it chooses the steps, takes them, and says when a run cannot go on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np

from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.lookout import Lookout
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.schemes import AnyScheme
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.step_control.within_step import record_from_stages, record_within

_CHECK_THE_REACTION = (
    "check the reaction for blow-up, and guard logs, roots and divisions against u <= 0 with max or where"
)


class Diverged(Exception):
    """The run cannot go on. The message names the species, the time and a remedy."""


class StepControl(ABC):
    # For `within_step.py`. Statistics lie on a straight line in a step that changes none by more than the first.
    straight_up_to: float
    statistics_tolerance: float
    most_halvings: int

    def __init__(
        self, scheme: AnyScheme, stepper: Stepper, recorder: Recorder, lookout: Lookout, timeline: Timeline
    ) -> None:
        self.scheme, self.stepper, self.recorder = scheme, stepper, recorder
        self.lookout, self.timeline = lookout, timeline
        self.system = stepper.system
        self.last_step = 0.0
        self.longest = self.system.method.max_step or math.inf  # for steps that it chooses
        self._attempt = self._attempt_between_switches if timeline.breaks else stepper.attempt

    @abstractmethod
    def advance(self, progress: Progress, target: float, pause: Callable[[], bool]) -> bool:
        """Steps as near to `target` as it can without passing it (True), unless `pause` asks for a break (False)."""

    def land(self, progress: Progress, moment: float, target: float, pause: Callable[[], bool]) -> bool:
        """Like `advance`, but right up to the moment of an event. That is not after `target`, but for rounding."""
        return self.advance(progress, moment if moment < target * (1 - SAME_TIME) else target, pause)

    def time_at(self, steps: int, time: float) -> float:
        """To the last bit, the time that a run had when it took the snapshot at `time`, after so many steps."""
        return time

    def finish(self, progress: Progress) -> None:  # noqa: B027
        """For a last look, once all has been saved."""

    def step_aside(self, progress: Progress, target: float) -> None:
        """Leaves the state at `target` in the system's fields, to be looked at and undone."""
        t = progress.time
        if not self._attempt(t, target - t, aside=True):
            raise self._not_finite(progress, t, target - t)

    def _attempt_between_switches(self, t: float, h: float, aside: bool = False, estimate: bool = False) -> bool:
        """The step must hold no switch. At one on either end, the reactions see the step's own side of it."""
        self.system.clock[1:] = self.timeline.window(t + h / 2)
        return self.stepper.attempt(t, h, aside, estimate)

    def _accept(self, progress: Progress, time: float, h: float, records: bool, completes: bool = True) -> None:
        """It `records` if any statistics are due. Only the part that `completes` a step counts as one."""
        if records and self.recorder.is_due_within and self.system.method.statistics != "straight":
            self._record_within(progress, time, h)
        if completes:
            self.system.accept()
        else:
            self.system.keep()
        self.last_step = h
        progress.steps, progress.time = self.system.steps, time
        if records:
            self.recorder.after_step(progress, time)
        if self.lookout.watched:
            self.lookout.look(progress, h)

    def _record_within(self, progress: Progress, time: float, h: float) -> None:
        if record_from_stages(self.stepper, self.recorder, progress, h, self.statistics_tolerance):
            return
        if changing := self.recorder.changing_within(time, self.straight_up_to):
            self.record_with_care(progress, changing, h)

    def record_with_care(self, progress: Progress, changing: list[int], h: float) -> None:
        """With fixed steps a species' numbers owe nothing to one that it is not coupled to, and that stays so."""
        for species in [[s] for s in changing] if self.system.method.step else [changing]:
            limits = (self.statistics_tolerance, self.most_halvings)
            record_within(self.stepper, self.recorder, progress, species, h, *limits)

    def _other_remedy(self, progress: Progress) -> str:
        """For divergence."""
        return ""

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
        remedy = _CHECK_THE_REACTION + self._other_remedy(progress)
        if progress.emptied and self.system.method.space == "spectral":
            remedy = "ripples in empty habitat can do this, so use numerics.space: positive"
        if any(one.equation for one in self.system.problem.species):
            remedy += "; also check that no diffusion turns negative, as 1 - u does where u passes 1"
        return Diverged(f"{names} {cause} after t = {progress.time:.10g}; {remedy}")
