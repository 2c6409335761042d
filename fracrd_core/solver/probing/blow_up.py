"""Whether a run ends so near a blow-up that its steps cannot tell on which side of it they stand.

Every scheme reaches a blow-up a little late, so a run can end, with finite values, after the solution has ceased to
exist. If u grows as any power of 1/(T - t), its relative growth rate g = u'/u has g/g' = T - t.
"""

import math

import numpy as np

from fracrd_core.solver.probing.rates import rates_at
from fracrd_core.solver.problem import Method, Problem

_LAG = 3  # the most by which a scheme is late: in fixed steps, or in tolerances times the time


def lag(method: Method, end: float) -> float:
    """By how much a run to the time `end` may misplace a blow-up."""
    return _LAG * (method.step or (method.tolerance or 0) * end)


def is_surging(peaks: np.ndarray, times: np.ndarray, within: float) -> bool:
    """Whether a species' largest magnitude at these times sets a record in the last stretch, and has gained speed."""
    before = max(int(times.searchsorted(times[-1] - within, "right")) - 1, 0)
    late, overall = (peaks[-1] - peaks[before]) / (times[-1] - times[before]), (peaks[-1] - peaks.min()) / times[-1]
    return bool(peaks[-1] > peaks[: before + 1].max() and late >= overall)


def time_to_blow_up(problem: Problem, states: np.ndarray, points: np.ndarray, s: int, t: float) -> float:
    """The soonest that the reactions take species s to infinity from `states`, (species, point), by their trend."""
    with np.errstate(all="ignore"):
        rates = rates_at(problem, states, points, t)
        growth = rates[s] / states[s]
        instant = 1e-6 / np.abs(growth)
        later = states + instant * rates
        gain = rates_at(problem, later, points, t)[s] / later[s] / growth - 1
        left = np.where(np.isposinf(growth) & (states[s] != 0), 0.0, instant / gain)
    return float(left.min(initial=math.inf, where=(growth > 0) & ~(gain < 1e-9) & (left >= 0)))
