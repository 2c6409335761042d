"""What must be noticed at the very step: habitat that empties, and a pole that is jumped.

The pass that finds the system's extremes raises an alarm for both, so a step that has neither costs nothing more.
"""

import numpy as np

from fracrd_core.solver.monitoring.emptiness import empty_below
from fracrd_core.solver.monitoring.habitat import Habitat, is_time_to_look
from fracrd_core.solver.monitoring.wrapping import can_wrap, follow_the_wrap
from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.poles import Poles
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.system import System

_MARGINS = (4.0, 1.2, 1.01, 1.0)  # by which a safe range is wider than the present one
_BETWEEN_TRIES = 16  # steps, if no range could be shown to be safe


class Emptied(Exception):
    """The step would leave an invader's habitat partly empty, and the run is to go on by the positive method."""


class Lookout:
    def __init__(self, system: System, end: float) -> None:
        self._system, self._method = system, system.method
        self._poles = Poles(system.problem, end)
        self._next_try = 0
        self._mobilities = {s: Mobility(system.problem, s) for s in system.method.invaders}
        # A heavy tail fills the habitat at once, so these are looked at whether or not it is empty.
        moved = (s for s in system.method.invaders if system.problem.species[s].equation)
        self._wrapping = [s for s in moved if can_wrap(self._mobilities[s].movement)]
        self._emptied: list[int] = []
        self.watched = list(self._wrapping)  # the species whose habitat is looked at, for either reason

    def begin(self, progress: Progress) -> None:
        """The system must hold the run's present state."""
        method = self._method
        for s in method.invaders:
            if progress.watches[s].emptied or method.space == "positive":
                self._watch(s)
            else:
                self._system.summary.least_shares[s] = empty_below(method)
        for s, watch in enumerate(progress.watches):
            if watch.pole is not None:
                self._poles.forget(s)
        self._find_a_safe_range()

    def jumped_pole(self, t: float) -> int | None:
        """The species whose reaction has a pole that the last attempt passed, if any."""
        system = self._system
        if not self._poles or self._within_range():
            return None
        return self._poles.jumped(system.before_the_step(), system.fields, t)

    def note_pole(self, progress: Progress, s: int, t: float) -> None:
        progress.watches[s].pole = t
        self._poles.forget(s)

    def before_accepting(self, progress: Progress) -> None:
        """For an attempt that raised the alarm."""
        system = self._system
        levels = system.summary.least_shares * system.peaks
        for s in np.flatnonzero(system.lows < levels).tolist():
            if system.fields[s, system.fertile(s)].min(initial=np.inf) >= levels[s]:
                continue
            progress.watches[s].emptied, progress.watches[s].looked = True, progress.time
            if s in self._method.fragile:
                progress.emptied = True
                if self._method.space == "auto":
                    raise Emptied
            system.summary.least_shares[s] = np.nan
            self._watch(s)
        if self._poles and not self._within_range() and system.steps >= self._next_try:
            self._find_a_safe_range()

    def look(self, progress: Progress, step: float, at_snapshot: bool = False) -> None:
        """The system must hold the state at the run's present time."""
        for s in dict.fromkeys(self.watched):
            watch = progress.watches[s]
            if not self._system.peaks[s]:
                watch.absent_until, watch.looked, watch.wrap_looked = progress.steps, progress.time, progress.time
                watch.damage = watch.ripple = 0.0
            elif at_snapshot or is_time_to_look(progress.steps - watch.absent_until):
                habitat = Habitat(self._system, s, self._mobilities[s], progress.time)
                if s in self._emptied:
                    habitat.update(watch, step)
                if s in self._wrapping:
                    follow_the_wrap(watch, habitat)

    def _watch(self, s: int) -> None:
        self._emptied.append(s)
        self.watched.append(s)

    def _within_range(self) -> bool:
        system = self._system
        return bool(
            (system.lows >= system.summary.safe_lows).all() and (system.highs <= system.summary.safe_highs).all()
        )

    def _find_a_safe_range(self) -> None:
        """With none, the alarm is raised at every step."""
        system = self._system
        system.summary.safe_lows[:], system.summary.safe_highs[:] = -np.inf, np.inf
        if not self._poles:
            return
        unseen = system.reaction.thresholds * system.peaks  # the reactions take what is within this of 0 for 0
        lows, highs = (np.where(np.abs(ends) < unseen, 0.0, ends) for ends in (system.lows, system.highs))
        for margin in _MARGINS:
            for low in (np.minimum(lows * margin, 0), np.minimum(lows * margin, lows / margin)):
                high = np.maximum(highs * margin, highs / margin)
                if self._poles.none_between(low, high):
                    with np.errstate(over="ignore"):
                        system.summary.safe_lows[:], system.summary.safe_highs[:] = (
                            np.where(low == 0, -unseen, low),
                            high,
                        )
                    self._next_try = 0
                    return
        self._next_try = system.steps + _BETWEEN_TRIES
        system.summary.safe_lows[:] = np.inf
