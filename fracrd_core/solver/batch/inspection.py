"""The measurements of `monitoring/diagnostics.py`, for all lanes of a stack at once."""

from typing import Any

import numpy as np

from fracrd_core.solver.batch.stack import Stack
from fracrd_core.solver.linear.in_waves import InWaves
from fracrd_core.solver.monitoring.diagnostics import Inspector, rounded
from fracrd_core.solver.progress import SnapshotNotes
from fracrd_core.solver.space.modes import mode_weights


class StackInspector(Inspector):
    system: Stack

    def inspect_each(self, lanes: list[int], time: float, t: float, h: float | None) -> list[SnapshotNotes]:
        with np.errstate(all="ignore"):
            found = {name: values[lanes].tolist() for name, values in self._measure(t, h).items()}
        notes = []
        for i, lane in enumerate(lanes):
            own: dict[str, Any] = {name: rounded(values[i]) for name, values in found.items()}
            if "ringing" in own and not self.system.by_lane(self._stiff[0])[lane].any():
                del own["ringing"]  # only its neighbours have modes that could
            notes.append(SnapshotNotes(time, self.system.steps, **own))
        return notes

    def _measure(self, t: float, h: float | None) -> dict[str, np.ndarray]:
        """Each is (lane, species)."""
        stack = self.system
        lows, peaks = (one.reshape(stack.shape[:2]).copy() for one in (stack.lows, stack.peaks))
        scale = np.maximum(peaks, np.finfo(peaks.dtype).tiny)[..., None]
        modes = stack.by_lane(stack.modes)
        whole = _norms(modes / scale)

        def relative(part: np.ndarray) -> np.ndarray:
            return np.where(whole > 0, _norms(stack.by_lane(part) / scale) / whole, 0)

        fine = ~np.array([part.resolved(self._tail_from) for part in stack.parts])
        found = {"lowest": lows, "peak": peaks, "tail": relative(modes * fine)}
        if not h:
            return found

        change = modes - stack.by_lane(stack.trial)
        ones = np.ones(stack.shape[2])
        weights = [
            mode_weights(p.axes, p.walls).ravel() if isinstance(p, InWaves) else ones / ones.size for p in stack.parts
        ]
        found["rate"] = _norms(change / scale * np.sqrt(weights)) * scale[..., 0] / h
        on_grid = change.flatten()
        for call in stack.team.calls(stack.linear[0].to_grid(on_grid, 1)):
            call()
        found["slope"] = np.abs(stack.by_lane(on_grid).mean(axis=2)) / h
        if (term := self.stepper.last_term(0)) is not None:
            found["extrapolation"] = relative(term) * h
        if self._stiff and self._stiff[0].any():
            self.stepper.attempt(t, h, aside=True)
            is_finite = np.isfinite(stack.peaks).reshape(stack.shape[:2]).all(axis=1, keepdims=True)
            stack.undo()
            after = stack.by_lane(stack.trial) - modes
            turns = stack.by_lane(self._stiff[0]) & (np.signbit(change) != np.signbit(after))
            found["ringing"] = np.where(is_finite, relative(turns * np.minimum(np.abs(change), np.abs(after))) / 2, 0)
        return found


def _norms(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(rows).sum(axis=-1)).astype(float)
