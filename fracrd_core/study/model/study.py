"""A study that has passed every check."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.expressions.algebra import plus
from fracrd_core.expressions.arithmetic import Arithmetic
from fracrd_core.expressions.data import Data
from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.problem import Aim, Method, Problem, Schedule, Species
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.walls import Walls
from fracrd_core.solver.transport.normal_form import normal_form
from fracrd_core.study.model.events import EventModel
from fracrd_core.study.model.run import Run, StoredField, ask_together
from fracrd_core.study.model.search import Search
from fracrd_core.study.model.sweep import Sweep
from fracrd_core.study.model.units import Units
from fracrd_core.study.schema.keys import StudyFile

_MAX_POINTS, _MAX_WORK = {False: 1 << 18, True: 1 << 20}, 2e9  # the points, by whether there are several axes
_MAX_VALUES = 1 << 21  # in a state
_RUNS_AT_ONCE = 128
# The variables that study.zarr gains with a working grid, and those that it gains with `accuracy`.
RESOLVED, OF_TRUST = "saved_grid_resolves", ("estimated_error", "trusted_until", "statistics_settled")


@dataclass(frozen=True)
class SpeciesModel:
    """`diffusion` and `alpha` are trees over the swept names; the others keep the names of all parameters."""

    diffusion: Node
    alpha: Node
    walls: tuple[Walls, ...]
    terms: Mapping[str, Node]  # by their keys: the reaction, any transport, and a diffusion that varies
    varying_diffusion: Node | None  # its coefficient; `diffusion` is then 0

    @cached_property
    def reaction(self) -> Node:
        """The whole right-hand side but a constant diffusion. It may hold operators."""
        return reduce(plus, self.terms.values())


@dataclass(frozen=True)
class AnalysisSettings:
    """Trees are over species, space, time and the swept names."""

    metrics: Mapping[str, Node]
    occupied: Mapping[str, Node]
    extinct: float
    uniform: float
    steady: float
    drift: float
    window: float


@dataclass(frozen=True)
class Study:
    name: str
    keys: StudyFile
    document: dict[str, Any]  # the resolved study: defaults filled in, cases inline, files by digest, no cluster
    axes: tuple[Axis, ...]  # one that is among the `ends` goes from 0 to 1 here: see `axes_at`
    ends: Mapping[str, tuple[Node, Node]]  # of each axis whose range differs from run to run, over the swept names
    schedule: Schedule
    sweep: Sweep
    species: Mapping[str, SpeciesModel]  # in the file's order
    initial: Mapping[str, Mapping[str, Node | StoredField]]
    constants: Mapping[str, Node]
    settings: Mapping[str, Node]  # the threshold, and the others of `SETTING_KEYS` that are given
    analysis: AnalysisSettings
    units: Units
    arithmetic: Arithmetic
    files: frozenset[Path]  # those that were read to make it, besides the study file
    data: Mapping[str, Data]
    events: tuple[EventModel, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)  # as in `Run`
    search: Search | None = None

    @property
    def space(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    @property
    def signed(self) -> set[str]:
        return {name for name, keys in self.keys.species.items() if keys.signed}

    @property
    def inputs(self) -> dict[str, np.ndarray]:
        """The values of the fields and series that came from files, by their digests."""
        starts = (start for starts in self.initial.values() for start in starts.values())
        fields = {start.sha256: start.values for start in starts if isinstance(start, StoredField)}
        return fields | {data.sha256: data.stored for data in self.data.values()}

    @property
    def changes(self) -> list[Node]:
        """All that events set."""
        return [tree for event in self.events for tree in event.changes.values()]

    @property
    def has_accuracy(self) -> bool:
        return "accuracy" in self.settings

    @property
    def has_working_grid(self) -> bool:
        return not self.settings.keys().isdisjoint(["accuracy", "grid_tolerance"])

    @cached_property
    def has_operators(self) -> bool:
        return any(has_operator(species.reaction) for species in self.species.values())

    @cached_property
    def _used_parameters(self) -> list[str]:
        trees = [*(species.reaction for species in self.species.values()), *self.changes]
        trees += [tree for fields in self.initial.values() for tree in fields.values() if isinstance(tree, Node)]
        return sorted({name for tree in trees for name in tree.names if name in self.constants})

    def swept_in(self, tree: Node) -> frozenset[str]:
        """The swept names on which an expression depends, directly or through parameters."""
        return frozenset().union(*(self.constants[name].names for name in tree.names if name in self.constants))

    @property
    def box_names(self) -> frozenset[str]:
        """The swept names on which the box depends."""
        return frozenset(name for pair in self.ends.values() for end in pair for name in end.names)

    def axes_at(self, point: Mapping[str, Any]) -> tuple[Axis, ...]:
        if not self.ends:
            return self.axes
        return self.axes_between([self.arithmetic.value(end, point) for pair in self.ends.values() for end in pair])

    def axes_between(self, ends: Sequence[float]) -> tuple[Axis, ...]:
        """Given the value of each of the `ends`, in their order."""
        pairs = {name: {"start": ends[2 * i], "stop": ends[2 * i + 1]} for i, name in enumerate(self.ends)}
        return tuple(replace(axis, **pairs.get(axis.name, {})) for axis in self.axes)  # type: ignore[arg-type]

    @cached_property
    def boxes(self) -> list[tuple[Axis, ...]]:
        """All that the sweep has."""
        return list(dict.fromkeys(self.axes_at(point.values) for point in self.sweep.covering(self.box_names)))

    def in_box(self, axes: tuple[Axis, ...]) -> "Study":
        """For what concerns the runs that have these axes."""
        return replace(self, axes=axes, ends={})

    @property
    def scanned(self) -> "Study":
        """With a sweep over the first values of its search in the place of that."""
        return replace(self, sweep=self.sweep.scanned, search=None)

    def having_reached(self, values: Iterable[float]) -> "Study":
        """With the search at each point standing at one of these values."""
        return replace(self, sweep=replace(self.sweep, reached=tuple(values)))

    def point(self, index: int, tried: float | None = None) -> dict[str, Any]:
        """The values at a point of the sweep, with the one that is `tried` by its search."""
        return self.sweep.point(index) | ({self.search.name: tried} if self.search and tried is not None else {})

    def run(self, index: int, tried: float | None = None) -> Run:
        return self.run_at(self.point(index, tried))

    def runs(self, indices: Iterable[int]) -> Iterator[Run]:
        """Quicker than one by one, if their identities or their methods are wanted."""
        waiting = iter(indices)
        while some := [self.run(index) for index in islice(waiting, _RUNS_AT_ONCE)]:
            ask_together(some)
            yield from some

    def run_at(self, point: Mapping[str, Any]) -> Run:
        def value(tree: Node) -> float:
            return self.arithmetic.value(tree, point)

        species = tuple(
            Species(name, value(model.diffusion), value(model.alpha), model.walls, model.reaction)
            for name, model in sorted(self.species.items())
        )
        settings = {name: value(tree) for name, tree in self.settings.items()}
        method = Method(
            scheme=point.get("scheme", self.keys.time.scheme),
            step=point.get("step", settings.get("step")),
            tolerance=point.get("tolerance", settings.get("tolerance")),
            max_step=settings.get("max_step"),
            threshold=settings["threshold"],
            precision=self.keys.numerics.precision,
            dealias=self.keys.numerics.dealias,
            space=self.keys.numerics.space,
        )
        parameters = {name: value(self.constants[name]) for name in self._used_parameters}
        events = tuple(event.in_a_run(value) for event in self.events)
        problem = Problem(self.axes_at(point), species, parameters, events)
        problem = normal_form(problem) if self.has_operators else problem
        initial = self.initial[point.get("initial_condition", next(iter(self.initial)))]
        fields = tuple(initial[one.name] for one in species)
        seed, aim = point.get("seed", self.keys.seed), self._aim(settings) if self.has_working_grid else None
        return Run(problem, method, self.schedule, fields, seed, aim=aim, aliases=self.aliases)

    def _aim(self, settings: Mapping[str, float]) -> Aim:
        usual = min(_MAX_POINTS[len(self.axes) > 1], _MAX_VALUES // len(self.species))
        by_default = max(usual, 2 * math.prod(shape_of(self.axes)))
        most = int(min(settings["max_points"], 2**62)) if settings.get("max_points", 0) > 0 else by_default
        return Aim(settings.get("accuracy"), settings.get("grid_tolerance"), most, settings.get("max_work", _MAX_WORK))


def position_name(axis: str) -> str:
    """Of the variable that has the true coordinates along an axis whose range differs from run to run."""
    return f"{axis}_position"
