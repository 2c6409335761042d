"""Which runs can make their steps together, and how many at a time."""

import math
from collections.abc import Hashable

from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import Method, Problem, Schedule

LANES = 8  # the most lines that a transform takes in one vector
_MOST_POINTS = 4096  # beyond which a run alone keeps the processor as busy
_VALUES, _MOST_RUNS = 1 << 15, 128  # in a batch; more would not stay in the cache
_RECORDED_VALUES = 1 << 23


def may_fit(problem: Problem, method: Method) -> bool:
    """What can be told at a glance."""
    is_plain = not (problem.has_transport or problem.events or method.space == "positive")
    return bool(method.step) and is_plain and math.prod(problem.shape[1:]) <= _MOST_POINTS


def kind_of(problem: Problem, method: Method, schedule: Schedule) -> Hashable | None:
    """Runs of one study and one kind can share their steps. None if it must make its own."""
    if not may_fit(problem, method) or Timeline(problem, schedule.end + (method.step or 0)).switches:
        return None
    equations = tuple((one.reaction, bool(one.diffusion)) for one in problem.species)
    return problem.shape, equations, method.scheme, method.step


def most_runs(problem: Problem, schedule: Schedule) -> int:
    values = math.prod(problem.shape)
    recorded = len(schedule.snapshots) * values + 16 * len(schedule.samples) * len(problem.species)
    return max(min(_VALUES // values, _RECORDED_VALUES // recorded, _MOST_RUNS) // LANES, 1) * LANES
