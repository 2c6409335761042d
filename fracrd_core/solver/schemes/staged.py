"""Steps of the spectral method, made from a scheme's stages, the linear parts and the right-hand side."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fracrd_core.solver.linear.drifting import Drifting
from fracrd_core.solver.linear.part import Diagonal, LinearPart
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call, Phase, cut
from fracrd_core.solver.right_hand_side.term import Evaluation
from fracrd_core.solver.schemes.formulas import Arrays, Coefficients, Stages, count_arrays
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
        self._prepared: dict[Hashable, _Prepared] = {}  # by the size of the step and the strength of any stabilisers
        self._last: Hashable = None
        self._transforms: dict[tuple[int, int], tuple[list[Phase], list[Phase]]] = {}  # by species and threads
        all_on_grid = all(map(system.rates.reads_grid, range(len(system.fields))))
        has_middles = [node for node, _ in stages[:3]] == [0, 0.5, 0.5]
        if has_middles and system.method.statistics == "from stages" and all_on_grid and not system.stabilising:
            self.nodes = np.zeros((3, *system.fields.shape), system.fields.dtype)
        # For a species with complex rates: its w, v and out, and then its scratch, as complex waves.
        self._waves = {
            s: np.zeros((3 + scratch, math.prod(part.packed_shape)), np.result_type(system.fields, np.complex64))
            for s, part in enumerate(system.linear)
            if isinstance(part, Drifting)
        }

    def coefficients(self, h: float) -> list[Arrays]:
        return self._prepare(h, h).coefficients

    def _scratch_of(self, s: int) -> Sequence[np.ndarray]:
        return list(self._scratch[:, s])

    def _calls(self, t: float, h: float, estimate: bool) -> list[Call]:
        system, stabilising = self.system, self.system.stabilising
        setting = stabilising.adjust(system.fields, system.lows, system.highs, t + h / 2, h) if stabilising else h
        prepared = self._prepared[setting] if setting == self._last else self._prepare(setting, h)
        key = (system.steps % self._turns, estimate)
        if key not in prepared.programs:
            prepared.programs[key] = self._bind(prepared.coefficients, h, estimate)
        return prepared.programs[key]

    def _prepare(self, setting: Hashable, h: float) -> _Prepared:
        """The size that was used last stands last, and the one that stands first makes room."""
        prepared = self._prepared.pop(setting, None)
        if prepared is None:
            if len(self._prepared) >= self._most_sizes:
                del self._prepared[next(iter(self._prepared))]
            tables = {part: self._table(part, h) for part in set(self.system.linear)}
            prepared = _Prepared([tables[part] for part in self.system.linear])
        self._prepared[setting], self._last = prepared, setting
        return prepared

    def _table(self, linear: LinearPart, h: float) -> Arrays:
        assert isinstance(linear, Diagonal)
        z = linear.exponents(h)
        dtype = np.result_type(self.system.fields, np.complex64 if np.iscomplexobj(z) else np.float32)
        table = np.empty((count_arrays(self._coefficients), z.size), dtype)
        for start in range(0, z.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            table[:, block] = self._coefficients(z[block])
        return tuple(table)

    def _bind(self, coefficients: list[Arrays], h: float, estimate: bool) -> list[Call]:
        system = self.system
        calls = system.for_each_species(lambda s, ways: system.rates.see(s, system.modes[s], True, ways))
        for number, (node, _) in enumerate(self._stages):
            if estimate and number == len(self._stages) - 1:
                calls.append(partial(np.copyto, system.embedded, system.fields))
            if estimate and self.nodes is not None and number < len(self.nodes):
                calls.append(partial(np.copyto, self.nodes[number], system.fields))
            evaluation = Evaluation(system.fields, system.peaks, system.clock, delay=node * h)
            for term in system.terms:
                calls += system.team.calls(term.on_grid(evaluation, system.team.size))
            calls += system.for_each_species(partial(self._bind_stage, number, estimate, coefficients, h))
        if estimate and system.stabilising:
            results = (system.modes, system.trial, system.fields, system.embedded)
            calls.insert(0, partial(system.stabilising.look, system.fields, system.clock))
            calls.append(partial(system.stabilising.widen_the_gap, *results, system.clock))
        return calls

    def _bind_stage(
        self, number: int, estimate: bool, coefficients: list[Arrays], h: float, s: int, ways: int
    ) -> list[Phase]:
        """For species s: from the right-hand side on the grid, through the stage, to the next state on the grid."""
        system, w, to_come = self.system, self.system.fields[s], len(self._stages) - 1 - number
        update = (self._complex_update if s in self._waves else self._update)(number, coefficients[s], h, s, ways)
        stays = to_come > estimate and not system.rates.reads_grid(s)  # nothing needs this state on the grid
        if (s, ways) not in self._transforms:
            self._transforms[s, ways] = system.rates.to_modes(s, w, ways), system.linear[s].to_grid(w, ways)
        to_modes, to_grid = self._transforms[s, ways]
        phases = [*to_modes, update, *(system.rates.see(s, w, stays, ways) if to_come else [])]
        return phases if stays else phases + to_grid

    def _update(self, number: int, coefficients: Arrays, h: float, s: int, ways: int) -> Phase:
        system, stage = self.system, compiled(self._stages[number][1])
        w, v, out = system.fields[s], system.modes[s], system.trial[s]
        update: Phase = []
        for part in cut(w.size, ways):
            scratch = tuple(array[part] for array in self._scratch_of(s))
            table = tuple(array[part] for array in coefficients)
            update.append([*self._finishing(s, part), partial(stage, w[part], v[part], out[part], scratch, table, h)])
        return update

    def _complex_update(self, number: int, coefficients: Arrays, h: float, s: int, ways: int) -> Phase:
        system, linear, stage = self.system, self.system.linear[s], compiled(self._stages[number][1])
        assert isinstance(linear, Drifting)
        w, v, out, *scratch = self._waves[s]
        calls = [*self._finishing(s, slice(None)), *linear.pack(system.fields[s], w)]
        calls += [] if number else linear.pack(system.modes[s], v)
        calls += [partial(stage, w, v, out, tuple(scratch), coefficients, h), *linear.unpack(w, system.fields[s])]
        if number == len(self._stages) - 1:
            calls.append(partial(np.copyto, system.trial[s], system.fields[s]))
        return [calls, *[[]] * (ways - 1)]

    def _finishing(self, s: int, part: slice) -> list[Call]:
        return [call for term in self.system.terms for call in term.on_modes(s, self.system.fields[s], part)]
