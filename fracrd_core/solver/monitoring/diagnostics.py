"""Measurements of how far a snapshot can be trusted, one number for each species. `findings.py` judges them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fracrd_core.solver.linear.part import Diagonal
from fracrd_core.solver.machine.norm import norm
from fracrd_core.solver.progress import SnapshotNotes
from fracrd_core.solver.right_hand_side.dealiasing import KEPT_FRACTION
from fracrd_core.solver.schemes.pade import Approximant
from fracrd_core.solver.schemes.stepper import Stepper

_TAIL_FROM = 0.8  # of the highest wavenumber in use


class Inspector:
    def __init__(self, stepper: Stepper, approximant: Approximant | None) -> None:
        self.stepper, self.system = stepper, stepper.system
        method, linear = self.system.method, self.system.linear
        self._tail_from = _TAIL_FROM * (KEPT_FRACTION if method.dealias and method.space != "positive" else 1)
        self._stiff: list[np.ndarray] = []  # the modes that can ring
        if approximant and method.step:
            diagonal = (part for part in linear if isinstance(part, Diagonal))
            self._stiff = [part.exponents(method.step) > approximant.rings_above for part in diagonal]

    def inspect(self, time: float, t: float, h: float | None) -> SnapshotNotes:
        """The notes on the snapshot at `time`, from the state at t, which is left as it was.

        `h` is the last step, if one has been accepted since the last look.
        """
        system, species = self.system, range(len(self.system.fields))
        notes = SnapshotNotes(
            time,
            system.steps,
            lowest=rounded(system.lows.tolist()),
            peak=rounded(system.peaks.tolist()),
            tail=rounded(
                system.linear[s].share_above(system.modes[s] / self._scale(s), self._tail_from) for s in species
            ),
        )
        if not h:
            return notes
        # `trial` still holds the state of a step ago, until the look for ringing.
        return replace(
            notes,
            rate=rounded(self._change(s) / h for s in species),
            slope=rounded(self._change_of_mean(s) / h for s in species),
            extrapolation=rounded(self._extrapolation(h)),
            ringing=rounded(self._ringing(t, h)),
        )

    def _scale(self, s: int) -> float:
        return max(float(self.system.peaks[s]), float(np.finfo(self.system.peaks.dtype).tiny))

    def _relative(self, part: np.ndarray, s: int) -> float:
        """The amplitude of some modes over that of all of them."""
        whole = norm(self.system.modes[s] / self._scale(s))
        return norm(part / self._scale(s)) / whole if whole else 0.0

    def _change(self, s: int) -> float:
        """The root mean square of the last step's change."""
        change = self.system.modes[s] - self.system.trial[s]
        change /= self._scale(s)
        return self.system.linear[s].root_mean_square(change) * self._scale(s)

    def _change_of_mean(self, s: int) -> float:
        system = self.system
        change = system.modes[s] - system.trial[s]
        for call in system.team.calls(system.linear[s].to_grid(change, system.team.size)):
            call()
        return abs(float(change.mean()))

    def _extrapolation(self, h: float) -> Iterator[float]:
        for s in range(len(self.system.fields)):
            if (term := self.stepper.last_term(s)) is not None:
                yield self._relative(term, s) * h

    def _ringing(self, t: float, h: float) -> Iterator[float]:
        """The amplitude of what changes direction from one step to the next in the stiff modes."""
        if not any(modes.any() for modes in self._stiff):
            return
        system = self.system
        before = [(system.modes[s] - system.trial[s])[modes] for s, modes in enumerate(self._stiff)]
        finite = self.stepper.attempt(t, h, aside=True)
        system.undo()
        for s, (modes, change) in enumerate(zip(self._stiff, before, strict=True)):
            system.trial[s] -= system.modes[s]
            after = system.trial[s][modes]
            change[np.signbit(change) == np.signbit(after)] = 0
            np.minimum(np.abs(change, out=change), np.abs(after, out=after), out=change)
            yield self._relative(change, s) / 2 if finite else 0.0


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.3g}") for value in values]
