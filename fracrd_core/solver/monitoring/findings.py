"""What a finished run's measurements say about its numbers. A new warning is a function in _RULES."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.problem import Method, Problem, Schedule
from fracrd_core.solver.progress import BySpecies, SnapshotNotes

# docs/choosing.md says how these levels were set.
_TAIL, _RINGING, _EXTRAPOLATION = 2e-3, 1e-3, 5e-3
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
    problem: Problem, method: Method, schedule: Schedule, snapshots: Sequence[SnapshotNotes], series: np.ndarray
) -> Iterator[Finding]:
    """`series` is (sample, species, statistic)."""
    for s, species in enumerate(problem.species):
        evidence = _Evidence(method, schedule, snapshots, series, s)
        for kind, rule in _RULES.items():
            if message := rule(evidence):
                yield Finding(kind, species.name, message)


class _Evidence:
    """What was recorded of species s."""

    def __init__(
        self, method: Method, schedule: Schedule, snapshots: Sequence[SnapshotNotes], series: np.ndarray, s: int
    ) -> None:
        self.method, self.samples, self.s = method, schedule.samples, s
        self.epsilon = float(np.finfo(method.precision).eps)
        self.round_off = 1e3 * self.epsilon
        self.mean, self.low, self.high = (series[:, s, STATISTICS.index(name)] for name in ("mean", "min", "max"))
        self.largest = np.fmax.accumulate(np.fmax(-self.low, self.high))  # the largest magnitude so far
        at_snapshots = np.searchsorted(schedule.samples, schedule.snapshots).clip(max=len(series) - 1)
        # Each snapshot with `largest` at its time. Once a field has sunk to the round-off of that, nothing is judged.
        self.snapshots = [
            (notes, scale)
            for notes, scale in zip(snapshots, self.largest[at_snapshots], strict=False)
            if notes.peak and notes.peak[s] > self.round_off * scale
        ]
        self.is_density = not self.low[0] < -self.round_off * self.largest[0]

    def own(self, measured: BySpecies) -> float:
        return measured[self.s] if measured else 0.0

    def worst(self, reading: Callable[[SnapshotNotes], float]) -> tuple[float, float]:
        """The highest reading, and its time."""
        return max(((reading(notes), notes.time) for notes, _ in self.snapshots), default=(0, 0))


def _coarse_grid(run: _Evidence) -> str | None:
    def tail(notes: SnapshotNotes) -> float:
        """Ringing fills the highest modes too, and more points would make it worse, so then it alone is reported."""
        return 0.0 if run.own(notes.ringing) > run.own(notes.tail) / 2 else run.own(notes.tail)

    share, time = run.worst(tail)
    if share > _TAIL:
        cause = f"{share:.2g} of its amplitude is in the highest modes at t = {time:g}"
        return f"{cause}, so the grid is too coarse; use more points"
    return None


def _ringing(run: _Evidence) -> str | None:
    share, time = run.worst(lambda notes: run.own(notes.ringing))
    if share > _RINGING:
        cause = f"ETD-CN is ringing on rough data, at {share:.2g} of its amplitude at t = {time:g}"
        return f"{cause}; use a smaller step or etdrk4"
    return None


def _long_multistep(run: _Evidence) -> str | None:
    share, time = run.worst(lambda notes: run.own(notes.extrapolation))
    if share > _EXTRAPOLATION:
        return f"the error of one step is {share:.2g} of its amplitude at t = {time:g}; use a smaller step or etdrk4"
    return None


def _sparse_statistics(run: _Evidence) -> str | None:
    if fast := [notes.time for notes, scale in run.snapshots if _outruns(run, notes, scale)]:
        cause = f"its mean changes at t = {fast[-1]:g} faster than the statistics are recorded"
        return f"{cause}, so its period may be wrong; lower time.statistics.every"
    return None


def _outruns(run: _Evidence, notes: SnapshotNotes, scale: float) -> bool:
    """Whether the mean's slope at a snapshot is far above any that its recent samples show, as when they alias."""
    last = int(np.searchsorted(run.samples, notes.time))
    recent = np.abs(np.diff(run.mean[max(last - _RECENT_SAMPLES, 0) : last + 1]))
    change = run.own(notes.slope) * run.samples[1]
    return change > max(2 * recent.max(initial=0), _NOTICEABLE * scale) and bool(np.isfinite(recent).all())


def _rounding(run: _Evidence) -> str | None:
    steps = max((notes.steps for notes, _ in run.snapshots), default=0)
    drift = steps * run.epsilon / 2
    if drift > _ROUNDING:
        return f"rounding over {steps:,} steps could add up to {drift:.2g} of it; use float64, or longer steps"
    return None


def _negative_density(run: _Evidence) -> str | None:
    dips = [
        (run.own(notes.lowest), notes.time)
        for notes, scale in run.snapshots
        if run.own(notes.lowest) < -_NEGATIVE_IN_SNAPSHOT * scale
    ]
    dips += [(run.low[i], run.samples[i]) for i in np.flatnonzero(run.low < -_NEGATIVE_BETWEEN * run.largest)]
    if run.is_density and dips:
        value, time = min(dips)
        remedy = "use more points or a smaller step or, if it is not a density, give it 'signed: true'"
        return f"started non-negative but is {value:.3g} at t = {time:g}; {remedy}"
    return None


def _coarse_threshold(run: _Evidence) -> str | None:
    threshold = run.method.threshold
    partly_empty = run.low[1:] < threshold * run.high[1:]
    growing = run.mean[1:] > run.mean[:-1] * (1 + run.round_off)
    coarse = threshold > _COARSE_THRESHOLD and run.method.precision == "float32"
    if run.is_density and coarse and (partly_empty & growing).any():
        return f"spreads into habitat where the threshold of {threshold:g} hides it, which slows fronts; use float64"
    return None


# The keys are stored with each run, as the `kind` of a finding.
_RULES = {
    "tail": _coarse_grid,
    "ringing": _ringing,
    "extrapolation": _long_multistep,
    "sampling": _sparse_statistics,
    "rounding": _rounding,
    "negative": _negative_density,
    "threshold": _coarse_threshold,
}
