"""What a finished run's measurements say about its numbers, and what to do about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.problem import Method, Problem, Schedule

# The diagnostic, the level above which it is reported, and the message. docs/choosing.md says how they were set.
_LIMITS = {
    "tail": (
        2e-3,
        "{:.2g} of its amplitude is in the highest modes at t = {:g}, so the grid is too coarse; use more points",
    ),
    "ringing": (
        1e-3,
        "ETD-CN is ringing on rough data, at {:.2g} of its amplitude at t = {:g}; use a smaller step or etdrk4",
    ),
    "extrapolation": (
        5e-3,
        "the error of one step is {:.2g} of its amplitude at t = {:g}; use a smaller step or etdrk4",
    ),
}
_NEGATIVE_IN_SNAPSHOT, _NEGATIVE_BETWEEN = 1e-3, 0.1  # of the largest magnitude so far
_COARSE_THRESHOLD = 1e-9
_ROUNDING = 2e-3
_NOTICEABLE, _RECENT_SAMPLES = 0.01, 12


@dataclass(frozen=True)
class Finding:
    kind: str
    species: str
    message: str


def judge(
    problem: Problem, method: Method, schedule: Schedule, snapshots: Sequence[dict[str, Any]], series: np.ndarray
) -> Iterator[Finding]:
    """`snapshots` are the notes on each snapshot, and `series` is (sample, species, statistic)."""
    round_off = 1e3 * float(np.finfo(method.precision).eps)
    for s, species in enumerate(problem.species):
        mean, low, high = (series[:, s, STATISTICS.index(name)] for name in ("mean", "min", "max"))
        largest = np.fmax.accumulate(np.fmax(-low, high))
        so_far = largest[np.searchsorted(schedule.samples, schedule.snapshots).clip(max=len(largest) - 1)]
        # Once a field has sunk to the round-off of what it was, there is nothing left to judge.
        notes = [
            (time, note, scale)
            for time, note, scale in zip(schedule.snapshots, snapshots, so_far, strict=False)
            if "peak" in note and note["peak"][s] > round_off * scale
        ]
        for kind, (limit, text) in _LIMITS.items():
            worst = max(((_reading(note, kind, s), time) for time, note, _ in notes), default=(0, 0))
            if worst[0] > limit:
                yield Finding(kind, species.name, text.format(*worst))
        if fast := [time for time, note, scale in notes if _outruns(schedule.samples, mean, time, note, s, scale)]:
            cause = f"its mean changes at t = {fast[-1]:g} faster than the statistics are recorded"
            yield Finding("sampling", species.name, f"{cause}, so its period may be wrong; lower time.statistics.every")
        if notes and (drift := notes[-1][1]["steps"] * float(np.finfo(method.precision).eps) / 2) > _ROUNDING:
            cause = f"rounding over {notes[-1][1]['steps']:,} steps could add up to {drift:.2g} of it"
            yield Finding("rounding", species.name, f"{cause}; use float64, or longer steps")
        if low[0] < -round_off * largest[0]:
            continue
        dips = [(n["lowest"][s], time) for time, n, scale in notes if n["lowest"][s] < -_NEGATIVE_IN_SNAPSHOT * scale]
        dips += [(low[i], schedule.samples[i]) for i in np.flatnonzero(low < -_NEGATIVE_BETWEEN * largest)]
        if dips:
            remedy = "use more points or a smaller step or, if it is not a density, give it 'signed: true'"
            yield Finding(
                "negative", species.name, "started non-negative but is {:.3g} at t = {:g}; ".format(*min(dips)) + remedy
            )
        invading = (low[1:] < method.threshold * high[1:]) & (mean[1:] > mean[:-1] * (1 + round_off))
        if method.threshold > _COARSE_THRESHOLD and method.precision == "float32" and invading.any():
            cause = f"spreads into habitat where the threshold of {method.threshold:g} hides it, which slows fronts"
            yield Finding("threshold", species.name, f"{cause}; use float64")


def _outruns(samples: np.ndarray, mean: np.ndarray, time: float, note: dict[str, Any], s: int, scale: float) -> bool:
    """Whether the mean's slope at a snapshot is far above any that its recent samples show, as when they alias."""
    last = int(np.searchsorted(samples, time))
    recent = np.abs(np.diff(mean[max(last - _RECENT_SAMPLES, 0) : last + 1]))
    change = note["slope"][s] * samples[1] if "slope" in note else 0.0
    return change > max(2 * recent.max(initial=0), _NOTICEABLE * scale) and bool(np.isfinite(recent).all())


def _reading(note: dict[str, Any], kind: str, s: int) -> float:
    """Ringing fills the highest modes too, and more points would make it worse, so then it alone is reported."""
    value = note[kind][s] if kind in note else 0.0
    return 0.0 if kind == "tail" and _reading(note, "ringing", s) > value / 2 else value
