"""Whether to make another rung."""

import math
from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.accuracy.estimate import AIM, estimate
from fracrd_core.solver.accuracy.rungs import Rung
from fracrd_core.solver.problem import Aim, Problem
from fracrd_core.solver.working_grid.sizes import work_of_a_step

_SAME_BLOW_UP = 0.02  # of its time
_WHEN_HOPELESS = 0.05  # the share of the budget that is spent on a run that cannot reach the accuracy within it
_LEAST_GROWTH = 1.5  # of the work, from rung to rung
_STEPS_ALLOWED = 10_000  # on the saved grid, however small the budget
_MOST_RUNGS = 12
_SATURATED = 0.1


def coarse_allowance(problem: Problem, aim: Aim) -> float:
    """The work that each of the two coarsest rungs may take, since without them there is no answer."""
    return max(aim.max_work / 4, _STEPS_ALLOWED * work_of_a_step(problem, problem.shape[1:]))


def is_reached(rungs: Sequence[Rung], aim: Aim, precision: str) -> bool:
    """A rough run needs three rungs, since two may agree by chance. A blow-up is real if two find it at one time."""
    assert aim.accuracy
    if len(rungs) < 2 + (rungs[-1].is_rough or rungs[-1].is_erratic):
        return False
    ours, theirs = rungs[-1].diverged, rungs[-2].diverged
    if (ours is None) != (theirs is None) or abs((ours or 0) - (theirs or 0)) > _SAME_BLOW_UP * (ours or 0):
        return False
    return bool(estimate(rungs, precision).max(initial=0) <= AIM * aim.accuracy)


def is_affordable(rungs: Sequence[Rung], spent: float, aim: Aim, precision: str, times: np.ndarray) -> bool:
    """Whether the next rung is likely to end within the budget."""
    if len(rungs) < 2:
        return True
    growth = max(rungs[-1].work / max(rungs[-2].work, 1), _LEAST_GROWTH)
    needed = _rungs_needed(rungs, aim, precision, times)
    can_be_reached = len(rungs) + needed <= _MOST_RUNGS and spent + rungs[-1].work * growth**needed <= 3 * aim.max_work
    budget = aim.max_work * (1 if can_be_reached else _WHEN_HOPELESS)
    return spent + rungs[-1].work * growth <= budget and len(rungs) < _MOST_RUNGS


def _rungs_needed(rungs: Sequence[Rung], aim: Aim, precision: str, times: np.ndarray) -> float:
    """A guess from the last three. In chaos each puts off the parting of the ways by about the same time."""
    assert aim.accuracy
    if len(rungs) < 3 or not (rungs[-1].gaps and rungs[-2].gaps):
        return 1
    now, before = (np.max(rung.gaps, axis=1) for rung in (rungs[-1], rungs[-2]))
    if now.max() < _SATURATED:
        shrinking = max(float(before.max() / max(now.max(), 1e-300)), 1.2)
        return max(math.log(max(float(estimate(rungs, precision).max()) / aim.accuracy, 1), shrinking), 1)
    parted = float(times[(now >= _SATURATED).argmax()])
    gained = parted / len(rungs)
    if len(rungs) < 4 or not gained:
        return 1 if gained else math.inf
    return max((float(times[len(now) - 1]) - parted) / gained, 0) + math.log(_SATURATED / aim.accuracy, 16)
