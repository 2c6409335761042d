"""Equal steps, which stay on the lattice n h wherever the snapshots fall. One with a break in it is made in parts."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from fracrd_core.solver.monitoring.findings.of_the_steps import stiffness
from fracrd_core.solver.monitoring.lookout import Emptied
from fracrd_core.solver.monitoring.step_check import StepCheck
from fracrd_core.solver.probing.timeline import between
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.step_control.control import StepControl


class FixedSteps(StepControl):
    # Only a step that changes the statistics by this share has those within it worked out with care.
    straight_up_to, statistics_tolerance, most_halvings = 0.05, 1e-3, 6

    def advance(self, progress: Progress, target: float, pause: Callable[[], bool]) -> bool:
        h, cuts, is_due = self.step, self._cuts, self.check.is_due
        last = math.floor(target / h * (1 + SAME_TIME))
        for n in range(progress.steps, last):
            if pause():
                return False
            t, new = n * h, (n + 1) * h
            if not cuts:
                self._take(progress, h, new, False, is_due(n), True)
            elif progress.time > t * (1 + SAME_TIME / 2) or between(cuts, t, new):
                for start, stop in pairwise([progress.time, *between(cuts, progress.time, new), new]):
                    self._take(progress, stop - start, stop, aside=True, check=True, completes=stop == new)
            else:
                beside_a_cut = bool(between(cuts, t - h / 2, new)) or self._is_before_an_event(t)
                self._take(progress, h, new, aside=False, check=is_due(n) or beside_a_cut, completes=True)
        return True

    def land(self, progress: Progress, moment: float, target: float, pause: Callable[[], bool]) -> bool:
        """The rest of a step that the event cuts short is left to the next `advance`."""
        if not self.advance(progress, moment, pause):
            return False
        if moment - progress.time > moment * SAME_TIME:
            for start, stop in pairwise([progress.time, *between(self._cuts, progress.time, moment), moment]):
                before = self.system.modes.copy()
                self._take(progress, stop - start, stop, aside=True, check=True, completes=False)
                # As after a whole step, so that a snapshot can tell the rate of change.
                self.system.trial[...] = before
        return True

    def time_at(self, steps: int, time: float) -> float:
        if time - steps * self.step <= time * SAME_TIME:
            return steps * self.step
        moments = self.timeline.moments
        return moments.times[moments.count_until(time) - 1]

    def finish(self, progress: Progress) -> None:
        """A dear check is made so seldom that a short run would have none but at its start."""
        system, h, t = self.system, self.step, progress.time
        if self.stepper.estimate_cost <= 1 or progress.steps <= 1 or between(self._cuts, t - h / 2, t + h):
            return
        if self._attempt(t, h, estimate=True):
            self.check.note(progress.watches, t, h, is_last=True)
        system.undo()

    def step_aside(self, progress: Progress, target: float) -> None:
        system, edges = self.system, [progress.time, *between(self._cuts, progress.time, target), target]
        state = system.modes.copy() if len(edges) > 2 else system.modes
        try:
            for start, stop in pairwise(edges):
                if not self._attempt(start, stop - start, aside=True):
                    raise self._not_finite(progress, start, stop - start)
                if stop < target:
                    system.keep()
        finally:
            system.modes[...] = state

    @cached_property
    def step(self) -> float:
        assert self.system.method.step
        return self.system.method.step

    @cached_property
    def _cuts(self) -> list[float]:
        return self.timeline.cuts(self.step)

    @cached_property
    def check(self) -> StepCheck:
        return StepCheck(self.stepper)

    def _take(self, progress: Progress, h: float, new: float, aside: bool, check: bool, completes: bool) -> None:
        records = self.recorder.before_step(progress, progress.time, new)
        self.judge(progress, self._attempt(progress.time, h, aside, check), h, aside, check)
        self._accept(progress, new, h, records, completes)

    def judge(self, progress: Progress, is_finite: bool, h: float, aside: bool, check: bool) -> None:
        """The system must hold the result of a step from the run's present time, not yet accepted."""
        t = progress.time
        if not is_finite:
            raise self._not_finite(progress, t, h)
        if self.system.summary.alarm[0]:
            jumped = self.lookout.jumped_pole(t + h / 2)
            try:
                self.lookout.before_accepting(progress)
            except Emptied:
                self._check_the_history(progress, t, h)
                raise
            if jumped is not None:
                self.lookout.note_pole(progress, jumped, t)
        if check:
            self._note(progress, t, h, aside)

    def _note(self, progress: Progress, t: float, h: float, aside: bool) -> None:
        """The step after an event is judged alone, like the first of a run. A row of those is no lasting gap."""
        rows = [(watch.gaps, watch.lasting_gap) for watch in progress.watches]
        self.check.note(progress.watches, t, h)
        beside_an_event = between(self.timeline.moments.times, t - self.step, t + 1.5 * h)
        if beside_an_event and (aside or not self._is_before_an_event(t)):
            for watch, row in zip(progress.watches, rows, strict=True):
                watch.gaps, watch.lasting_gap = row

    def _is_before_an_event(self, t: float) -> bool:
        """Whether the whole step from t is the last before one, and so the furthest from the one before."""
        return bool(between(self.timeline.moments.times, t + self.step / 2, t + 2 * self.step))

    def _check_the_history(self, progress: Progress, t: float, h: float) -> None:
        """A multistep scheme may have gone negative by growing unstable, unnoticed, over many steps."""
        system = self.system
        if not self.stepper.needs_only_the_state:
            system.embedded[...] = system.fields
            system.undo()
            if self._attempt(t, h, aside=True):
                self.check.note(progress.watches, t, h)

    def _other_remedy(self, progress: Progress) -> str:
        self.system.undo()
        pace = self.check.pace_before_divergence(progress.watches, progress.time, self.step)
        return ", or use a smaller step" + stiffness(pace.rate, pace.decays, self.step)
