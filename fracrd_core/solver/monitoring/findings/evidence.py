"""What a finished run recorded of one species, as the rules need it."""

from collections.abc import Callable

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import Schedule
from fracrd_core.solver.progress import BySpecies, Progress, SnapshotNotes
from fracrd_core.solver.schemes.stepper import Stepper


class Evidence:
    """What was recorded of species s."""

    def __init__(
        self, stepper: Stepper, schedule: Schedule, timeline: Timeline, progress: Progress, series: np.ndarray, s: int
    ) -> None:
        method, snapshots = stepper.system.method, progress.snapshots
        self.problem, self.method, self.stepper = stepper.system.problem, method, stepper
        self.samples, self.end, self.timeline, self.s = schedule.samples, schedule.end, timeline, s
        self.time = progress.time  # of the state that the system holds
        self.watch, self.exact = progress.watches[s], stepper.system.reaction.exact[s]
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
        self.mobility = Mobility(self.problem, s)
        self.is_density = not (self.low[0] < -self.round_off * self.largest[0] or self.mobility.changes_sign)

    def own(self, measured: BySpecies) -> float:
        return measured[self.s] if measured else 0.0

    def worst(self, reading: Callable[[SnapshotNotes], float]) -> tuple[float, float]:
        """The highest reading, and its time."""
        return max(((reading(notes), notes.time) for notes, _ in self.snapshots), default=(0, 0))
