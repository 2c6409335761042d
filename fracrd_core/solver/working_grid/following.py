"""A run whose grid grows and shrinks between steps. It looks at its spectrum at steps that its state alone decides."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fracrd_core.expressions.algebra import is_smooth
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.integration import Integration, Save
from fracrd_core.solver.monitoring.between_points import BetweenPoints
from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import Method, Problem, Schedule
from fracrd_core.solver.progress import GridProgress, Progress
from fracrd_core.solver.space.grid import shape_of
from fracrd_core.solver.step_control.adaptive import level_of
from fracrd_core.solver.working_grid import transfer
from fracrd_core.solver.working_grid.choosing import Chooser, GridRule
from fracrd_core.solver.working_grid.equations import problem_on
from fracrd_core.solver.working_grid.sizes import Shape, fast, larger, work_of_a_step
from fracrd_core.solver.working_grid.spectra import Spectrum
from fracrd_core.solver.working_grid.survey import Survey

_FIRST_STEP = 0.02  # of the reactions' time scale
_UNSEEN = 0.03  # the share of a field that the saved points may be too few for
_OF_THE_START = [STATISTICS.index(name) for name in ("min", "max", "std")]


class Following(Integration):
    """`fields` and the snapshots are on the grid of the survey's problem."""

    def __init__(
        self,
        survey: Survey,
        rule: GridRule,
        method: Method,
        schedule: Schedule,
        threads: int = 1,
        level: transfer.Level | None = None,
    ) -> None:
        self._survey, self._chooser, self._level = survey, Chooser(survey, rule, method, schedule), level
        first = self._chooser.first()
        super().__init__(problem_on(survey.problem, first), method, schedule, threads)
        if method.tolerance:  # to find the size of the steps from far below would cost more than a small run
            self.progress.level = level_of(method.ceilings[0][1] if method.ceilings else _FIRST_STEP / survey.pace)
        self.progress.grid = GridProgress([(0.0, first)], sizes=[0.0] * len(survey.starts))

    @property
    def grid(self) -> GridProgress:
        assert self.progress.grid
        return self.progress.grid

    @property
    def work(self) -> float:
        """So far, in steps of one species at one point."""
        steps = self.progress.steps - self.grid.since
        return self.grid.work + steps * work_of_a_step(self.system.problem, self._shape)

    @property
    def fields(self) -> np.ndarray:
        return self.values_on(self._survey.problem.shape[1:])

    @property
    def is_jagged(self) -> bool:
        fields = zip(self._state, self.system.problem.species, strict=True)
        return not self._is_positive and any(Spectrum.of(field, one.walls).is_jagged for field, one in fields)

    def give_up(self, reason: str) -> None:
        """It then counts as having diverged."""
        self._divergence = reason

    def values_on(self, shape: Shape) -> np.ndarray:
        """Of what the system holds. While a snapshot is being saved, that is the snapshot."""
        system = self.system
        values = transfer.values_on(system.problem, self._is_positive, self._state, shape)
        return values.astype(system.fields.dtype, copy=False)

    def start(self, initial: np.ndarray, save: Save) -> None:
        """`initial` is only saved: the run starts from the survey."""
        state = self._first_state(self._shape).astype(self.system.fields.dtype)
        is_changed = bool(self._moments.count_until(0.0))
        super().start(state, lambda _: save(self.fields if is_changed else initial))
        for s, (given, field) in enumerate(zip(self._survey.starts, self._survey.fields, strict=True)):
            if not is_changed and not (isinstance(given, Node) and is_smooth(given)):  # its waves overshoot
                self.series[0, s, _OF_THE_START] = field.min(), field.max(), field.std()
            elif not is_changed and field.min() >= 0:
                self.series[0, s, _OF_THE_START[0]] = max(self.series[0, s, _OF_THE_START[0]], 0)

    def restore(self, progress: Progress, arrays: dict[str, np.ndarray]) -> None:
        super().restore(progress, arrays)
        self.system.first_step = self.grid.since

    def run(self, save: Save, pause: Callable[[], bool] = lambda: False) -> bool:
        progress, grid = self.progress, self.grid
        while not super().run(lambda _: save(self._to_be_saved()), lambda: self._is_time_to_look() or pause()):
            if progress.steps < grid.next_look:
                return False
            self._note_the_pace()
            self._move_to(self._chooser.look(self.system, progress))
        self._is_time_to_look()
        self._note_the_pace()
        return True

    def outcome(self) -> Outcome:
        """No other run can go on from its snapshots, which are not its state. Its own rule has judged its grid."""
        outcome = super().outcome()
        notes = [replace(notes, level=None, floors=(), watches=()) for notes in outcome.snapshots]
        findings = [found for found in outcome.findings if found.kind not in ("tail", "edge")]
        if (time := self.grid.short_from) is not None:
            cause = f"from t = {time:.3g} the working grid needed more points than it may have"
            findings.append(Finding("points", "", f"{cause}; raise numerics.max_points or numerics.grid_tolerance"))
        findings += self._survey.findings
        outgrew = self.grid.outgrew_the_saved_grid
        return replace(outcome, snapshots=notes, findings=tuple(findings), outgrew_the_saved_grid=outgrew)

    @property
    def _shape(self) -> Shape:
        return shape_of(self.system.problem.axes)

    @property
    def _is_positive(self) -> bool:
        return self.system.method.space == "positive"

    def _first_state(self, shape: Shape) -> np.ndarray:
        return transfer.first_state(self._survey, self.system.method, shape, self._level)

    def _to_be_saved(self) -> np.ndarray:
        saved = self._survey.problem.shape[1:]
        if not self.grid.outgrew_the_saved_grid and larger(self._shape, saved) != saved:
            fields = zip(self._state, self.system.problem.species, strict=True)
            needs = (fast(Spectrum.of(field, one.walls).points_needed(_UNSEEN)) for field, one in fields)
            self.grid.outgrew_the_saved_grid = larger(fast(saved), *needs) != fast(saved)
        return self.fields

    def _is_time_to_look(self) -> bool:
        """It is asked before each step."""
        progress, grid = self.progress, self.grid
        grid.squares += (progress.time - grid.paced_to) ** 2
        grid.paced_to = progress.time
        return progress.steps >= grid.next_look

    def _note_the_pace(self) -> None:
        """Each step counts by its length, so that a short one to land on a snapshot counts for little."""
        grid = self.grid
        if self.system.method.tolerance and grid.squares:
            pace = grid.squares / (grid.paced_to - grid.paced_from)
            if not grid.paces or not 0.95 < pace / grid.paces[-1][1] < 1.15:
                grid.paces.append((grid.paced_from, pace))
        grid.paced_from, grid.squares = grid.paced_to, 0.0

    def _move_to(self, shape: Shape) -> None:
        if shape == self._shape:
            return
        progress, grid = self.progress, self.grid
        state = transfer.regridded(self.system.problem, self._is_positive, self._state, shape)
        if not progress.time and not progress.moments:  # nothing need be lost to the first choice
            state = self._first_state(shape)
            grid.grids.clear()
        grid.work, grid.since = self.work, progress.steps
        grid.grids.append((progress.time, shape))
        grid.next_look = progress.steps + 2
        self._go_on_from(state)

    def _assemble(self) -> None:
        super()._assemble()
        if self.system.method.tolerance and not self._is_positive and self._survey.has_undamped_waves:
            self._control.longest = min(self._control.longest, self._survey.longest_step(self._shape))

    def _make_recorder(self) -> Recorder:
        return BetweenPoints(self.system, self.schedule.samples, self._survey.problem.axes)

    def _problem_now(self) -> Problem:
        shape = tuple(self.grid.grids[-1][1])
        return self.system.problem if shape == self._shape else problem_on(self._survey.problem, shape)

    def _go_on_from(self, state: np.ndarray) -> None:
        was_positive = self._is_positive
        super()._go_on_from(state)
        self.system.first_step = self.grid.since
        if self._is_positive != was_positive:  # it has leading edges now
            self.grid.next_look = self.grid.next_search = self.progress.steps
