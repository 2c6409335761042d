"""The equilibria at each point of a sweep. Groups of species that do not react with one another are solved apart."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from fracrd_core.analysis.equilibria.gains import with_round_gains
from fracrd_core.analysis.equilibria.group import Equilibrium, Group, escapes, is_immobile
from fracrd_core.analysis.equilibria.leaks import leaks
from fracrd_core.expressions.tree import canonical
from fracrd_core.solver.problem import Problem, Species
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.study import Study

# Each species may double the number of equilibria, and makes each dearer to judge. These many are listed.
_FEWEST, _MOST, _MOST_ENTRIES = 3, 100, 10_000  # the last is of their Jacobians


@dataclass(frozen=True)
class Total:
    weights: np.ndarray
    mean: float  # over the box, at the start
    leaks: bool  # whether operators change it once the fields are uneven


@dataclass(frozen=True)
class Equilibria:
    """Species are in the order of the study file, here and in every array."""

    problem: Problem
    found: list[Equilibrium]
    complete: bool  # False if there is a sign of more
    conserved_count: int  # how many totals the reactions conserve
    totals: list[Total]  # those of them that the walls keep in
    frozen: dict[int, np.ndarray]  # the weights of those in which nothing moves, each by a species of its own
    uneven: bool  # whether one of the frozen totals starts out varying in space
    drained: np.ndarray  # marks the species through which the other totals escape

    @property
    def species(self) -> tuple[Species, ...]:
        return self.problem.species


class _Start(NamedTuple):
    mean: float
    peak: float


class Search:
    """Remembers its work, since many points of a sweep share their reactions or their initial condition."""

    def __init__(self, study: Study) -> None:
        self._names = tuple(study.species)
        self._most = min(max(_MOST_ENTRIES // len(self._names) ** 2, _FEWEST), _MOST)
        self._signed = np.array([name in study.signed for name in self._names])
        uses = [[name in one.reaction.names for name in self._names] for one in study.species.values()]
        count, labels = connected_components(np.array(uses), directed=False)
        self._members = [np.flatnonzero(labels == label) for label in range(count)]
        self._starts: dict[Hashable, _Start] = {}
        self._groups: dict[Hashable, Group] = {}
        self._found: dict[Hashable, tuple[list[Equilibrium], bool]] = {}

    def at(self, run: Run) -> Equilibria:
        stored = [[one.name for one in run.problem.species].index(name) for name in self._names]
        species = tuple(run.problem.species[s] for s in stored)
        problem = replace(run.problem, species=species)
        means, peaks = np.array([self._start(run, s) for s in stored]).T
        parts, totals, frozen = [], [], dict[int, np.ndarray]()
        drained, conserved_count, complete = np.zeros(len(species), bool), 0, True
        for members in self._members:
            group, found, all_found = self._solve(run, species, members, means[members], peaks[members])
            widen = np.eye(len(species))[members]
            parts.append(found)
            complete &= all_found
            for weights in group.kept:
                widened = weights @ widen
                totals.append(Total(widened, float(weights @ means[members]), leaks(problem, widened, means)))
            frozen |= {int(members[owner]): weights @ widen for owner, weights in group.frozen.items()}
            drained[members] = group.drained
            conserved_count += group.conserved_count
        joined = [self._join(choice) for choice in islice(product(*parts), self._most + 1)]
        listed = sorted(joined[: self._most], key=_listing_order)
        complete &= len(joined) <= self._most
        uneven = any(_varies(run, stored, weights) for weights in frozen.values())
        return Equilibria(problem, listed, complete, conserved_count, totals, frozen, uneven, drained)

    def _start(self, run: Run, s: int) -> _Start:
        if (key := (run.initial_identity(s), run.problem.axes)) not in self._starts:
            field = run.initial_field(s)
            mean, peak = float(field.mean(dtype=float)), float(np.abs(field).max())
            cancels = abs(mean) < 4 * np.finfo(field.dtype).eps * np.abs(field).mean(dtype=float)  # as for a cosine
            self._starts[key] = _Start(0.0 if cancels else mean, peak)
        return self._starts[key]

    def _solve(
        self, run: Run, species: tuple[Species, ...], members: np.ndarray, means: np.ndarray, peaks: np.ndarray
    ) -> tuple[Group, list[Equilibrium], bool]:
        own, parameters = [species[s] for s in members], with_round_gains(run.problem.parameters, len(run.problem.axes))
        model = tuple((one.name, canonical(one.reaction, parameters), is_immobile(one), escapes(one)) for one in own)
        if model not in self._groups:
            typical = np.where(means == 0, peaks, means)
            self._groups[model] = Group(own, parameters, self._signed[members], typical)
        group = self._groups[model]
        key = (model, *(weights @ means for weights in group.kept))
        if key not in self._found:
            self._found[key] = group.equilibria(means, self._most)
        return group, *self._found[key]

    def _join(self, parts: tuple[Equilibrium, ...]) -> Equilibrium:
        order = np.argsort(np.concatenate(self._members))
        square = np.ix_(order, order)
        return Equilibrium(
            np.concatenate([part.state for part in parts])[order],
            block_diag(*(part.jacobian for part in parts))[square],
            block_diag(*(part.jacobian_error for part in parts))[square],
            any(part.on_continuum for part in parts),
        )


def _listing_order(equilibrium: Equilibrium) -> tuple[float, ...]:
    """Rounded, so that the last digit of one species does not decide between states that differ in the next."""
    return (int(np.count_nonzero(equilibrium.state)), *(float(f"{value:.6e}") for value in equilibrium.state))


def _varies(run: Run, stored: list[int], weights: np.ndarray) -> bool:
    fields = {s: run.initial_field(stored[s]) for s in np.flatnonzero(weights)}
    terms = np.array([weights[s] * field for s, field in fields.items()])
    rounding = 100 * np.finfo(run.method.precision).eps * np.abs(terms).max()
    return bool(np.ptp(terms.sum(axis=0)) > rounding)
