"""The right-hand side of equations that have operators, and the linear parts that go with it."""

from dataclasses import replace
from functools import partial

import numpy as np

from fracrd_core.expressions.algebra import ZERO, name
from fracrd_core.solver.linear import exact_part, linear_part
from fracrd_core.solver.linear.in_waves import InWaves
from fracrd_core.solver.machine.threads import Phase, cut
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.right_hand_side.operators.program import Program
from fracrd_core.solver.right_hand_side.operators.stabilising import Stabilising
from fracrd_core.solver.right_hand_side.term import Evaluation, Term
from fracrd_core.solver.space.grid import shape_of
from fracrd_core.solver.space.walls import basis_of
from fracrd_core.solver.transport.exact_part import divided
from fracrd_core.solver.transport.linearised import differentiated
from fracrd_core.solver.transport.plan import Entry, Plan, Source
from fracrd_core.solver.transport.shortcuts import in_place, take_off_within
from fracrd_core.solver.transport.stiffness import stabilisers


class Transport(Term):
    """It works on `fields`, and does its own transforms, so that it can share them with those of the state."""

    def __init__(self, problem: Problem, method: Method) -> None:
        axes, species, stiff = problem.axes, problem.species, list(stabilisers(problem))
        strengths = [name(f"stabiliser {i}") for i in range(len(stiff))]
        plan = Plan(replace(problem, parameters={**problem.parameters, **{one.value: 0.0 for one in strengths}}))
        parts = [divided(plan, one) for one in species]
        self._states = [Source(name(one.name), basis_of(one.walls)) for one in species]

        within = [
            take_off_within(axes, parts[term.species], self._states[term.species], term, strength)
            for term, strength in zip(stiff, strengths, strict=True)
        ]
        with_a_table = {term.species for term, multiple in zip(stiff, within, strict=True) if not multiple}
        for s in with_a_table:
            parts[s].in_modes.append(Entry(self._states[s], 0.0))
        sloped = differentiated(problem)
        self.linear = tuple(
            exact_part(axes, one.walls, part.exact)
            if part.exact or part.in_modes
            else linear_part(axes, one, False, s in sloped)
            for s, (one, part) in enumerate(zip(species, parts, strict=True))
        )
        self._scales: dict[int, np.ndarray] = {}
        for s, state in enumerate(self._states):
            parts[s], scale = in_place(axes, parts[s], state)
            if scale is not None:
                self._scales[s] = np.broadcast_to(scale, shape_of(axes)).astype(method.precision).ravel()

        self._on_grid = [None if part.on_grid == ZERO and part.in_modes else part.on_grid for part in parts]
        self._kept = [entry.source for part in parts for entry in part.in_modes]
        supplied = {state for state, part in zip(self._states, self.linear, strict=True) if isinstance(part, InWaves)}
        thresholds, gains = np.full(len(species), method.threshold), [part.gain for part in self.linear]
        self._program = program = Program(
            plan, self._on_grid, method.precision, thresholds, gains, supplied, self._kept
        )
        self.fields = program.rows[: len(species)]
        self._sums = [program.sum_of(part.in_modes) for part in parts]

        tables = {s: self._sums[s][self._states[s], frozenset()].in_full() for s in with_a_table}
        slots = {i: (within[i], program.slots_of(strength)) for i, strength in enumerate(strengths) if within[i]}
        self.stabilising = Stabilising(problem, method.precision, stiff, self.linear, tables, slots) if stiff else None

    def on_grid(self, evaluation: Evaluation, ways: int) -> list[Phase]:
        """All sums are finished before any stage, as one species' may need the state of another."""
        phases = self._program.bind(evaluation, ways)
        for s, (w, on_grid) in enumerate(zip(self.fields, self._on_grid, strict=True)):
            phases += self.linear[s].to_modes(w, ways) if on_grid else []
            if s in self._scales:
                phases.append([[partial(np.multiply, w[i], self._scales[s][i], w[i])] for i in cut(w.size, ways)])
            phases += self._program.add_up(self._sums[s], w, bool(on_grid), ways)
        return phases

    def to_modes(self, s: int, w: np.ndarray, ways: int) -> list[Phase]:
        return []

    def see(self, s: int, modes: np.ndarray, stays: bool, ways: int) -> list[Phase]:
        state, program = self._states[s], self._program
        if state not in program.schedule.supplied:
            return []
        # The rates take the place of the fields before the sums are made.
        if stays and not (state in self._kept and np.shares_memory(modes, self.fields)):
            program.lent[state] = modes
            return []
        program.lent.pop(state, None)
        return [[[partial(np.copyto, program.row(state)[part], modes[part])] for part in cut(modes.size, ways)]]

    def reads_grid(self, s: int) -> bool:
        return self._program.schedule.reads_grid[s]
