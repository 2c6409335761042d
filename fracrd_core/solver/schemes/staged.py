"""Steps of the spectral method, made from a scheme's stages, the linear parts and the right-hand side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fracrd_core.solver.linear.part import Diagonal, LinearPart
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call, Phase, cut
from fracrd_core.solver.right_hand_side.term import Evaluation
from fracrd_core.solver.schemes.formulas import Arrays, Coefficients, Stage, Stages, count_arrays
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.system import System

_BLOCK = 1 << 13  # coefficients are made in pieces that stay in the cache


@dataclass
class _Prepared:
    """All that depends on the size of the step."""

    coefficients: list[Arrays]  # for each species
    # By the turn of the arrays, and by whether the embedded solution is kept.
    programs: dict[tuple[int, bool], list[Call]] = field(default_factory=dict)


class StagedStepper(Stepper):
    """A one-step scheme at work on a system: it carries nothing from one step to the next but the state."""

    def __init__(self, system: System, stages: Stages, coefficients: Coefficients, scratch: int, sizes: int) -> None:
        """The coefficients of the last `sizes` step sizes are kept."""
        super().__init__(system)
        self._stages, self._coefficients, self._most_sizes = stages, coefficients, sizes
        self._scratch = np.zeros((scratch, *system.fields.shape), system.fields.dtype)
        self._turns = 2  # the state's two arrays swap at each step, so the bindings come round again
        self._prepared: dict[float, _Prepared] = {}
        self._last_size = math.nan

    def coefficients(self, h: float) -> list[Arrays]:
        return self._prepare(h).coefficients

    def _scratch_of(self, s: int) -> Sequence[np.ndarray]:
        return list(self._scratch[:, s])

    def _calls(self, t: float, h: float, estimate: bool) -> list[Call]:
        prepared = self._prepared[h] if h == self._last_size else self._prepare(h)
        key = (self.system.steps % self._turns, estimate)
        if key not in prepared.programs:
            prepared.programs[key] = self._bind(prepared.coefficients, h, estimate)
        return prepared.programs[key]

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
        assert isinstance(linear, Diagonal)
        z = linear.exponents(h)
        table = np.empty((count_arrays(self._coefficients), z.size), self.system.fields.dtype)
        for start in range(0, z.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            table[:, block] = self._coefficients(z[block])
        return tuple(table)

    def _bind(self, coefficients: list[Arrays], h: float, estimate: bool) -> list[Call]:
        system, calls = self.system, list[Call]()
        for number, (node, stage) in enumerate(self._stages, 1):
            if estimate and number == len(self._stages):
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
