"""What transport does to the shortest waves of the grid, judged from the start. Only diffusion takes those out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracrd_core.solver.probing.rates import evenly, values_at
from fracrd_core.solver.probing.timeline import SHARES_OF_THE_RUN
from fracrd_core.solver.problem import Problem
from fracrd_core.solver.transport.linearised import Path, paths_of, with_diffusion
from fracrd_core.solver.transport.operators.derivative import Derivative
from fracrd_core.solver.transport.operators.levy import Levy
from fracrd_core.solver.transport.stiffness import lopsided, stabilisers
from fracrd_core.solver.transport.terms import is_constant

_MOST_POINTS = 64


@dataclass(frozen=True)
class Current:
    species: int
    axis: str
    strength: float  # how much faster it moves the shortest wave than diffusion damps it


class ShortWaves:
    def __init__(self, problem: Problem, start: Callable[[], np.ndarray], end: float) -> None:
        self._problem, self._make_start, self._times = problem, start, SHARES_OF_THE_RUN[:, None] * end
        self._cells = np.arange(math.prod(problem.shape[1:])).reshape(problem.shape[1:])
        self._paths = [list(paths_of(problem, with_diffusion(species))) for species in problem.species]

    @property
    def has_jumps_between_walls(self) -> bool:
        """One-sided ones, that is, which no waves describe even roughly."""
        jumps = (one for paths in self._paths for path in paths for one in path.operators if isinstance(one, Levy))
        return any(not self._problem.axes[one.along].periodic for one in jumps)

    @cached_property
    def current_at_a_wall(self) -> Current | None:
        """The strongest. A wall turns what flows out into the shortest waves, which run back upstream."""
        return max(self._currents(), key=lambda current: current.strength, default=None)

    @cached_property
    def frequency(self) -> float:
        """Of the fastest wave that is stepped explicitly and hardly damped, or 0 if there is none."""
        problem = self._problem
        if any(term.is_extra for term in stabilisers(problem)):
            return 0.0
        shortest, longer = (self._frequency_at(share) for share in (1.0, 0.5))
        return shortest if shortest > 1.3 * longer else 0.0  # otherwise it is the reactions that oscillate

    def _currents(self) -> Iterator[Current]:
        for s, paths in enumerate(self._paths):
            own = [path for path in paths if path.by == s and path.operators and not path.is_bounded]
            for a, axis in enumerate(self._problem.axes):
                drifts = [path for path in own if _is_drift(path, a)]
                if axis.periodic or not drifts:
                    continue
                k = [np.pi / axis.spacing * (b == a) for b in range(len(self._problem.axes))]
                at_walls, further = (
                    evenly(self._cells.take([i, -1 - i], axis=a).ravel(), _MOST_POINTS) for i in (0, 1)
                )
                moving, moving_further = (np.abs(self._sum(drifts, points, k)) for points in (at_walls, further))
                meets = moving > moving_further / 2  # it does not if it falls to zero there
                damping = np.maximum(-self._sum(own, at_walls, k).real, 0)
                with np.errstate(divide="ignore"):
                    yield Current(s, axis.name, float((moving[meets] / damping[meets]).max(initial=0)))

    def _frequency_at(self, share: float) -> float:
        problem, count, points = self._problem, len(self._paths), evenly(self._cells.ravel(), _MOST_POINTS)
        k, bounded = (
            [share * np.pi / a.spacing for a in problem.axes],
            [a for a, b in enumerate(problem.axes) if not b.periodic],
        )
        matrices = np.zeros((len(self._times), len(points), count, count), complex)
        for s, paths in enumerate(self._paths):
            paths = [path for path in paths if not path.is_bounded]
            own = (path for path in paths if path.by == s and path.operators)
            exact = [path for path in own if is_constant(problem, path.coefficient) and not lopsided(path, bounded)]
            for path in paths:
                if path not in exact:
                    matrices[..., s, path.by] += self._sum([path], points, k)
            # Fast dispersion quietens the explicit terms as damping does. A drift moves all that they drive alike.
            quiet = [path for path in exact if not any(_is_drift(path, a) for a in range(len(k)))]
            matrices[..., s, s] -= np.abs(self._sum(quiet, points, k))
        rates = np.linalg.eigvals(np.nan_to_num(matrices, posinf=0, neginf=0))
        return float(np.abs(rates.imag).max(where=np.abs(rates.imag) > 2 * np.abs(rates.real), initial=0))

    def _sum(self, paths: list[Path], points: np.ndarray, k: list[float]) -> np.ndarray:
        """(time, point)."""
        values = values_at(self._problem, self._start[:, points].astype(float), points, self._times)
        zeros = np.zeros((len(self._times), len(points)), complex)
        return sum((path.frozen(self._problem, values) * path.symbol(k) for path in paths), zeros)

    @cached_property
    def _start(self) -> np.ndarray:
        return self._make_start().reshape(len(self._paths), -1)


def _is_drift(path: Path, a: int) -> bool:
    return len(path.operators) == 1 and isinstance(first := path.operators[0], Derivative) and first.along == a
