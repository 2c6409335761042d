"""A batch of runs, from wherever each stands to its end.

A run's numbers are those of the plain path but for the rounding of its transforms. One that diverges, or turns to the
positive method, leaves its lane idle and goes on alone.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fracrd_core.solver.batch.inspection import StackInspector
from fracrd_core.solver.batch.member import Member
from fracrd_core.solver.batch.stack import Stack
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.habitat import is_time_to_look
from fracrd_core.solver.monitoring.step_check import StepCheck
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.schemes import scheme_of
from fracrd_core.solver.step_control.fixed import FixedSteps


class Batch:
    """The members must be of one kind, and have begun."""

    def __init__(self, members: Sequence[Member]) -> None:
        level: dict[tuple[int, ...], list[Member]] = defaultdict(list)
        for member in members:
            if member.has_plain_steps:
                level[member.progress.steps, member.progress.samples, len(member.progress.snapshots)].append(member)
        self._groups = deque(map(_InStep, level.values()))
        self._members, self._unfinished = members, deque(members)

    @property
    def steps(self) -> int:
        """It changes whenever any member has moved on."""
        return sum(member.progress.steps for member in self._members) + sum(one.steps for one in self._groups)

    @property
    def time(self) -> float:
        return min((member.progress.time for member in self._unfinished), default=0.0)

    def run(self, finish: Callable[[Member], None], pause: Callable[[], bool] = lambda: False) -> bool:
        """As for one run. At a break, each that is not finished holds its own state, and can be checkpointed."""
        while self._groups and self._groups[0].run(pause):
            self._groups.popleft()
        # Those that have the least to do come first, and one that has diverged must not be left for a checkpoint.
        self._unfinished = deque(
            sorted(self._unfinished, key=lambda one: (not one.has_diverged, not one.has_plain_steps))
        )
        while self._unfinished and (not self._groups or self._unfinished[0].has_diverged):
            if not (member := self._unfinished[0]).run(member.save, pause):
                return False
            finish(self._unfinished.popleft())
        return not self._unfinished


class _InStep:
    """Members that stand at the same step. It takes them to their last whole one."""

    def __init__(self, members: Sequence[Member]) -> None:
        first = members[0]
        self._members, self._schedule = dict(enumerate(members)), first.schedule  # by lane
        self._stack = stack = Stack([member.system for member in members])
        self._progress = Progress(first.progress.time, first.progress.steps, samples=first.progress.samples)
        self._snapshots = deque(self._schedule.snapshots[len(first.progress.snapshots) :].tolist())
        self._last_inspected = first.progress.snapshots[-1].steps if first.progress.snapshots else 0
        self._stepper = (scheme := scheme_of(stack.method)).stepper(stack)
        self._inspector = StackInspector(self._stepper, scheme.approximant)
        self._history = self._stepper.history.reshape(-1, *stack.shape)
        self._recorder, self._check = Recorder(stack, self._schedule.samples), StepCheck(self._stepper)
        self._watched: set[int] = set()
        stack.steps = self._progress.steps
        for lane, member in self._members.items():
            if member.continued_from is not None:
                stack.by_lane(stack.fields)[lane] = member.continued_from.reshape(stack.shape[1:])
        stack.load(stack.fields)
        for lane, member in self._members.items():
            if member.continued_from is None:
                stack.by_lane(stack.modes)[lane] = member.system.modes
            self._history[:, lane] = member.history
            member.recorder.keep_in(self._recorder.table[:, stack.rows_of(lane)], self._progress.samples)
            self._take_note_of(lane)
        stack.undo()
        self._hand_back()

    @property
    def steps(self) -> int:
        return self._progress.steps

    def run(self, pause: Callable[[], bool]) -> bool:
        while self._snapshots and self._advance(self._snapshots[0], pause):
            self._take_snapshots(self._snapshots.popleft())
        arrived = not self._snapshots and self._advance(self._schedule.end, pause)
        self._hand_back()
        return arrived

    def _hand_back(self) -> None:
        for lane in self._members:
            self._visit(lane)

    def _advance(self, target: float, pause: Callable[[], bool]) -> bool:
        h = self._stack.method.step
        assert h
        for n in range(self._progress.steps, math.floor(target / h * (1 + SAME_TIME))):
            if not self._members:
                break
            if pause():
                return False
            self._step(h, (n + 1) * h, self._check.is_due(n))
        return True

    def _step(self, h: float, new: float, check: bool) -> None:
        """What `FixedSteps` does, with a visit to each member that has something to judge."""
        stack, progress, recorder = self._stack, self._progress, self._recorder
        records = recorder.before_step(progress, progress.time, new)
        is_finite = self._stepper.attempt(progress.time, h, False, check)
        if not is_finite or stack.summary.alarm[0]:
            self._judge()
        if check:
            self._weigh(h)
        if records and recorder.is_due_within:
            self._record_within(recorder.changing_within(new, FixedSteps.straight_up_to))
        stack.accept()
        progress.steps, progress.time = stack.steps, new
        if records:
            recorder.after_step(progress, new)
        if self._watched and is_time_to_look(progress.steps):
            for lane in self._watched:
                self._visit(lane).look(at_snapshot=False)

    def _judge(self) -> None:
        stack = self._stack
        troubled = np.frombuffer(stack.summary.alarm, bool)[1:] | ~(stack.peaks < np.inf)
        for lane in set((np.flatnonzero(troubled) // stack.shape[1]).tolist()):
            self._visit(lane).judge_the_attempt()
            self._take_note_of(lane)

    def _weigh(self, h: float) -> None:
        count, members = self._stack.shape[1], self._members.items()
        watches = {lane * count + s: watch for lane, one in members for s, watch in enumerate(one.progress.watches)}
        for row in self._check.weigh(watches, self._progress.time, h):
            self._visit(row // count).note_the_pace(row % count)

    def _record_within(self, rows: Iterable[int]) -> None:
        changing = defaultdict(list)
        for lane, s in (divmod(row, self._stack.shape[1]) for row in rows):
            changing[lane].append(s)
        for lane in changing.keys() & self._members.keys():
            self._visit(lane).record_within(changing[lane])

    def _take_snapshots(self, target: float) -> None:
        """What `Integration` does at a snapshot."""
        stack, t, lanes = self._stack, self._progress.time, list(self._members)
        if not lanes:
            return
        stepped, self._last_inspected = stack.steps > self._last_inspected, stack.steps
        for lane in self._watched if stepped else ():
            self._visit(lane).look(at_snapshot=True)
        notes = self._inspector.inspect_each(lanes, target, t, stack.method.step if stepped else None)
        is_on_a_step = target - t <= target * SAME_TIME
        if not is_on_a_step:
            self._stepper.attempt(t, target - t, aside=True)
        for lane, own in zip(lanes, notes, strict=True):
            member, fields = self._members[lane], stack.by_lane(stack.fields)[lane]
            if not (is_on_a_step or np.isfinite(fields).all()):
                self._visit(lane).step_aside(target)
                self._take_note_of(lane)
                fields = member.system.fields
            if member.has_plain_steps:
                member.keep_snapshot(fields, own, is_on_a_step)
        if is_on_a_step:
            stack.load(stack.fields)
            self._recorder.forget()
        else:
            stack.undo()

    def _visit(self, lane: int) -> Member:
        stack, member = self._stack, self._members[lane]
        member.move_to(
            self._progress, *(stack.by_lane(array)[lane] for array in (stack.modes, stack.trial, stack.fields))
        )
        if self._history.size:
            member.history[...] = self._history[:, lane]
        return member

    def _take_note_of(self, lane: int) -> None:
        """Of what a member has decided."""
        stack, member = self._stack, self._members[lane]
        limits = stack.summary.limits[:, stack.rows_of(lane)]
        if member.has_plain_steps:
            limits[...] = member.system.summary.limits
            if member.is_watched:
                self._watched.add(lane)
            return
        del self._members[lane]
        self._watched.discard(lane)
        member.recorder.keep_in(np.full_like(member.recorder.table, np.nan), self._progress.samples)
        stack.is_busy[lane], limits[...], self._history[:, lane] = False, np.nan, 0
        for array in (stack.modes, stack.trial, stack.fields):
            stack.by_lane(array)[lane] = 0
        stack.summary.update()
