"""Now and then a fixed step leaves a second result. The gap between the two shows a step that is far too long."""

import math
from collections.abc import Mapping

import numpy as np

from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.probing.rates import evenly, rates_at
from fracrd_core.solver.probing.time_scale import Pace, fastest_pace
from fracrd_core.solver.progress import Watch
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.space.grid import mesh
from fracrd_core.solver.transport.movement import movement_of

_BUDGET, _MOST_OFTEN = 0.015, 64
_IN_A_ROW, _NOT_FALLING = 3, 0.8
SUSPECT_GAP = 2e-3  # a lasting gap that may yet lead to a warning
_BLUR = 2.0  # cells
_EXTINCT = 1e-6  # of the largest that a species has been


class StepCheck:
    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._system = stepper, stepper.system
        self._every = max(_MOST_OFTEN, math.ceil(stepper.estimate_cost / _BUDGET))
        self._early = self._every if stepper.estimate_cost < 1 else 0
        self._gaps = np.zeros(len(stepper.system.rows))
        problem, splits = stepper.system.problem, stepper.system.method.space == "positive"
        mobile = ((s, one) for s, one in enumerate(problem.species) if splits and (one.diffusion or one.equation))
        self._on_a_map = {s for s, one in mobile if not one.reaction.names.isdisjoint(mesh(problem.axes))}
        moved = {s: movement_of(problem, one).along for s, one in enumerate(problem.species) if splits and one.equation}
        self._on_cells = [
            s for s, axes in moved.items() if any(one.velocity or one.jumps or one.varies for one in axes)
        ]
        self._find_gaps = compiled(_largest_gaps, True)

    def is_due(self, steps: int) -> bool:
        """A cheap check is also made after 1, 2, 4 ... steps, as a start is often the fastest part of a run."""
        return not steps % self._every or (steps < self._early and not steps & (steps - 1))

    def note(self, watches: list[Watch], t: float, h: float, is_last: bool = False) -> None:
        """The system must hold both results of the step of h from t, which is not yet accepted."""
        for s in self.weigh(dict(enumerate(watches)), t, h, is_last):
            self.note_the_pace(watches[s], t, h)

    def weigh(self, watches: Mapping[int, Watch], t: float, h: float, is_last: bool = False) -> list[int]:
        """`watches` are by row. Returns those whose steps seem long for the first time."""
        system, most_gap, suspects = self._system, self._stepper.most_gap, []
        self._find_gaps(system.rows, system.embedded.reshape(system.rows.shape), self._gaps)
        for s in self._on_cells:
            self._gaps[s] = _blurred_gap((system.fields[s] - system.embedded[s]).reshape(system.problem.shape[1:]))
        gaps, lows, highs, peaks = (one.tolist() for one in (self._gaps, system.lows, system.highs, system.peaks))
        for s, watch in watches.items():
            gap, peak, (low, high) = gaps[s], peaks[s], watch.range
            share = gap / peak if peak > _EXTINCT * max(-low, high) else 0.0
            watch.gaps = row = (*watch.gaps[1 - _IN_A_ROW :], share)
            # The gaps of a species that has just set out from zero are large, but fall fast.
            lasting = min(row) if len(row) == _IN_A_ROW and share > _NOT_FALLING * row[0] else 0.0
            lasting = share if is_last and not self._early else lasting  # its checks may be too few for a row
            if s in self._on_a_map and share:
                self._add_up_the_bias(watch, s, t, h)
            watch.lasting_gap = max(watch.lasting_gap, lasting)
            if share <= most_gap:
                watch.range = (min(low, lows[s]), max(high, highs[s]))
            elif gap > watch.gap:
                watch.gap = gap
            if watch.pace is None and (share > most_gap or max(lasting, watch.most_bias) > SUSPECT_GAP):
                suspects.append(s)
        return suspects

    def note_the_pace(self, watch: Watch, t: float, h: float) -> None:
        pace = fastest_pace(self._system.problem, self._system.before_the_step(), t + h / 2, h)
        watch.pace, watch.decays = pace.rate, pace.decays

    def _add_up_the_bias(self, watch: Watch, s: int, t: float, h: float) -> None:
        """At a sharp edge of habitat, splitting misjudges the growth rate a little, and always the same way.

        That adds up in the total, until crowding takes it back.
        """
        system, u = self._system, self._system.fields[s]
        elapsed, watch.checked = t + h - watch.checked, t + h
        if system.lows[s] < 0:
            return
        drift = self._stepper.error_per_gap * (float(system.embedded[s].sum() / u.sum()) - 1) / h
        if abs(watch.bias) + abs(drift) * elapsed < SUSPECT_GAP / 100:
            return
        points = evenly(np.flatnonzero(u > 1e-3 * system.peaks[s]), 256)
        states = np.stack([system.fields[:, points]] * 2, axis=1).astype(float)
        states[s, 1] *= 1.001
        with np.errstate(all="ignore"):
            rates = np.nansum(rates_at(system.problem, states, points, t + h / 2)[s], axis=1)
        crowding = max((1.001 * rates[0] - rates[1]) / (0.001 * states[s, 0].sum()) * elapsed, 1e-9)
        watch.bias = float(watch.bias * math.exp(-crowding) - drift * elapsed * math.expm1(-crowding) / crowding)
        watch.most_bias = max(watch.most_bias, abs(watch.bias))

    def pace_before_divergence(self, watches: list[Watch], t: float, h: float) -> Pace:
        """The last finite state is nonsense by then, so it is put back in the range that the run had while sound."""
        lows, highs = np.array([watch.range for watch in watches]).T
        return fastest_pace(self._system.problem, self._system.fields.clip(lows[:, None], highs[:, None]), t + h / 2, h)


def _blurred_gap(difference: np.ndarray) -> float:
    """Fluxes between cells round off a sharp edge otherwise in two steps than in one. That is the grid's affair."""
    from scipy.ndimage import gaussian_filter

    return float(np.abs(gaussian_filter(difference, _BLUR)).max())


def _largest_gaps(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    for s in range(a.shape[0]):
        gap = a[s, 0] - a[s, 0]
        for j in range(a.shape[1]):
            gap = max(gap, abs(a[s, j] - b[s, j]))
        out[s] = gap
