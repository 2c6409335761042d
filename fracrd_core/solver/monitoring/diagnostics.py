"""Measurements of how far a snapshot can be trusted, one number for each species. `findings.py` judges them."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fracrd_core.solver.progress import SnapshotNotes
from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.modes import eigenvalues, mode_weights, resolved_modes
from fracrd_core.solver.stepper import DEALIASED_FRACTION, Stepper

_TAIL_FROM = 0.8  # of the highest wavenumber in use
_LAST_TERM = 251 / 720  # the weight of the fourth difference in the Adams-Bashforth formula


class Inspector:
    def __init__(self, stepper: Stepper) -> None:
        self.stepper, problem, method = stepper, stepper.problem, stepper.method
        fraction = _TAIL_FROM * (DEALIASED_FRACTION if method.dealias else 1)
        self._high = [
            ~resolved_modes(problem.axes, s.walls, fraction).ravel() & bool(s.diffusion) for s in problem.species
        ]
        # The modes with z > 2, for which the Pade factor is negative.
        self._stiff = [
            s.diffusion * method.step * eigenvalues(problem.axes, s.walls).ravel() ** (s.alpha / 2) > 2
            for s in problem.species
            if method.step and stepper.scheme.rational
        ]

    def inspect(self, time: float, t: float, h: float | None) -> SnapshotNotes:
        """The notes on the snapshot at `time`, from the state at t, which is left as it was.

        `h` is the last step, if one has been accepted since the last look.
        """
        stepper, species = self.stepper, range(len(self.stepper.fields))
        notes = SnapshotNotes(
            time,
            stepper.steps,
            lowest=_rounded(stepper.fields.min(axis=1).tolist()),
            peak=_rounded(stepper.peaks.tolist()),
            tail=_rounded(self._relative(stepper.modes[s][self._high[s]], s) for s in species),
        )
        if not h:
            return notes
        # `trial` still holds the state of a step ago, until the look for ringing.
        multistep = stepper.scheme.starter and stepper.steps >= len(stepper.history)
        return replace(
            notes,
            rate=_rounded(self._change(s) / h for s in species),
            slope=_rounded(self._change_of_mean(s) / h for s in species),
            extrapolation=_rounded(self._extrapolation(s) * h for s in species) if multistep else (),
            ringing=_rounded(self._ringing(t, h)) if any(modes.any() for modes in self._stiff) else (),
        )

    def _scale(self, s: int) -> float:
        return max(float(self.stepper.peaks[s]), float(np.finfo(self.stepper.peaks.dtype).tiny))

    def _relative(self, part: np.ndarray, s: int) -> float:
        """The amplitude of some modes over that of all of them."""
        whole = _norm(self.stepper.modes[s] / self._scale(s))
        return _norm(part / self._scale(s)) / whole if whole else 0.0

    def _change(self, s: int) -> float:
        """The root mean square of the last step's change."""
        stepper, species = self.stepper, self.stepper.problem.species[s]
        change = stepper.modes[s] - stepper.trial[s]
        change /= self._scale(s)
        if species.diffusion:
            weights = mode_weights(stepper.problem.axes, species.walls).ravel()
            return float(np.sqrt(np.einsum("i,i,i", change, change, weights))) * self._scale(s)
        return _norm(change) / change.size**0.5 * self._scale(s)

    def _change_of_mean(self, s: int) -> float:
        stepper, species = self.stepper, self.stepper.problem.species[s]
        change = (stepper.modes[s] - stepper.trial[s]).reshape(stepper.problem.shape[1:])
        if species.diffusion:
            for call in transforms.bind(change, species.walls, 0, forward=False):
                call()
        return abs(float(change.mean()))

    def _ringing(self, t: float, h: float) -> list[float]:
        """The amplitude of what changes direction from one step to the next in the stiff modes."""
        stepper, found = self.stepper, []
        before = [(stepper.modes[s] - stepper.trial[s])[modes] for s, modes in enumerate(self._stiff)]
        finite = stepper.attempt(t, h, aside=True)
        stepper.undo()
        for s, (modes, change) in enumerate(zip(self._stiff, before, strict=True)):
            stepper.trial[s] -= stepper.modes[s]
            after = stepper.trial[s][modes]
            change[np.signbit(change) == np.signbit(after)] = 0
            np.minimum(np.abs(change, out=change), np.abs(after, out=after), out=change)
            found.append(self._relative(change, s) / 2 if finite else 0.0)
        return found

    def _extrapolation(self, s: int) -> float:
        """The highest difference in a multistep history. It is large when the step is near the limit of stability."""
        past = self.stepper.past_reactions(s)
        difference = sum((-1) ** i * math.comb(len(past) - 1, i) * reaction for i, reaction in enumerate(past))
        return _LAST_TERM * self._relative(np.asarray(difference), s)


def _norm(values: np.ndarray) -> float:
    return float(np.sqrt(np.einsum("i,i", values, values)))  # not BLAS, which would start threads of its own


def _rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.3g}") for value in values]
