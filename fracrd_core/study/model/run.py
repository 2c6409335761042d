"""One run: all that decides its numbers, and the identity that follows from it."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fracrd_core.expressions.tree import Node, canonical, evaluate
from fracrd_core.solver.monitoring.emptiness import empty_below
from fracrd_core.solver.probing.invaders import Case, Invaders, fertile_points, find_invaders
from fracrd_core.solver.probing.short_waves import ShortWaves
from fracrd_core.solver.problem import NUMERICS_VERSION, Aim, Method, Problem, Schedule
from fracrd_core.solver.space.grid import Axis, mesh, shape_of
from fracrd_core.solver.transport.movement import obstacle_in
from fracrd_core.solver.transport.normal_form import on_grid
from fracrd_core.solver.transport.stiffness import scheme_for
from fracrd_core.solver.working_grid.sizes import FIRST_LOOK
from fracrd_core.study.model.introductions import introduced_field
from fracrd_core.study.model.noise import noise
from fracrd_core.study.model.start import Start, describe_start

_STRONG_CURRENT = 0.5  # for ordinary diffusion, v dx/D = 1.6


@dataclass(frozen=True)
class StoredField:
    sha256: str
    values: np.ndarray = field(compare=False, repr=False)


@dataclass(frozen=True)
class Run:
    problem: Problem  # with its species sorted by name, so that their order in the file does not matter
    settings: Method  # as the study gives them; see `method`
    schedule: Schedule
    initial: tuple[Node | StoredField, ...]
    seed: int
    aim: Aim | None = None  # if it chooses its own grid
    # Noise and files exist only on the study's own grid. A run on a finer one interpolates them from there.
    refined_from: tuple[Axis, ...] | None = None
    # For halves of an identity, those under which the first release stored the same run on another processor.
    aliases: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    decided_positive: bool | None = None  # see `known_as`

    @cached_property
    def id(self) -> str:
        """`<family>-<times>`. Runs of one family differ only in their times, so one may continue another."""
        problem, method, values = self.problem, self.settings, self.problem.parameters
        written = [species.as_written or species for species in problem.species]
        family = {
            "numerics": NUMERICS_VERSION,
            "axes": [(a.name, a.start, a.stop, a.points) for a in problem.axes],
            "species": [(s.name, s.diffusion, s.alpha, s.walls, canonical(s.reaction, values)) for s in written],
            "initial": [self.initial_identity(s) for s in range(len(self.initial))],
            "steps": (method.scheme, method.step, method.tolerance, method.max_step),
            "numerics_settings": (method.threshold, method.precision, method.dealias),
        }
        if problem.events:
            family["events"] = self._events_identity
        if self.aim:
            family["aim"] = (*astuple(self.aim), method.space)
        if self.starts_positive:
            family["space"] = "positive"
        times = hashlib.sha256(np.array([self.schedule.end, len(self.schedule.snapshots)], "<f8").data)
        times.update(np.concatenate([self.schedule.snapshots, self.schedule.samples]).astype("<f8").data)
        return "-".join(self.aliases.get(half, half) for half in (digest_of(family)[:20], times.hexdigest()[:12]))

    def known_as(self, run_id: str) -> "Run":
        """On a knife edge, the choice of method may fall otherwise on another processor. The driver's choice holds."""
        if self.id == run_id or self.settings.space != "auto":
            return self
        return replace(self, decided_positive=not self.starts_positive)

    @cached_property
    def method(self) -> Method:
        """For the solver. It is left at `auto` only if the start is full, but an invader's habitat may yet empty."""
        space = "positive" if self.starts_positive else self.settings.space
        if space == "auto" and not self.invaders.fragile:
            space = "spectral"
        scheme = self.settings.scheme if space == "positive" else self.spectral_scheme
        return replace(
            self.settings, scheme=scheme, space=space, invaders=self.invaders.all, fragile=self.invaders.fragile
        )

    @cached_property
    def starts_positive(self) -> bool:
        if self.settings.space != "auto":
            return self.settings.space == "positive"
        if self.decided_positive is not None:
            return self.decided_positive
        return self._surveyed._invades() or self._surveyed._flows_through_a_wall()

    @property
    def is_adaptive(self) -> bool:
        return not self.settings.step

    @property
    def starts(self) -> list[Node | np.ndarray]:
        """For a run that chooses its own grid: formulas as they are, and the values of noise and of files."""
        given = enumerate(self.initial if self.aim else ())
        return [one if isinstance(one, Node) and not one.random else self.initial_field(s) for s, one in given]

    @cached_property
    def _surveyed(self) -> "Run":
        """The run on a grid by which its start can be judged, which the points that it only saves may not be."""
        if not self.aim or not all(isinstance(given, Node) and not given.random for given in self.initial):
            return self
        shape = [max(axis.points, FIRST_LOOK[len(self.problem.axes)]) for axis in self.problem.axes]
        return replace(self, problem=on_grid(self.problem, shape), aim=None)

    def _invades(self) -> bool:
        empty = (s for s in range(len(self.initial)) if self.arrival(s).partly_empty)
        return any(s in self.invaders.fragile and self._is_empty_where_fertile(s) for s in empty)

    @cached_property
    def short_waves(self) -> ShortWaves | None:
        """None if no equation has an operator."""
        if not any(species.equation for species in self.problem.species):
            return None
        count = len(self.initial)
        return ShortWaves(
            self.problem, lambda: np.stack([self._plain_field(s) for s in range(count)]), self.schedule.end
        )

    def _flows_through_a_wall(self) -> bool:
        """Sines and cosines suit neither a current that is strong for the grid, nor jumps to one side."""
        if not (waves := self.short_waves) or all(axis.periodic for axis in self.problem.axes):
            return False
        is_strong = bool(waves.current_at_a_wall and waves.current_at_a_wall.strength > _STRONG_CURRENT)
        return (is_strong or waves.has_jumps_between_walls) and not obstacle_in(self.problem)

    @property
    def spectral_scheme(self) -> str:
        """The scheme that its spectral steps take. Undamped waves grow at any step of second order."""
        asked = self.settings.scheme
        if asked in ("etd-cn", "etdab5") and self.short_waves and self.short_waves.frequency:
            return "etdrk4"
        return scheme_for(self.problem, asked, self.is_adaptive)

    @cached_property
    def invaders(self) -> Invaders:
        """Those that could grow into empty habitat. One that starts with both signs counts only if it has some."""
        if self._surveyed is not self:
            return self._surveyed.invaders
        return next(_invaders_of([self]))

    def start(self, s: int) -> Start:
        """On the study's own grid, if it exists only there."""
        if s not in self._starts:
            unrefined = self
            if self.refined_from:
                own = replace(self.problem, axes=self.refined_from) if self._is_refined(s) else self.problem
                unrefined = replace(self, problem=own, refined_from=None)
            key = (unrefined.initial_identity(s), unrefined.problem.axes)
            self._starts[s] = describe_start(key, partial(unrefined.initial_field, s), self.settings)
        return self._starts[s]

    @cached_property
    def _starts(self) -> dict[int, Start]:
        return {}

    def arrival(self, s: int) -> Start:
        """Its start or, if it is absent then, the field with which an event brings it in."""
        if not self._is_introduced(s):
            return self.start(s)
        starts = tuple(self.initial_identity(other) for other in range(len(self.initial)))
        key = (self.problem.species[s].name, starts, self._events_identity, self.problem.axes)
        return describe_start(key, partial(introduced_field, self.problem, s, self._plain_field), self.settings)

    def _is_introduced(self, s: int) -> bool:
        return self.problem.is_set_by_an_event(s) and not self.start(s).peak

    def _plain_field(self, s: int) -> np.ndarray:
        """It does not wait for the choice of method, as the way in which a start is refined does."""
        return replace(self, settings=replace(self.settings, space="spectral")).initial_field(s)

    @cached_property
    def _events_identity(self) -> tuple[Any, ...]:
        values = self.problem.parameters
        return tuple(
            (event.at, event.every, tuple((name, canonical(tree, values)) for name, tree in event.changes))
            for event in self.problem.events
        )

    def _is_empty_where_fertile(self, s: int) -> bool:
        """Round an oasis there is nothing to grow, and the spectral method is the more accurate at its edge."""
        peak = self.arrival(s).peak
        fertile = fertile_points(self.problem, s, peak)
        if isinstance(fertile, slice) or self._is_refined(s) or self._is_introduced(s):
            return True
        return bool((np.abs(self.initial_field(s).ravel()[fertile]) < empty_below(self.settings) * peak).any())

    def _is_refined(self, s: int) -> bool:
        given = self.initial[s]
        return bool(self.refined_from) and (isinstance(given, StoredField) or given.random)

    def initial_identity(self, s: int) -> tuple[str, int | None, bool]:
        given = self.initial[s]
        if isinstance(given, StoredField):
            return given.sha256, None, bool(self.refined_from)
        random = given.random
        return (
            canonical(given, self.problem.parameters),
            self.seed if random else None,
            random and bool(self.refined_from),
        )

    def initial_field(self, s: int) -> np.ndarray:
        given = self.initial[s]
        coarse = self.refined_from if self._is_refined(s) else None
        axes = coarse or self.problem.axes
        if isinstance(given, StoredField):
            values = given.values
        else:
            names = {**self.problem.parameters, **mesh(axes), "t": 0.0}
            values = evaluate(given, names, noise=lambda stream: noise(self.seed, stream, shape_of(axes)))
            values = np.broadcast_to(values, shape_of(axes))
        if coarse:
            from fracrd_core.solver.space.resampling import refine, refine_density

            is_density = self.starts_positive and self.start(s).low >= 0
            values = (refine_density if is_density else refine)(values, self.problem.species[s].walls)
        with np.errstate(over="ignore"):
            return values.astype(self.settings.precision, copy=False)

    def initial_state(self) -> np.ndarray:
        return np.stack([self.initial_field(s) for s in range(len(self.initial))])


def ask_together(runs: Sequence[Run]) -> None:
    """For runs of one study that will need their `invaders`, which take a tenth as long to find for many at once."""
    if waiting := [run for run in runs if not run.aim and "invaders" not in vars(run)]:
        for run, found in zip(waiting, _invaders_of(waiting), strict=True):
            vars(run)["invaders"] = found


def _invaders_of(runs: Sequence[Run]) -> Iterator[Invaders]:
    arrivals = [[run.arrival(s) for s in range(len(run.initial))] for run in runs]
    pairs = zip(runs, arrivals, strict=True)
    cases = [Case(run.problem, [one.low for one in starts], [one.peak for one in starts]) for run, starts in pairs]
    for starts, found in zip(arrivals, find_invaders(cases, runs[0].schedule.end), strict=True):
        yield Invaders(*(tuple(s for s in kind if starts[s].low >= 0 or starts[s].partly_empty) for kind in found))


def family_of(run_id: str) -> str:
    return run_id.partition("-")[0]


def digest_of(content: Mapping[str, Any] | list[Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def digest_of_field(values: np.ndarray) -> str:
    """Of the numbers alone: the same field in another file or format is the same field."""
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").data).hexdigest()
