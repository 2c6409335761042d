"""Single steps of any scheme, in place.

The calls that make up a step are bound to their arrays once and then replayed, so a step allocates nothing and
runs almost no Python.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fracrd_core.solver import kernels
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call, Phase, Team, cut
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.right_hand_side.reaction_loop import compile_reaction
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.schemes.scheme import Arrays, Scheme, Stage
from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.modes import eigenvalues, resolved_modes

DEALIASED_FRACTION = 2 / 3
_BLOCK = 1 << 13  # coefficients are made in pieces that stay in the cache


@dataclass
class _Plan:
    """A scheme at one step size."""

    coefficients: list[Arrays]  # for each species
    scratch: np.ndarray  # (array, species, point)
    programs: dict[int, list[Call]] = field(default_factory=dict)  # by the turn of the buffers


class Stepper:
    """Holds `modes`, the state in spectral space, and `fields`, the same on the grid; both are (species, point).

    `attempt` leaves its result in `fields` and `trial` and does not touch `modes`, so it can be accepted or undone.
    A species that does not diffuse is never transformed: its modes are its values.
    """

    def __init__(self, problem: Problem, method: Method, threads: int = 1) -> None:
        self.problem, self.method, self.scheme = problem, method, SCHEMES[method.scheme]
        self.team = Team(threads)
        count, self._points = len(problem.species), int(np.prod(problem.shape[1:]))
        self.fields, self.modes, self.trial = (np.zeros((count, self._points), method.precision) for _ in range(3))
        self.history = np.zeros((self.scheme.scratch, *self.fields.shape), method.precision)
        self.embedded = np.zeros_like(self.fields) if method.tolerance else None
        self.peaks = np.zeros(count, method.precision)
        self.steps = 0
        self._clock = np.zeros(1)
        self._reaction = compile_reaction(problem, method.precision)
        gains = [transforms.normalisation(problem.shape[1:], s.walls) if s.diffusion else 1 for s in problem.species]
        self._gains = np.array(gains, method.precision)
        self._plans: dict[tuple[str, float], _Plan] = {}
        self._masks = [
            resolved_modes(problem.axes, species.walls, DEALIASED_FRACTION).ravel() if method.dealias else None
            for species in problem.species
        ]
        integer = np.dtype(f"i{self.fields.itemsize}")
        self._finite = partial(
            compiled(kernels.largest_magnitudes),
            self.fields.view(integer),
            self.peaks.view(integer),
            int(np.iinfo(integer).max),
        )
        self._forward = self.team.calls(self._by_species(lambda s, ways: self._transform(s, ways, forward=True)))
        self._inverse = self.team.calls(self._by_species(lambda s, ways: self._transform(s, ways, forward=False)))

    def close(self) -> None:
        self.team.close()

    def load(self, fields: np.ndarray) -> bool:
        """Takes a state given on the grid, and says whether it is finite."""
        np.multiply(fields.reshape(self.fields.shape), self._gains[:, None], self.fields)
        for call in self._forward:
            call()
        self.modes[...] = self.fields
        return self.undo()

    def attempt(self, t: float, h: float, aside: bool = False) -> bool:
        """One step from time t; says whether the result is finite. A step `aside` is one that will be undone."""
        self._clock[0] = t
        scheme = self.scheme
        if scheme.starter and (aside or self.steps < scheme.scratch):
            if not aside:  # for the sake of the reaction that it puts in the history
                self._run(scheme, h)
                self.undo()
            scheme = scheme.starter
        self._run(scheme, h)
        return self._finite()

    def accept(self) -> None:
        self.modes, self.trial = self.trial, self.modes
        self.steps += 1

    def undo(self) -> bool:
        """Brings `fields` back in line with `modes`."""
        self.fields[...] = self.modes
        for call in self._inverse:
            call()
        return self._finite()

    def first_to_fail(self, t: float, h: float) -> np.ndarray:
        """Replays a step that was not finite, and gives True for the species that were the first to be so."""
        failed, scheme = ~np.isfinite(self.peaks), self.scheme.starter or self.scheme
        self.undo()
        self._clock[0] = t
        for call in self._bind(scheme, self._plan(scheme, h), h):
            call()
            if (now := np.logical_not(np.isfinite(self.fields).all(axis=1))).any():
                return now
        return failed

    def past_reactions(self, s: int) -> list[np.ndarray]:
        """The scratch arrays of species s; for a multistep scheme, newest first."""
        turn = self.steps if self.scheme.starter else 0
        return [self.history[(i - turn) % len(self.history), s] for i in range(len(self.history))]

    def coefficients(self, h: float) -> list[Arrays]:
        return self._plan(self.scheme, h).coefficients

    def _run(self, scheme: Scheme, h: float) -> None:
        plan = self._plan(scheme, h)
        # The two state buffers swap and the history rotates, so the bindings come round again after a few steps.
        turn = self.steps % (2 * scheme.scratch if scheme.starter else 2)
        if turn not in plan.programs:
            plan.programs[turn] = self._bind(scheme, plan, h)
        for call in plan.programs[turn]:
            call()

    def _plan(self, scheme: Scheme, h: float) -> _Plan:
        """The few plans used last are kept: the step itself, a short one to a snapshot, and adaptive neighbours."""
        plan = self._plans.pop((scheme.name, h), None)
        if plan is None:
            if len(self._plans) >= (4 if self.method.tolerance else 2):
                del self._plans[next(iter(self._plans))]
            own = scheme is self.scheme
            scratch = self.history if own else np.zeros((scheme.scratch, *self.fields.shape), self.fields.dtype)
            plan = _Plan(self._make_coefficients(scheme, h), scratch)
        self._plans[scheme.name, h] = plan
        return plan

    def _make_coefficients(self, scheme: Scheme, h: float) -> list[Arrays]:
        operators = [(species.diffusion, species.alpha, species.walls) for species in self.problem.species]
        made = {}
        for diffusion, alpha, walls in set(operators):
            squares = eigenvalues(self.problem.axes, walls).ravel()
            table = np.empty((len(scheme.coefficients(np.zeros(1))), self._points), self.fields.dtype)
            for start in range(0, self._points, _BLOCK):
                block = slice(start, start + _BLOCK)
                table[:, block] = scheme.coefficients(h * diffusion * squares[block] ** (alpha / 2))
            made[diffusion, alpha, walls] = tuple(table)
        return [made[operator] for operator in operators]

    def _bind(self, scheme: Scheme, plan: _Plan, h: float) -> list[Call]:
        reaction, calls = self._reaction, list[Call]()
        for number, (node, stage) in enumerate(scheme.stages, 1):
            if self.embedded is not None and number == len(scheme.stages):
                calls.append(partial(np.copyto, self.embedded, self.fields))
            rest = (
                self._gains,
                self.peaks,
                self.method.threshold,
                self._clock,
                node * h,
                reaction.constants,
                reaction.profiles,
            )
            react: Phase = [
                [partial(reaction.loop, self.fields, part.start, part.stop, *rest)]
                for part in cut(self._points, self.team.size)
            ]
            calls += self.team.calls([react, *self._by_species(partial(self._stage, stage, plan, h))])
        return calls

    def _by_species(self, work: Callable[[int, int], list[Phase]]) -> list[Phase]:
        """One species after another, while it is in the cache. If they go evenly, each thread takes whole ones."""
        count, threads = len(self.fields), self.team.size
        if count % threads:
            return [phase for s in range(count) for phase in work(s, threads)]
        shares = (range(first, count, threads) for first in range(threads))
        return [[[call for s in share for phase in work(s, 1) for call in phase[0]] for share in shares]]

    def _stage(self, stage: Stage, plan: _Plan, h: float, s: int, ways: int) -> list[Phase]:
        scratch = self.past_reactions(s) if plan.scratch is self.history else plan.scratch[:, s]
        mask = self._masks[s] if self.problem.species[s].diffusion else None
        update: Phase = []
        for part in cut(self._points, ways):
            w = self.fields[s, part]
            arrays = (tuple(array[part] for array in group) for group in (scratch, plan.coefficients[s]))
            call = partial(compiled(stage), w, self.modes[s, part], self.trial[s, part], *arrays, h)
            update.append([call] if mask is None else [partial(np.multiply, w, mask[part], w), call])
        return [*self._transform(s, ways, forward=True), update, *self._transform(s, ways, forward=False)]

    def _transform(self, s: int, ways: int, forward: bool) -> list[Phase]:
        species, grid = self.problem.species[s], self.fields[s].reshape(self.problem.shape[1:])
        if not species.diffusion:
            return []
        if grid.ndim == 1:
            return [[transforms.bind(grid, species.walls, 0, forward), *([[]] * (ways - 1))]]
        slabs = [grid[part] for part in cut(grid.shape[0], ways)]
        pencils = [grid[:, part] for part in cut(grid.shape[1], ways)]
        inner = [transforms.bind(slab, species.walls[1:], 1, forward) if slab.size else [] for slab in slabs]
        outer = [transforms.bind(pencil, species.walls[:1], 0, forward) if pencil.size else [] for pencil in pencils]
        return [inner, outer] if forward else [outer, inner]
