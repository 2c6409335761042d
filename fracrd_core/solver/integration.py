"""A run from start to end: its snapshots, and stopping and resuming.

A snapshot between two steps is reached by a short step aside, which is then undone. At a snapshot on a step the run
starts afresh from the saved field, so that the snapshot is all that a longer run needs to continue from, bit for bit.
Steps land on each event. A snapshot at its time holds the state after it, with notes on the steps before it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fracrd_core.solver.happenings import Overdrafts, emptied_by, state_after
from fracrd_core.solver.monitoring.diagnostics import Inspector
from fracrd_core.solver.monitoring.emptiness import without_round_off
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.findings import judge
from fracrd_core.solver.monitoring.lookout import Emptied, Lookout
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.probing.plateaus import unstable_plateau
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import REVISION, SAME_TIME, Method, Problem, Schedule
from fracrd_core.solver.progress import Progress, SnapshotNotes, Watch
from fracrd_core.solver.schemes import scheme_of
from fracrd_core.solver.step_control import step_control
from fracrd_core.solver.step_control.control import Diverged
from fracrd_core.solver.system import System

Save = Callable[[np.ndarray], None]  # gets each snapshot in turn, and must copy what it keeps

_SLIVER = 1e-3  # of a step; over less, the change of a field may be mere rounding


class Integration:
    """Call one of `start`, `continue_from` and `restore`, then `run`."""

    def __init__(self, problem: Problem, method: Method, schedule: Schedule, threads: int = 1) -> None:
        self.schedule = schedule
        self.progress = Progress(floors=[0.0] * len(problem.species))
        self.system = System(problem, method, threads)
        # A pulse that straddles the end must be cut as it is in a longer run, which may continue this one.
        self._timeline = Timeline(problem, schedule.end + (method.step or 0))
        self._moments = self._timeline.moments
        self._recorder = self._make_recorder()
        self._overdrafts = Overdrafts(problem)
        self._divergence = ""
        self._assemble()

    @property
    def fields(self) -> np.ndarray:
        """After divergence, the last finite state."""
        return self._state

    @property
    def series(self) -> np.ndarray:
        return self._recorder.series

    @property
    def probes(self) -> np.ndarray:
        return self._recorder.probes

    def start(self, initial: np.ndarray, save: Save) -> None:
        if self.system.method.space == "positive":
            initial = without_round_off(initial, self.system.method)
        self.system.load(initial)
        self._begin()
        self._recorder.after_step(self.progress, 0.0)
        if self._moments.count_until(0.0):
            try:
                initial = self._let_events_happen()
            except Diverged as stop:
                self._divergence = str(stop)
                return
        for s, value in unstable_plateau(self.system.problem, self.system.fields, self.schedule.end).items():
            self.progress.watches[s].plateau = value
        if self.schedule.snapshots[0] == 0:
            save(initial)
            self.progress.snapshots.append(SnapshotNotes(time=0.0, steps=0))

    def continue_from(
        self, fields: np.ndarray, snapshots: Sequence[SnapshotNotes], series: np.ndarray, probes: np.ndarray
    ) -> None:
        """Goes on from `fields`, the last of the `snapshots` of a run that differs from this one only later."""
        last = snapshots[-1]
        assert last.level is not None
        time = self._control.time_at(last.steps, last.time)
        self.progress = Progress(time, last.steps, last.level, list(last.floors), len(series), list(snapshots))
        self.progress.watches, self.progress.emptied = [replace(watch) for watch in last.watches], last.emptied
        self.progress.moments = self._moments.count_until(last.time)
        self._take_up_the_system()
        self.series[: len(series)], self.probes[: len(probes)] = series, probes
        self.system.load(fields)
        self._begin()

    def arrays(self) -> dict[str, np.ndarray]:
        """What a checkpoint holds besides `progress`."""
        state = {"modes": self.system.modes, "history": self._stepper.history}
        if self.system.problem.events:
            state["overdrafts"] = self._overdrafts.record
        return state | {"series": self.series, "probes": self.probes}

    def restore(self, progress: Progress, arrays: dict[str, np.ndarray]) -> None:
        self.progress = progress
        self._take_up_the_system()
        for name, array in self.arrays().items():
            array[...] = arrays.get(name, np.nan)  # the first release recorded no probes
        self.system.undo()
        self._begin()

    def run(self, save: Save, pause: Callable[[], bool] = lambda: False) -> bool:
        """Steps until the end or divergence (True), or until `pause` asks for a break (False)."""
        progress, end = self.progress, self.schedule.end
        if self._divergence:
            return True
        try:
            for target in map(float, self.schedule.snapshots[len(progress.snapshots) :]):
                if not self._advance(target, pause):
                    return False
                self._snapshot(target, save)
            if not self._advance(end, pause):
                return False
            if self._is_event_due(end):
                self._let_events_happen()
            if progress.samples < len(self.series):
                self._recorder.before_step(progress, progress.time, end)
                self._control.step_aside(progress, end)
                self._recorder.after_step(progress, end)
                self.system.undo()
            self._control.finish(progress)
        except Diverged as stop:
            self._give_up(stop)
        return True

    def outcome(self) -> Outcome:
        progress = self.progress
        findings = tuple(judge(self._stepper, self.schedule, self._timeline, progress, self.series))
        status, time = ("diverged", progress.time) if self._divergence else ("ok", None)
        how = (progress.emptied, progress.method, progress.revision)
        return Outcome(status, self._divergence, time, progress.steps, progress.snapshots, findings, *how)

    def close(self) -> None:
        self.system.close()

    @property
    def _state(self) -> np.ndarray:
        return self.system.fields.reshape(self.system.problem.shape)

    def _make_recorder(self) -> Recorder:
        return Recorder(self.system, self.schedule.samples)

    def _problem_now(self) -> Problem:
        return self.system.problem

    def _assemble(self) -> None:
        """All that works on the system."""
        method = self.system.method
        scheme = scheme_of(method)
        self._stepper = scheme.stepper(self.system)
        self._lookout = Lookout(self.system, self.schedule.end)
        self._control = step_control(method)(scheme, self._stepper, self._recorder, self._lookout, self._timeline)
        self._inspector = Inspector(self._stepper, scheme.approximant)

    def _take_up_the_system(self) -> None:
        """Makes the system, as yet without a state, that the run needs where it now stands."""
        old, problem = self.system, self._problem_now()
        method = replace(old.method, space="positive") if self.progress.emptied and old.method.space == "auto" else None
        if method or problem is not old.problem:
            old.close()
            self.system = System(problem, method or old.method, old.team.size)
            self._recorder.turn_to(self.system)
            self._assemble()
        self.system.steps = self.progress.steps

    def _begin(self) -> None:
        """The system must hold the state from which the run goes on."""
        progress, system = self.progress, self.system
        ranges = zip(system.lows.tolist(), system.highs.tolist(), strict=True)
        progress.watches = progress.watches or [Watch(range=ends, looked=progress.time) for ends in ranges]
        progress.method = "positive" if system.method.space == "positive" else "spectral"
        progress.revision = REVISION
        self._lookout.begin(progress)

    def _advance(self, target: float, pause: Callable[[], bool]) -> bool:
        """Steps towards `target`, through all events before it. Any at `target` itself are left to the caller."""
        progress = self.progress
        while self._is_event_due(target):
            moment = self._moments.times[progress.moments]
            if not self._by_either_method(partial(self._land, moment, target, pause)):
                return False
            if moment >= target * (1 - SAME_TIME):
                return True
            self._let_events_happen()
        return self._by_either_method(lambda: self._control.advance(progress, target, pause))

    def _land(self, moment: float, target: float, pause: Callable[[], bool]) -> bool:
        return self._control.land(self.progress, moment, target, pause)

    def _by_either_method(self, steps: Callable[[], bool]) -> bool:
        try:
            return steps()
        except Emptied:
            pass  # the old system is let go only once its traceback is
        self._turn_positive()
        return steps()

    def _turn_positive(self) -> None:
        self._go_on_from(without_round_off(self.system.before_the_step(), self.system.method))

    def _give_up(self, stop: Diverged) -> None:
        self.system.undo()
        self._divergence = self._overdrafts.explain(stop, self.system.fields)

    def _go_on_from(self, state: np.ndarray) -> None:
        """With the method and on the grid that the run now needs."""
        self._take_up_the_system()
        self.system.load(state)
        self._recorder.forget()
        self._begin()

    def _is_event_due(self, time: float) -> bool:
        return self.progress.moments < self._moments.count_until(time)

    def _let_events_happen(self) -> np.ndarray:
        """Those of the next moment, at which the run must stand. Returns the new state, as it was before transforms."""
        progress, old = self.progress, self.system
        events, time = self._moments.events_of(progress.moments), self._moments.times[progress.moments]
        state = state_after(old, events, time, self._overdrafts)
        progress.moments += 1
        # To wait for the next step would lose the tails of a new population to the transforms.
        for s in emptied_by(state, old) if old.method.space == "auto" else ():
            progress.emptied, progress.watches[s].emptied, progress.watches[s].looked = True, True, progress.time
            if not old.peaks[s]:
                progress.watches[s].absent_until = progress.steps
            state = without_round_off(state, old.method)
        self._take_up_the_system()
        self.system.load(state)
        if self.system is not old:
            self._begin()
        for watch, field in zip(progress.watches, state, strict=True):
            watch.range = (min(watch.range[0], float(field.min())), max(watch.range[1], float(field.max())))
        self._recorder.after_event(progress, progress.time)
        return state.reshape(old.problem.shape)

    def _notes(self, target: float, at_an_event: bool) -> SnapshotNotes:
        progress, h = self.progress, self._control.last_step
        if progress.moments and progress.time <= self._moments.times[progress.moments - 1] * (1 + SAME_TIME):
            return SnapshotNotes(target, progress.steps)  # like a start, what an event has just left is not judged
        stepped = at_an_event or progress.steps > (progress.snapshots[-1].steps if progress.snapshots else 0)
        if stepped:
            self._lookout.look(progress, h, at_snapshot=True)
        is_sliver = bool(self._moments.times) and h < _SLIVER * (self.system.method.step or 0)
        return self._inspector.inspect(target, progress.time, h if stepped and not is_sliver else None)

    def _snapshot(self, target: float, save: Save) -> None:
        progress, at_an_event = self.progress, self._is_event_due(target)
        notes = self._notes(target, at_an_event)
        if target - progress.time > target * SAME_TIME and not at_an_event:
            self._control.step_aside(progress, target)
            save(self._state)
            self.system.undo()
        else:
            if at_an_event:
                save(self._let_events_happen())
            else:
                save(self._state)
                self.system.load(self._state)
            self._recorder.forget()
            notes = self._to_go_on_from(notes)
        self._keep(notes)

    def _to_go_on_from(self, notes: SnapshotNotes) -> SnapshotNotes:
        """For a snapshot from which the run has started afresh."""
        if not self._stepper.needs_only_the_state:
            return notes
        progress = self.progress
        watches = [Watch(**vars(watch)) for watch in progress.watches]
        return SnapshotNotes(
            **vars(notes) | {"level": progress.level, "floors": list(progress.floors), "watches": watches}
        )

    def _keep(self, notes: SnapshotNotes) -> None:
        self.progress.snapshots.append(replace(notes, emptied=True) if self.progress.emptied else notes)
