"""The rungs, one after another. Nothing is saved until it is known which is the last."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cache

import numpy as np
from pydantic import TypeAdapter

from fracrd_core.solver.accuracy.estimate import factor_needed
from fracrd_core.solver.accuracy.results import Results
from fracrd_core.solver.accuracy.rungs import LOOSEST, Rung, Setting, factor_taken, first_setting, next_setting
from fracrd_core.solver.accuracy.stopping import coarse_allowance, is_affordable, is_reached
from fracrd_core.solver.accuracy.verdict import with_verdict
from fracrd_core.solver.integration import Save
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.problem import Aim, Method, Schedule
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.schemes import scheme_of
from fracrd_core.solver.working_grid.following import Following
from fracrd_core.solver.working_grid.survey import Survey
from fracrd_core.solver.working_grid.transfer import Level

_SLOW, _RELATED = 2.5, 0.03  # gaps that shrink by less than that, once they are below this, are those of a rough run


@dataclass
class _Climb:
    """With the arrays, all that a ladder needs to go on."""

    setting: Setting  # of the rung that is being made
    rungs: list[Rung] = field(default_factory=list)
    outcome: Outcome | None = None  # of the last of those
    spent: float = 0.0  # on all but the one that is being made
    is_coarsest: bool = False  # whether it starts as coarsely as any; its first two rungs have their own allowance


class Ladder:
    """It is used as an `Integration` is. `progress` is that of the rung that is being made."""

    def __init__(self, survey: Survey, aim: Aim, method: Method, schedule: Schedule, threads: int = 1) -> None:
        self._survey, self._aim, self._method, self.schedule, self._threads = survey, aim, method, schedule, threads
        problem = survey.problem
        setting = first_setting(aim, len(problem.axes), survey.is_rough(method.space == "positive"))
        self._climb = _Climb(setting, is_coarsest=setting.tolerance == LOOSEST)
        self._results = Results(problem.shape, len(schedule.snapshots), method.precision)
        self._rung = self._make_rung()

    @property
    def progress(self) -> Progress:
        return self._rung.progress

    @property
    def fields(self) -> np.ndarray:
        return self._results.best["last"]

    @property
    def series(self) -> np.ndarray:
        return self._results.best["series"]

    @property
    def probes(self) -> np.ndarray:
        return self._results.best["probes"]

    def start(self, initial: np.ndarray, save: Save) -> None:
        self._results.initial = initial
        self._rung.start(initial, self._keep)

    def arrays(self) -> dict[str, np.ndarray]:
        climb = np.frombuffer(json.dumps(asdict(self._climb)).encode(), np.uint8)
        return self._rung.arrays() | self._results.arrays(len(self.progress.snapshots)) | {"climb": climb}

    def restore(self, progress: Progress, arrays: dict[str, np.ndarray]) -> None:
        self._climb = _reader().validate_python(json.loads(arrays["climb"].tobytes()))
        self._results.restore(arrays)
        self._rung.close()
        self._rung = self._make_rung()
        self._rung.restore(progress, arrays)

    def run(self, save: Save, pause: Callable[[], bool] = lambda: False) -> bool:
        while True:
            is_whole = self._rung.run(self._keep, lambda: self._is_over_budget() or pause())
            if not is_whole and not self._is_over_budget():
                return False
            self._climb.spent += self._rung.work
            following = self._after_a_rung() if is_whole else self._after_giving_up()
            if isinstance(following, str):
                break
            self._rung.close()
            self._climb.setting = following
            self._rung = self._make_rung()
            self._rung.start(self._results.initial, self._keep)
        climb, series = self._climb, np.stack([self._results.best["series below"], self.series])
        assert climb.outcome
        precision = self._method.precision
        climb.outcome = with_verdict(climb.outcome, climb.rungs, series, self._aim, self.schedule, precision, following)
        for snapshot in self._results.best["saved"][: len(climb.outcome.snapshots)]:
            save(snapshot)
        return True

    def outcome(self) -> Outcome:
        assert self._climb.outcome
        return self._climb.outcome

    def close(self) -> None:
        self._rung.close()

    def _make_rung(self) -> Following:
        """The first is the last only if all else fails, so its statistics need no care."""
        setting = self._climb.setting
        method = replace(setting.method(self._method), statistics="from stages" if setting.number else "straight")
        level = Level(setting.number, self._aim.max_points)
        return Following(self._survey, setting.rule, method, self.schedule, self._threads, level)

    def _keep(self, snapshot: np.ndarray) -> None:
        self._results.keep(self._rung, snapshot)

    def _is_over_budget(self) -> bool:
        """Until there is an estimate, half is kept back for starting again more coarsely."""
        climb, rung = self._climb, self._rung
        if rung.progress.steps % 16:
            return False
        if len(climb.rungs) > 1:
            return climb.spent + rung.work > self._aim.max_work
        if climb.is_coarsest:
            return rung.work > coarse_allowance(self._survey.problem, self._aim)
        return climb.spent + rung.work > self._aim.max_work / 2

    def _after_giving_up(self) -> Setting | str:
        climb = self._climb
        if len(climb.rungs) > 1 or (climb.is_coarsest and climb.rungs and climb.rungs[0].diverged is None):
            return "work"
        if climb.is_coarsest:
            cause = f"its steps had used up numerics.max_work by t = {self.progress.time:.10g}"
            self._rung.give_up(f"{cause}; raise that, or smooth any switch at which the reaction chatters to and fro")
            following = self._after_a_rung()
            return following if len(climb.rungs) < 2 else "work"
        climb.rungs, climb.is_coarsest = [], True
        return first_setting(self._aim, len(self._survey.axes), self._is_rough, LOOSEST)

    def _after_a_rung(self) -> Setting | str:
        """The next one, or else what ended the ladder, as `with_verdict` takes it."""
        climb, aim, precision = self._climb, self._aim, self._method.precision
        self._take_in_the_rung()
        if is_reached(climb.rungs, aim, precision):
            return ""
        assert aim.accuracy
        factor = factor_needed(climb.rungs, aim.accuracy)
        if not (setting := next_setting(aim, climb.rungs[-1], factor, self._order, precision)):
            is_tight = climb.rungs[-1].setting.tolerance < 1e4 * np.finfo(precision).eps
            return "points" if not is_tight else "precision" if precision == "float32" else ""
        return setting if is_affordable(climb.rungs, climb.spent, aim, precision, self.schedule.snapshots) else "work"

    def _take_in_the_rung(self) -> None:
        climb, rung, outcome = self._climb, self._rung, self._rung.outcome()
        is_rough = self._is_rough or rung.grid.short_from is not None or rung.is_jagged
        shared = min(len(outcome.snapshots), len(climb.outcome.snapshots)) if climb.rungs and climb.outcome else 0
        assert self._aim.accuracy
        gaps = self._results.gaps(shared, is_rough, self._aim.accuracy)
        if climb.rungs and (before := climb.rungs[-1].gaps) and gaps:
            is_rough |= bool(np.max(before) < _SLOW * np.max(gaps) and np.max(before) < _RELATED)
        steps = rung.progress.steps
        is_erratic = self._survey.is_erratic or self._survey.starts_erratically(self._method.space == "positive")
        factor = factor_taken(climb.setting, steps, climb.rungs[-1], self._order) if climb.rungs else 1.0
        made = (climb.setting, rung.grid.grids, rung.grid.paces, steps, rung.work)
        climb.rungs.append(Rung(*made, factor, is_rough, is_erratic, outcome.diverged_time, gaps))
        climb.outcome = outcome
        self._results.promote(rung, outcome.status == "diverged")

    @property
    def _order(self) -> int:
        return scheme_of(self._rung.system.method).order

    @property
    def _is_rough(self) -> bool:
        return self._survey.is_rough(self._rung.system.method.space == "positive")


@cache
def _reader() -> TypeAdapter[_Climb]:
    return TypeAdapter(_Climb)
