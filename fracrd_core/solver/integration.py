"""A run from start to end: stepping, snapshots, statistics, and stopping and resuming.

Fixed steps stay on the lattice n h. A snapshot between two lattice points is reached by a short step aside, which is
then undone. At a snapshot on the lattice the run starts afresh from the saved field, so that the snapshot is all
that a longer run needs to continue from, bit for bit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver import control, kernels
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.monitoring.diagnostics import Inspector
from fracrd_core.solver.monitoring.findings import judge
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import SAME_TIME, Method, Problem, Schedule
from fracrd_core.solver.progress import Progress, SnapshotNotes
from fracrd_core.solver.stepper import Stepper

_FLOOR_FROM_ZERO = 1e-6
_MOST_ATTEMPTS = 200


class _Diverged(Exception):
    pass


class Integration:
    """Call one of `start`, `continue_from` and `restore`, then `run`."""

    def __init__(self, problem: Problem, method: Method, schedule: Schedule, threads: int = 1) -> None:
        self.problem, self.method, self.schedule = problem, method, schedule
        self.stepper = Stepper(problem, method, threads)
        self.progress = Progress(floors=[0.0] * len(problem.species))
        self.series = np.full((len(schedule.samples), len(problem.species), len(STATISTICS)), np.nan)
        self._divergence = ""
        self._inspector = Inspector(self.stepper)
        self._last_step = 0.0
        self._sample_times = [*schedule.samples.tolist(), math.inf]
        self._volume = math.prod(axis.length for axis in problem.axes)
        self._statistics = compiled(kernels.statistics, True)
        self._known = (math.nan, self.series[0])  # the latest statistics, and their time

    def start(self, initial: np.ndarray, save: Callable[[np.ndarray], None]) -> None:
        self.stepper.load(initial)
        self._sample(0.0, None)
        if self.schedule.snapshots[0] == 0:
            save(initial)
            self.progress.snapshots.append(SnapshotNotes(time=0.0, steps=0))

    def continue_from(self, fields: np.ndarray, snapshots: Sequence[SnapshotNotes], series: np.ndarray) -> None:
        """Goes on from `fields`, the last of the `snapshots` of a run that differs from this one only later."""
        last, time = snapshots[-1], float(self.schedule.snapshots[len(snapshots) - 1])
        assert last.level is not None
        self.progress = Progress(time, last.steps, last.level, list(last.floors), len(series), list(snapshots))
        self.series[: len(series)] = series
        self.stepper.steps = last.steps
        self.stepper.load(fields)

    def arrays(self) -> dict[str, np.ndarray]:
        history = self.stepper.history if self.stepper.scheme.starter else self.stepper.history[:0]
        return {"modes": self.stepper.modes, "history": history, "series": self.series}

    def restore(self, progress: Progress, arrays: dict[str, np.ndarray]) -> None:
        self.progress, self.stepper.steps = progress, progress.steps
        for name, array in self.arrays().items():
            array[...] = arrays[name]
        self.stepper.undo()

    def run(self, save: Callable[[np.ndarray], None], pause: Callable[[], bool] = lambda: False) -> bool:
        """Steps until the end or divergence (True), or until `pause` asks for a break (False).

        `save` gets each snapshot in turn, and must copy what it keeps.
        """
        progress, times = self.progress, self.schedule.snapshots
        advance = self._adapt if self.method.tolerance else self._march
        try:
            while len(progress.snapshots) < len(times):
                target = float(times[len(progress.snapshots)])
                if not advance(target, pause):
                    return False
                self._snapshot(target, save)
            if not advance(self.schedule.end, pause):
                return False
            if progress.samples < len(self.series):
                before = self._measure(progress.time)
                self._step_aside(self.schedule.end)
                self._sample(self.schedule.end, before)
        except _Diverged as stop:
            species, cause = stop.args
            self.stepper.undo()
            remedy = (
                "check the reaction for blow-up, and guard logs, roots and divisions against u <= 0 with max or where"
            )
            remedy += "" if self.method.tolerance else ", or use a smaller step"
            self._divergence = f"{', '.join(species)} {cause} after t = {progress.time:.10g}; {remedy}"
        return True

    def outcome(self) -> Outcome:
        """After divergence, `fields` is the last finite state."""
        progress = self.progress
        findings = tuple(judge(self.problem, self.method, self.schedule, progress.snapshots, self.series))
        status, time = ("diverged", progress.time) if self._divergence else ("ok", None)
        return Outcome(status, self._divergence, time, progress.steps, progress.snapshots, findings)

    def close(self) -> None:
        self.stepper.close()

    @property
    def fields(self) -> np.ndarray:
        return self.stepper.fields.reshape(self.problem.shape)

    def _march(self, target: float, pause: Callable[[], bool]) -> bool:
        """Fixed steps, up to the last lattice point that is not past `target`."""
        stepper, progress, h = self.stepper, self.progress, self.method.step
        assert h
        last = math.floor(target / h * (1 + SAME_TIME))
        for n in range(progress.steps, last):
            if pause():
                return False
            t, new = n * h, (n + 1) * h
            before = self._measure(t) if self._sample_times[progress.samples] < new * (1 - SAME_TIME) else None
            if not stepper.attempt(t, h):
                raise self._not_finite(t, h)
            self._accept(new, h, before)
        return True

    def _adapt(self, target: float, pause: Callable[[], bool]) -> bool:
        """Adaptive steps, the last of which lands on `target`."""
        stepper, progress, order = self.stepper, self.progress, self.stepper.scheme.embedded_order
        assert order
        while (t := progress.time) < target:
            if pause():
                return False
            before, absent = None, stepper.peaks == 0
            for _ in range(_MOST_ATTEMPTS):
                h = min(control.step_size(progress.level), self.method.max_step or math.inf)
                h, new = (target - t, target) if t + h >= target * (1 - SAME_TIME) else (h, t + h)
                if before is None and self._sample_times[progress.samples] < new * (1 - SAME_TIME):
                    before = self._measure(t)
                finite = stepper.attempt(t, h)
                ratios = self._error_ratios(h, absent) if finite else np.array([math.inf])
                ratio = float(ratios.max())
                progress.level = control.next_level(progress.level, h, ratio, order)
                if ratio <= 1 or t + control.step_size(progress.level) / 8 == t:
                    break
                stepper.undo()
            if not finite:
                raise self._not_finite(t, h)
            if not ratio <= 1:
                raise _Diverged((self.problem.species[ratios.argmax()].name,), "changed too fast for any step")
            self._accept(new, h, before)
        return True

    def _error_ratios(self, h: float, absent: np.ndarray) -> np.ndarray:
        """No step has a small relative error in a species that starts at zero, so its first attempt sets a floor."""
        floors = self.progress.floors
        for s in np.flatnonzero(absent):
            floors[s] = floors[s] or _FLOOR_FROM_ZERO * float(self.stepper.peaks[s])
        return control.error_ratios(self.stepper, h, floors)

    def _accept(self, time: float, h: float, before: tuple[float, np.ndarray] | None) -> None:
        progress = self.progress
        self.stepper.accept()
        progress.steps, progress.time, self._last_step = self.stepper.steps, time, h
        if self._sample_times[progress.samples] <= time * (1 + SAME_TIME):
            self._sample(time, before)

    def _not_finite(self, t: float, h: float) -> _Diverged:
        """Names the species that went first. By the end of a step, NaN has spread to all that it is coupled to."""
        bad = self.stepper.first_to_fail(t, h)
        names = tuple(species.name for species, failed in zip(self.problem.species, bad, strict=True) if failed)
        return _Diverged(names, "turned NaN or infinite")

    def _step_aside(self, target: float) -> None:
        t = self.progress.time
        if not self.stepper.attempt(t, target - t, aside=True):
            raise self._not_finite(t, target - t)

    def _snapshot(self, target: float, save: Callable[[np.ndarray], None]) -> None:
        stepper, progress = self.stepper, self.progress
        stepped = progress.steps > (progress.snapshots[-1].steps if progress.snapshots else 0)
        notes = self._inspector.inspect(target, progress.time, self._last_step if stepped else None)
        if target - progress.time > target * SAME_TIME:
            self._step_aside(target)
            save(self.fields)
            stepper.undo()
        else:
            save(self.fields)
            stepper.load(stepper.fields)
            self._known = (math.nan, self._known[1])
            if not stepper.scheme.starter:
                notes = replace(notes, level=progress.level, floors=list(progress.floors))
        progress.snapshots.append(notes)

    def _measure(self, time: float) -> tuple[float, np.ndarray]:
        if self._known[0] != time:
            values = np.empty(self.series.shape[1:])
            self._statistics(self.stepper.fields, self.stepper.peaks, self._volume, values)
            self._known = (time, values)
        return self._known

    def _sample(self, time: float, before: tuple[float, np.ndarray] | None) -> None:
        """Records the statistics that are due. Those within a step are interpolated: they never alter the steps."""
        progress, (_, values) = self.progress, self._measure(time)
        while (due := self._sample_times[progress.samples]) <= time * (1 + SAME_TIME):
            if before and due < time * (1 - SAME_TIME):
                share = (due - before[0]) / (time - before[0])
                self.series[progress.samples] = before[1] + share * (values - before[1])
            else:
                self.series[progress.samples] = values
            progress.samples += 1
