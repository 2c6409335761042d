"""Which runs can make their steps together, and how many at a time."""

import math
from collections.abc import Hashable

from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import Method, Problem, Schedule

LANES = 8  # the most lines that a transform takes in one vector
_MOST_POINTS = 4096  # beyond which a run alone keeps the processor as busy
_VALUES, _MOST_RUNS = 1 << 15, 128  # in a batch; more would not stay in the cache
_RECORDED_VALUES = 1 << 24


def may_fit(problem: Problem, method: Method, schedule: Schedule) -> bool:
    """What can be told before the choice of method."""
    is_small = math.prod(problem.shape[1:]) <= _MOST_POINTS and LANES * _recorded(problem, schedule) <= _RECORDED_VALUES
    return bool(method.step) and is_small and not (problem.has_transport or problem.events)


def kind_of(problem: Problem, method: Method, schedule: Schedule) -> Hashable | None:
    """Of a run that `may_fit`. Runs of one study and one kind can share their steps. None if it must make its own."""
    if method.space == "positive" or Timeline(problem, schedule.end + (method.step or 0)).switches:
        return None
    equations = tuple((one.reaction, bool(one.diffusion)) for one in problem.species)
    return problem.shape, equations, method.scheme, method.step


def most_runs(problem: Problem, schedule: Schedule) -> int:
    most = min(_VALUES // math.prod(problem.shape), _RECORDED_VALUES // _recorded(problem, schedule), _MOST_RUNS)
    return max(most // LANES, 1) * LANES


def _recorded(problem: Problem, schedule: Schedule) -> int:
    """Roughly, the values that a run keeps in memory until its batch ends."""
    return len(schedule.snapshots) * math.prod(problem.shape) + 24 * len(schedule.samples) * len(problem.species)
