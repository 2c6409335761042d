"""Single steps, made from a scheme's stages, the linear parts and the right-hand side.

The calls that make up a step are bound to their arrays once and then replayed, so a step allocates nothing and
runs almost no Python.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call, Phase, cut
from fracrd_core.solver.right_hand_side.term import Evaluation
from fracrd_core.solver.schemes.formulas import Arrays, Coefficients, Stage, Stages, count_arrays
from fracrd_core.solver.system import System

_BLOCK = 1 << 13  # coefficients are made in pieces that stay in the cache


@dataclass
class _Prepared:
    """All that depends on the size of the step."""

    coefficients: list[Arrays]  # for each species
    programs: dict[int, list[Call]] = field(default_factory=dict)  # by the turn of the arrays


class Stepper:
    """A one-step scheme at work on a system: it carries nothing from one step to the next but the state."""

    needs_only_the_state = True  # to go on, bit for bit

    def __init__(self, system: System, stages: Stages, coefficients: Coefficients, scratch: int, sizes: int) -> None:
        """The coefficients of the last `sizes` step sizes are kept."""
        self.system = system
        self._stages, self._coefficients, self._most_sizes = stages, coefficients, sizes
        self._scratch = np.zeros((scratch, *system.fields.shape), system.fields.dtype)
        self._turns = 2  # the state's two arrays swap at each step, so the bindings come round again
        self._prepared: dict[float, _Prepared] = {}
        self._last_size = math.nan

    @property
    def history(self) -> np.ndarray:
        """What a checkpoint must hold besides the state, as (array, species, point)."""
        return self._scratch[:0]

    def attempt(self, t: float, h: float, aside: bool = False) -> bool:
        """One step from time t; says whether the result is finite. A step `aside` is one that will be undone."""
        self.system.clock[0] = t
        for call in self._program(h):
            call()
        return self.system.find_peaks()

    def retrace(self, t: float, h: float) -> Iterator[None]:
        """A step aside in slow motion, which stops after each call."""
        self.system.clock[0] = t
        for call in self._program(h):
            call()
            yield

    def last_term(self, s: int) -> np.ndarray | None:
        """For each mode, the last term of the formula over the step, if the scheme has it to hand."""
        return None

    def coefficients(self, h: float) -> list[Arrays]:
        return self._prepare(h).coefficients

    def _scratch_of(self, s: int) -> Sequence[np.ndarray]:
        return list(self._scratch[:, s])

    def _program(self, h: float) -> list[Call]:
        prepared = self._prepared[h] if h == self._last_size else self._prepare(h)
        turn = self.system.steps % self._turns
        if turn not in prepared.programs:
            prepared.programs[turn] = self._bind(prepared.coefficients, h)
        return prepared.programs[turn]

    def _prepare(self, h: float) -> _Prepared:
        """The size that was used last stands last, and the one that stands first makes room."""
        prepared = self._prepared.pop(h, None)
        if prepared is None:
            if len(self._prepared) >= self._most_sizes:
                del self._prepared[next(iter(self._prepared))]
            tables = {part: self._table(part, h) for part in set(self.system.linear)}
            prepared = _Prepared([tables[part] for part in self.system.linear])
        self._prepared[h], self._last_size = prepared, h
        return prepared

    def _table(self, linear: LinearPart, h: float) -> Arrays:
        z = linear.exponents(h)
        table = np.empty((count_arrays(self._coefficients), z.size), self.system.fields.dtype)
        for start in range(0, z.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            table[:, block] = self._coefficients(z[block])
        return tuple(table)

    def _bind(self, coefficients: list[Arrays], h: float) -> list[Call]:
        system, calls = self.system, list[Call]()
        for number, (node, stage) in enumerate(self._stages, 1):
            if system.embedded is not None and number == len(self._stages):
                calls.append(partial(np.copyto, system.embedded, system.fields))
            evaluation = Evaluation(system.fields, system.peaks, system.clock, delay=node * h)
            for term in system.terms:
                calls += system.team.calls(term.on_grid(evaluation, system.team.size))
            calls += system.for_each_species(partial(self._bind_stage, stage, coefficients, h))
        return calls

    def _bind_stage(self, stage: Stage, coefficients: list[Arrays], h: float, s: int, ways: int) -> list[Phase]:
        """For species s: from the right-hand side on the grid, through the stage, to the next state on the grid."""
        system = self.system
        w, v, out = system.fields[s], system.modes[s], system.trial[s]
        update: Phase = []
        for part in cut(w.size, ways):
            scratch = tuple(array[part] for array in self._scratch_of(s))
            table = tuple(array[part] for array in coefficients[s])
            finishing = [call for term in system.terms for call in term.on_modes(s, w, part)]
            update.append([*finishing, partial(compiled(stage), w[part], v[part], out[part], scratch, table, h)])
        return [*system.linear[s].to_modes(w, ways), update, *system.linear[s].to_grid(w, ways)]
