"""A run whose plain steps are made in a stack. Whatever needs judgement, it does itself, as it would alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fracrd_core.solver.integration import Integration, Save
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.lookout import Emptied
from fracrd_core.solver.problem import Method, Problem, Schedule
from fracrd_core.solver.progress import Progress, SnapshotNotes
from fracrd_core.solver.step_control.control import Diverged
from fracrd_core.solver.step_control.fixed import FixedSteps


class Member(Integration):
    """It begins as any run does. Before each of the calls below, it must be put where the stack has got to."""

    _control: FixedSteps

    def __init__(self, problem: Problem, method: Method, schedule: Schedule, save: Save) -> None:
        super().__init__(problem, method, schedule)
        self.save = save
        self.continued_from: np.ndarray | None = None  # which the stack must transform, as it did at that snapshot

    def continue_from(self, fields: np.ndarray, *earlier: Any) -> None:
        super().continue_from(fields, *earlier)
        self.continued_from = fields

    @property
    def has_diverged(self) -> bool:
        return bool(self._divergence)

    @property
    def has_plain_steps(self) -> bool:
        return not self.has_diverged and self.system.method.space != "positive"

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

    def judge_the_attempt(self) -> None:
        control, is_finite = self._control, bool(self.system.peaks.max() < np.inf)
        self._unless_it_stops(lambda: control.judge(self.progress, is_finite, control.step, aside=False, check=False))

    def note_the_pace(self, s: int) -> None:
        self._control.check.note_the_pace(self.progress.watches[s], self.progress.time, self._control.step)

    def record_within(self, species: list[int]) -> None:
        self._control.record_with_care(self.progress, species, self._control.step)

    def look(self, at_snapshot: bool) -> None:
        self._lookout.look(self.progress, self._control.step, at_snapshot)

    def step_aside(self, target: float) -> None:
        """To find out why the stack's step was not finite."""
        self.system.undo()
        self._unless_it_stops(lambda: self._control.step_aside(self.progress, target))

    def keep_snapshot(self, fields: np.ndarray, notes: SnapshotNotes, is_on_a_step: bool) -> None:
        """This alone does not need it to be where the stack is."""
        self.save(fields.reshape(self.system.problem.shape))
        self._keep(self._to_go_on_from(notes) if is_on_a_step else notes)

    def _unless_it_stops(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Emptied:
            self._turn_positive()
        except Diverged as stop:
            self._give_up(stop)
