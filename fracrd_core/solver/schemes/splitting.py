"""The schemes of the positive method. With R the flow of the reactions and E = exp(-h L), Strang's splitting is

    S(h) = R(h/2) E(h) R(h/2)

Both parts keep a density positive and relatively accurate. S is of second order and symmetric in time, so that

    u_next = fine + (fine - coarse)/3,   with fine = S(h/2) S(h/2) u and coarse = S(h) u,

is of fourth order. No scheme above the second order is positive by itself, so where the correction is too large a part
of `fine` to be believed, as at the very tip of a tail, it is left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call, cut
from fracrd_core.solver.right_hand_side.positive.flow import flow
from fracrd_core.solver.right_hand_side.term import Evaluation
from fracrd_core.solver.schemes.kernel_reach import Tails
from fracrd_core.solver.schemes.spreading import spreading
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.system import System

_MOST_RESTORED = 0.05  # of the mass; more than that is a correction to the reactions that was rightly left out


@dataclass(frozen=True)
class Splitting:
    """It stands in for a `Scheme`."""

    order: int
    evaluations: int  # what a step costs, in evaluations of a spectral scheme
    embedded_order = 2
    approximant = None

    def stepper(self, system: System) -> Stepper:
        return _SplitStepper(system, extrapolate=self.order > 2)

    def arrays_needed(self, adaptive: bool) -> int:
        """Work space for a convolution or, for a fractional species, a table for each spreading that is kept."""
        return 2 + self.order // 2 * _programs_kept(adaptive)


STRANG, EXTRAPOLATED = Splitting(order=2, evaluations=2), Splitting(order=4, evaluations=4)


@dataclass
class _Program:
    """The calls of a step: those before anything spreads, and the rest, for kernels of some reach."""

    opening: list[Call]
    tails: Tails
    reach: float = 0.0
    rest: Sequence[Call] = ()


class _SplitStepper(Stepper):
    def __init__(self, system: System, extrapolate: bool) -> None:
        super().__init__(system)
        self._extrapolate = extrapolate
        self.estimate_cost = 0.25 if extrapolate else 3.0
        self.error_per_gap = 0.25 if extrapolate else 1.5
        if not extrapolate:  # then the gap is the error itself
            self.most_gap, self.most_lasting_gap = 0.02, 0.004
        self._programs: dict[tuple[float, bool], _Program] = {}
        self._most_programs = _programs_kept(bool(system.method.tolerance))

    def _calls(self, t: float, h: float, estimate: bool) -> Iterator[Call]:
        """The kernels' reach is chosen after the first half of the reactions, whose sources may leave a steep edge."""
        key = (h, estimate and not self._extrapolate)
        program = self._programs.pop(key, None) or self._new_program(*key)
        if len(self._programs) >= self._most_programs:
            del self._programs[next(iter(self._programs))]
        self._programs[key] = program
        yield from program.opening
        if (reach := program.tails.reach(t)) != program.reach:
            program.reach, program.rest = reach, self._bind(*key, reach)
        yield from program.rest

    @property
    def _results(self) -> tuple[np.ndarray, np.ndarray]:
        """The arrays for the coarse and the fine one."""
        system = self.system
        return (system.embedded, system.fields) if self._extrapolate else (system.fields, system.embedded)

    def _new_program(self, h: float, estimate: bool) -> _Program:
        copies = [partial(np.copyto, self.system.embedded, self.system.fields)] * (self._extrapolate or estimate)
        coarse = self._results[0]
        return _Program([*copies, *self._react(coarse, 0.0, h / 2)], Tails(self.system, coarse, h))

    def _bind(self, h: float, estimate: bool, reach: float) -> list[Call]:
        """`trial` is looked up at each step, since it changes places with `modes`."""
        system, (coarse, fine) = self.system, self._results
        calls = list(self._strang(coarse, h, 1, reach))
        if self._extrapolate or estimate:
            calls += [*self._react(fine, 0.0, h / 4), *self._strang(fine, h, 2, reach)]
        if self._extrapolate:
            parts = cut(fine.shape[1], system.team.size)
            loop = partial(compiled(_extrapolate), fine, coarse, system.lows)
            moved = [s for s, species in enumerate(system.problem.species) if species.equation]
            totals = np.zeros((len(fine), 1))
            calls += [partial(compiled(_extrapolated_total, True), fine[s], coarse[s], totals[s]) for s in moved]
            calls += system.team.calls([[[partial(loop, part.start, part.stop)] for part in parts]])
            calls += [partial(compiled(_restore_total, True), fine[s], system.lows[s:], totals[s]) for s in moved]
        return [*calls, self._keep]

    def _keep(self) -> None:
        np.copyto(self.system.trial, self.system.fields)

    def _strang(self, fields: np.ndarray, h: float, steps: int, reach: float) -> Iterator[Call]:
        """All but the first half of R. Neighbouring halves are one, unless R has an error to be extrapolated away."""
        step, joined = h / steps, not (self.system.in_parts and self.system.in_parts.far_reaching)
        spreads = spreading(self.system, fields, step, reach)
        for n in range(1, steps + 1):
            yield from spreads((n - 1) * step)
            yield from self._react(fields, (n - 0.5) * step, step if n < steps and joined else step / 2)
            if n < steps and not joined:
                yield from self._react(fields, n * step, step / 2)

    def _react(self, fields: np.ndarray, delay: float, duration: float) -> list[Call]:
        system = self.system
        evaluation = Evaluation(fields, system.peaks, system.clock, delay)
        tolerance = (system.method.tolerance or 1.0) ** 0.75  # as for any estimate of second order in a fourth
        if system.in_parts and system.in_parts.far_reaching:
            return system.in_parts.far_reaching.flow(evaluation, system.lows, duration, tolerance, system.team)
        return system.team.calls(flow(system.reaction, evaluation, system.lows, duration, tolerance, system.team.size))


def _programs_kept(adaptive: bool) -> int:
    return 8 if adaptive else 3


def _extrapolated_total(fine: np.ndarray, coarse: np.ndarray, total: np.ndarray) -> None:
    found = 0.0
    for j in range(fine.size):
        found += np.float64(fine[j]) + (np.float64(fine[j]) - coarse[j]) / 3
    total[0] = found


def _restore_total(u: np.ndarray, low: np.ndarray, total: np.ndarray) -> None:
    """Leaving out a correction changes the mass, which a flux must not. A common factor harms no tail."""
    found = 0.0
    for j in range(u.size):
        found += u[j]
    if low[0] >= 0 and abs(total[0] - found) < _MOST_RESTORED * found:
        u *= total[0] / found


def _extrapolate(fine: np.ndarray, coarse: np.ndarray, lows: np.ndarray, start: int, stop: int) -> None:
    """A density's correction fades out between a quarter and a half of its value."""
    real = fine.dtype.type
    for s in range(fine.shape[0]):
        u, other, signed = fine[s, start:stop], coarse[s, start:stop], lows[s] < 0
        for j in range(stop - start):
            wanted = (u[j] - other[j]) * real(1 / 3)
            size = abs(wanted) if signed else max(min(abs(wanted), real(0.5) * abs(u[j]) - abs(wanted)), real(0))
            u[j] += -size if wanted < 0 else size
