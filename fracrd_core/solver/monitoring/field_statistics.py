"""The statistics and the probes of each species, recorded on their own schedule. They never alter the steps."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.summary import Summary
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.space.probes import probe_indices
from fracrd_core.solver.system import System

_OF_VALUES = STATISTICS.index("total")  # the statistics before this are in the units of the field
_MOST_CANCELLING = 100


class _Measurement(NamedTuple):
    time: float
    values: np.ndarray  # (species, column): the statistics, and then the probes


class Recorder:
    """Fills `series`, which is (sample, species, statistic), and `probes`. Times within a step are interpolated."""

    def __init__(self, system: System, times: np.ndarray) -> None:
        self._points = probe_indices(system.problem.axes)
        self.table = np.full((len(times), len(system.rows), len(STATISTICS) + len(self._points)), np.nan)
        self.system = system
        self._times = [*times.tolist(), math.inf]
        self._volumes = system.volumes
        self._loop = compiled(_statistics, "sums")
        self._changing = np.empty(len(system.rows), int)
        self._latest: _Measurement | None = None
        self._before: _Measurement | None = None  # at the start of the step, if a time falls within it

    @property
    def series(self) -> np.ndarray:
        return self.table[..., : len(STATISTICS)]

    @property
    def probes(self) -> np.ndarray:
        return self.table[..., len(STATISTICS) :]

    @property
    def is_due_within(self) -> bool:
        """Whether a time falls within the step that is being made."""
        return self._before is not None

    def before_step(self, progress: Progress, start: float, stop: float) -> bool:
        """Says whether anything is due by `stop`. The system must hold the state at `start`."""
        due = self._times[progress.samples]
        self._before = self._measure(start) if due < stop * (1 - SAME_TIME) else None
        return due <= stop * (1 + SAME_TIME)

    def after_step(self, progress: Progress, time: float) -> None:
        """Records all that is due, and not yet there. The system must hold the state at `time`."""
        first, limit = progress.samples, time * (1 + SAME_TIME)
        if self._times[first] > limit:
            return
        before, now = self._before, self._measure(time)
        at_the_end = bisect_left(self._times, time * (1 - SAME_TIME), first)
        progress.samples = bisect_right(self._times, limit, at_the_end)
        self.table[at_the_end : progress.samples] = now.values
        if first < at_the_end and math.isnan(self.table[first:at_the_end, :, 0].sum()):
            assert before
            due = np.array(self._times[first:at_the_end])
            shares = (due[:, None, None] - before.time) / (time - before.time)
            rows = self.table[first:at_the_end]
            np.copyto(rows, before.values + shares * (now.values - before.values), where=np.isnan(rows))

    def after_event(self, progress: Progress, time: float) -> None:
        """What was recorded at `time` gives way to the state that the system holds now."""
        self.forget()
        first = bisect_left(self._times, time * (1 - SAME_TIME))
        if first < progress.samples:
            self.table[first : progress.samples] = self._measure(time).values

    def changing_within(self, stop: float, share: float) -> list[int]:
        """The species with a statistic that the step just made, with a time within it, changed by over `share`."""
        assert self._before
        count = compiled(_find_changes)(self._before.values, self._measure(stop).values, share, self._changing)
        return self._changing[:count].tolist()

    def record_parabola(
        self, progress: Progress, species: list[int] | slice, start: float, h: float, nodes: np.ndarray
    ) -> None:
        """Records the times from `start` until before start + h, from the fields at that stretch's ends and middle."""
        first = bisect_left(self._times, max(start * (1 - SAME_TIME), progress.time * (1 + SAME_TIME) + 1e-300))
        if due := self._times[first : bisect_left(self._times, (start + h) * (1 - SAME_TIME))]:
            shares = [(time - start) / h for time in due]
            self.table[first : first + len(due), species] = self._on_the_parabola(nodes, shares)[:, species]

    def turn_to(self, system: System) -> None:
        self.system = system

    def keep_in(self, table: np.ndarray, samples: int) -> None:
        """Moves to a table of NaN, with the `samples` that it has recorded."""
        table[:samples] = self.table[:samples]
        self.table = table

    def forget(self) -> None:
        """For when the state has been loaded again, which changes its last bits."""
        self._latest = None

    def _measure(self, time: float) -> _Measurement:
        if not self._latest or self._latest.time != time:
            self._latest = _Measurement(time, self._of(self.system.rows, self.system.summary))
        return self._latest

    def _on_the_parabola(self, nodes: np.ndarray, shares: list[float]) -> np.ndarray:
        floors, found = np.where(nodes.min(axis=(0, 2)) < 0, -np.inf, 0).astype(nodes.dtype)[:, None], []
        summary = Summary(fields := np.empty_like(nodes[0]))
        for x in shares:
            weights = np.array([(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)], nodes.dtype)
            np.einsum("i,isp->sp", weights, nodes, out=fields)
            np.maximum(fields, floors, out=fields)
            summary.update()
            found.append(self._of(fields, summary))
        return np.array(found)

    def _of(self, fields: np.ndarray, summary: Summary | None = None) -> np.ndarray:
        """Of any number of states, one after another."""
        if not summary:
            (summary := Summary(fields)).update()
        values = np.empty((len(fields), self.table.shape[2]))
        self._loop(fields, summary.lows, summary.highs, summary.sums, self._volumes, self._points, values)
        return values


def _find_changes(before: np.ndarray, after: np.ndarray, share: float, rows: np.ndarray) -> int:
    """Returns how many `rows` it has filled in."""
    count = 0
    for s in range(rows.size):
        size = change = 0.0
        for j in range(_OF_VALUES):
            size, change = max(size, abs(before[s, j]), abs(after[s, j])), max(change, abs(before[s, j] - after[s, j]))
        rows[count] = s
        count += change > share * size
    return count


def _statistics(
    fields: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    sums: np.ndarray,
    volumes: np.ndarray,
    points: np.ndarray,
    out: np.ndarray,
) -> None:
    """Mean, min, max, std and total of each finite row, and its values at `points`.

    A row is read again only if its sums would give a poor deviation: if they cancel, or their squares left the range.
    """
    n = fields.shape[1]
    for s in range(fields.shape[0]):
        peak, mean, offset = max(-lows[s], highs[s]), sums[s, 0] / n, sums[s, 1] / n
        variance, scale = sums[s, 2] / n - offset * offset, 1.0
        if peak and not (1e-100 < peak < 1e100 and offset * offset <= _MOST_CANCELLING * variance):
            variance, scale = 0.0, max(peak, 1e-300)
            for j in range(n):
                deviation = (fields[s, j] - mean) * (1 / scale)
                variance += deviation * deviation
            variance /= n
        out[s, 0], out[s, 1], out[s, 2] = mean, lows[s], highs[s]
        out[s, 3], out[s, 4] = np.sqrt(variance) * scale, mean * volumes[s % volumes.size]
        for i in range(points.size):
            out[s, 5 + i] = fields[s, points[i]]
