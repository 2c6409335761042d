"""A run whose plain steps are made in a stack. Whatever needs judgement, it does itself, as it would alone."""

from collections.abc import Callable

import numpy as np

from fracrd_core.solver.integration import Integration, Save
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.lookout import Emptied
from fracrd_core.solver.problem import Method, Problem, Schedule
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.step_control.control import Diverged
from fracrd_core.solver.step_control.fixed import FixedSteps


class Member(Integration):
    """It begins as any run does. Before each of the calls below, it must be put where the stack has got to."""

    _control: FixedSteps

    def __init__(self, problem: Problem, method: Method, schedule: Schedule, save: Save) -> None:
        super().__init__(problem, method, schedule)
        self.save = save

    @property
    def has_plain_steps(self) -> bool:
        return not self._divergence and self.system.method.space != "positive"

    @property
    def is_watched(self) -> bool:
        return bool(self._lookout.watched)

    @property
    def history(self) -> np.ndarray:
        return self._stepper.history

    @property
    def recorder(self) -> Recorder:
        return self._recorder

    def move_to(self, shared: Progress, modes: np.ndarray, trial: np.ndarray, fields: np.ndarray) -> None:
        system, progress = self.system, self.progress
        if (shared.steps - system.steps) % 2:  # its own calls are bound to the arrays that each step would have
            system.accept()
        progress.time, progress.samples = shared.time, shared.samples
        system.steps = progress.steps = shared.steps
        system.modes[...], system.trial[...], system.fields[...] = modes, trial, fields
        system.summary.update()
        self._recorder.forget()
        self._control.last_step = self._control.step

    def judge_the_attempt(self, is_checked: bool) -> None:
        control, is_finite = self._control, bool(self.system.peaks.max() < np.inf)
        self._unless_it_stops(lambda: control.judge(self.progress, is_finite, control.step, False, is_checked))

    def record_within(self, species: list[int]) -> None:
        self._control.record_with_care(self.progress, species, self._control.step)

    def look(self) -> None:
        self._lookout.look(self.progress, self._control.step)

    def take_snapshot(self, target: float) -> None:
        self._unless_it_stops(lambda: self._snapshot(target, self.save))

    def _unless_it_stops(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Emptied:
            self._turn_positive()
        except Diverged as stop:
            self._give_up(stop)
