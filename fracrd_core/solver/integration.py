"""A run from start to end: its snapshots, and stopping and resuming.

A snapshot between two steps is reached by a short step aside, which is then undone. At a snapshot on a step the run
starts afresh from the saved field, so that the snapshot is all that a longer run needs to continue from, bit for bit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fracrd_core.solver.monitoring.diagnostics import Inspector
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.findings import judge
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import SAME_TIME, Method, Problem, Schedule
from fracrd_core.solver.progress import Progress, SnapshotNotes
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.step_control import step_control
from fracrd_core.solver.step_control.control import Diverged
from fracrd_core.solver.system import System

Save = Callable[[np.ndarray], None]  # gets each snapshot in turn, and must copy what it keeps


class Integration:
    """Call one of `start`, `continue_from` and `restore`, then `run`."""

    def __init__(self, problem: Problem, method: Method, schedule: Schedule, threads: int = 1) -> None:
        self.schedule = schedule
        self.progress = Progress(floors=[0.0] * len(problem.species))
        self.system = System(problem, method, threads)
        scheme = SCHEMES[method.scheme]
        self._stepper = scheme.stepper(self.system)
        self._recorder = Recorder(self.system, schedule.samples)
        self._control = step_control(scheme, self._stepper, self._recorder)
        self._inspector = Inspector(self._stepper, scheme.approximant)
        self._divergence = ""

    @property
    def fields(self) -> np.ndarray:
        """After divergence, the last finite state."""
        return self.system.fields.reshape(self.system.problem.shape)

    @property
    def series(self) -> np.ndarray:
        return self._recorder.series

    @property
    def probes(self) -> np.ndarray:
        return self._recorder.probes

    def start(self, initial: np.ndarray, save: Save) -> None:
        self.system.load(initial)
        self._recorder.after_step(self.progress, 0.0)
        if self.schedule.snapshots[0] == 0:
            save(initial)
            self.progress.snapshots.append(SnapshotNotes(time=0.0, steps=0))

    def continue_from(
        self, fields: np.ndarray, snapshots: Sequence[SnapshotNotes], series: np.ndarray, probes: np.ndarray
    ) -> None:
        """Goes on from `fields`, the last of the `snapshots` of a run that differs from this one only later."""
        last = snapshots[-1]
        assert last.level is not None
        self.progress = Progress(last.time, last.steps, last.level, list(last.floors), len(series), list(snapshots))
        self.series[: len(series)], self.probes[: len(probes)] = series, probes
        self.system.steps = last.steps
        self.system.load(fields)

    def arrays(self) -> dict[str, np.ndarray]:
        """What a checkpoint holds besides `progress`."""
        state = {"modes": self.system.modes, "history": self._stepper.history}
        return state | {"series": self.series, "probes": self.probes}

    def restore(self, progress: Progress, arrays: dict[str, np.ndarray]) -> None:
        self.progress = progress
        self.system.steps = progress.steps
        for name, array in self.arrays().items():
            array[...] = arrays.get(name, np.nan)  # the first release recorded no probes
        self.system.undo()

    def run(self, save: Save, pause: Callable[[], bool] = lambda: False) -> bool:
        """Steps until the end or divergence (True), or until `pause` asks for a break (False)."""
        progress, end = self.progress, self.schedule.end
        try:
            for target in map(float, self.schedule.snapshots[len(progress.snapshots) :]):
                if not self._control.advance(progress, target, pause):
                    return False
                self._snapshot(target, save)
            if not self._control.advance(progress, end, pause):
                return False
            if progress.samples < len(self.series):
                self._recorder.before_step(progress, progress.time, end)
                self._control.step_aside(progress, end)
                self._recorder.after_step(progress, end)
        except Diverged as stop:
            self.system.undo()
            self._divergence = str(stop)
        return True

    def outcome(self) -> Outcome:
        progress, system = self.progress, self.system
        findings = tuple(judge(system.problem, system.method, self.schedule, progress.snapshots, self.series))
        status, time = ("diverged", progress.time) if self._divergence else ("ok", None)
        return Outcome(status, self._divergence, time, progress.steps, progress.snapshots, findings)

    def close(self) -> None:
        self.system.close()

    def _snapshot(self, target: float, save: Save) -> None:
        progress = self.progress
        stepped = progress.steps > (progress.snapshots[-1].steps if progress.snapshots else 0)
        notes = self._inspector.inspect(target, progress.time, self._control.last_step if stepped else None)
        if target - progress.time > target * SAME_TIME:
            self._control.step_aside(progress, target)
            save(self.fields)
            self.system.undo()
        else:
            save(self.fields)
            self.system.load(self.fields)
            self._recorder.forget()
            if self._stepper.needs_only_the_state:
                notes = replace(notes, level=progress.level, floors=list(progress.floors))
        progress.snapshots.append(notes)
