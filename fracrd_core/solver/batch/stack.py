"""The systems of several runs as one, which a scheme takes for a single species with very many points."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any

import numpy as np

from fracrd_core.fallback import optional
from fracrd_core.solver.batch.fitting import LANES
from fracrd_core.solver.linear.in_waves import InWaves
from fracrd_core.solver.machine.alignment import aligned_zeros
from fracrd_core.solver.machine.compiling import can_compile, compiled
from fracrd_core.solver.machine.threads import Call, Phase, Team
from fracrd_core.solver.right_hand_side import terms_of
from fracrd_core.solver.right_hand_side.reaction import Reaction
from fracrd_core.solver.right_hand_side.term import Evaluation, Term
from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.walls import Walls
from fracrd_core.solver.system import System


class Stack(System):
    """Its arrays hold (lane, species, point), and its summary has a row for each species of each lane.

    A transform rounds a line by itself otherwise than one in a vector. Idle lanes therefore fill up the last vector,
    and a run has the same bits in any lane of any stack.
    """

    def __init__(self, systems: Sequence[System]) -> None:
        first = systems[0]
        per_vector = LANES * 4 // first.fields.itemsize
        lanes = [*systems, *[first] * (-len(systems) % per_vector)]
        self.shape = (len(lanes), *first.fields.shape)
        self.is_busy = np.arange(len(lanes)) < len(systems)
        self.problem, self.method, self.team, self.stabilising = first.problem, first.method, Team(1), None
        linear: Any = _SideBySide(lanes)
        self.linear, self.rates = (linear,), _Reactions([one.reaction for one in lanes], linear, self.is_busy)
        self.terms = terms_of(self.rates, self.method, self.linear)
        self._hold(
            aligned_zeros(len(lanes) * first.fields.size, first.fields.dtype)[None], len(lanes) * len(first.fields)
        )
        self.parts: Sequence[Any] = first.linear  # for their waves, which all lanes share
        self._volumes = np.concatenate([one.volumes for one in lanes])  # their boxes may differ
        self._gains = np.broadcast_to(first.reaction.gains[:, None], self.shape).reshape(1, -1)

    @property
    def volumes(self) -> np.ndarray:
        return self._volumes

    def by_lane(self, array: np.ndarray) -> np.ndarray:
        return array.reshape(self.shape)

    def rows_of(self, lane: int) -> slice:
        return slice(lane * self.shape[1], (lane + 1) * self.shape[1])


class _SideBySide:
    """As much of a diagonal linear part as a step needs."""

    gain = 1.0  # each species has its own, which the stack and the reactions apply

    def __init__(self, systems: Sequence[System]) -> None:
        self._parts: list[Any] = [part for system in systems for part in system.linear]
        self._shape = (len(systems), *systems[0].problem.shape)
        self._walls = [part.walls if isinstance(part, InWaves) else None for part in systems[0].linear]

    def exponents(self, h: float) -> np.ndarray:
        distinct = {part: part.exponents(h) for part in set(self._parts)}
        return np.concatenate([distinct[part] for part in self._parts])

    def resolved(self, fraction: float) -> np.ndarray:
        of_one_run = [part.resolved(fraction) for part in self._parts[: self._shape[1]]]
        return np.concatenate(of_one_run * self._shape[0])

    def to_modes(self, field: np.ndarray, ways: int) -> list[Phase]:
        return self._transform(field, forward=True)

    def to_grid(self, modes: np.ndarray, ways: int) -> list[Phase]:
        return self._transform(modes, forward=False)

    def _transform(self, flat: np.ndarray, forward: bool) -> list[Phase]:
        array, places = flat.reshape(self._shape), np.arange(flat.size).reshape(self._shape)
        calls: list[Call] = []
        for walls, group in groupby(range(len(self._walls)), self._walls.__getitem__):
            first, *others = group
            species = np.s_[:, first : first + 1 + len(others)]
            if walls and (bind := _for_short_lines(self._shape[2:], walls, flat.dtype)):
                calls += bind(flat, places[species], walls, forward)
            elif walls:
                calls += transforms.bind(array[species], walls, 2, forward)
        return [[calls]]


@cache
def _for_short_lines(
    shape: tuple[int, ...], walls: tuple[Walls, ...], dtype: np.dtype
) -> Callable[..., list[Call]] | None:
    """`short_lines.bind`, if it suits this grid and works with the Numba that is installed."""
    with optional("the quick transform of short lines"):
        from fracrd_core.solver.batch import short_lines

        if can_compile() and short_lines.can_take(shape, walls):
            short_lines.verify(dtype)
            return short_lines.bind
    return None


class _Reactions(Term):
    """Each lane's, by the loop that it would use alone."""

    def __init__(self, reactions: Sequence[Reaction], linear: _SideBySide, is_busy: np.ndarray) -> None:
        self._loop, self._gains = _for_each_lane(reactions[0].react), reactions[0].gains
        self._linear, self._is_busy = linear, is_busy
        self._own = [
            np.stack([getattr(one, name) for one in reactions]) for name in ("thresholds", "constants", "profiles")
        ]

    def on_grid(self, evaluation: Evaluation, ways: int) -> list[Phase]:
        shape = (len(self._is_busy), len(self._gains))
        state = (evaluation.fields.reshape(*shape, -1), evaluation.peaks.reshape(shape), self._is_busy)
        return [[[partial(self._loop, *state, self._gains, evaluation.clock, evaluation.delay, *self._own)]]]

    def to_modes(self, s: int, w: np.ndarray, ways: int) -> list[Phase]:
        return self._linear.to_modes(w, ways)

    def see(self, s: int, modes: np.ndarray, stays: bool, ways: int) -> list[Phase]:
        return []

    def reads_grid(self, s: int) -> bool:
        return True


@cache
def _for_each_lane(react: Callable[..., None]) -> Callable[..., None]:
    def loop(
        w: np.ndarray,
        peaks: np.ndarray,
        is_busy: np.ndarray,
        gains: np.ndarray,
        clock: np.ndarray,
        delay: float,
        thresholds: np.ndarray,
        constants: np.ndarray,
        profiles: np.ndarray,
    ) -> None:
        """An idle lane holds zeros, which stay."""
        for i in range(len(w)):
            if is_busy[i]:
                react(w[i], 0, w.shape[2], gains, peaks[i], thresholds[i], clock, delay, constants[i], profiles[i])

    return compiled(loop, allocates=False)
