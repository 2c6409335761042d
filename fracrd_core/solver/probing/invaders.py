"""Which species could grow into empty habitat, where any round-off or ripple would grow with them.

The reactions are tried at seeded states in which some species are absent. The states are scaled by the start, so the
answer does not depend on units.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.tree import evaluate
from fracrd_core.solver.probing.mobility import Mobility
from fracrd_core.solver.probing.rates import maps_in, rates_at
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import Problem
from fracrd_core.solver.space.grid import mesh
from fracrd_core.solver.transport.movement import obstacle_in

_FEW, _MANY = 256, 2048  # states; the many are for reactions that also depend on space or time
# Seeds, as shares of a species' size. The second is for forms like 1 - exp(-u), which round the first away.
_RARE, _SCARCE = 1e-100, 1e-9
_VALUES_AT_ONCE = 1 << 14  # slopes; more would leave the cache
_LEAST_GROWTH = 0.01  # e-foldings over the whole run


class Invaders(NamedTuple):
    all: tuple[int, ...]
    fragile: tuple[int, ...]  # those that the spectral method cannot follow there, if the positive one can


class Case(NamedTuple):
    problem: Problem
    lows: Sequence[float]  # of the start
    peaks: Sequence[float]


def find_invaders(cases: Sequence[Case], end: float) -> list[Invaders]:
    """The cases are runs of one study. Those that are tried at the same states are worked out at once."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for i, (problem, _, _) in enumerate(cases):
        is_plain = _is_uniform(problem) and not problem.has_transport
        alike[tuple(id(species.reaction) for species in problem.species) if is_plain else i].append(i)
    found: dict[int, Invaders] = {}
    for numbers in alike.values():
        at_once = max(1, _VALUES_AT_ONCE // (_FEW * len(cases[0].lows) ** 2))
        for some in (numbers[start : start + at_once] for start in range(0, len(numbers), at_once)):
            found.update(zip(some, _of_alike([cases[i] for i in some], end), strict=True))
    return [found[i] for i in range(len(cases))]


def _of_alike(cases: Sequence[Case], end: float) -> Iterator[Invaders]:
    """Arrays are (species, case, state)."""
    problems, first = [case.problem for case in cases], cases[0].problem
    parameters: Any = {name: np.array([[one.parameters[name]] for one in problems]) for name in first.parameters}
    problem = replace(first, parameters=parameters)
    lows, peaks = np.array([case[1:] for case in cases]).transpose(1, 2, 0)[..., None]
    points, times = _places_and_times(first, end)
    absent, modest, wide, vast, flips = (draw[:, None] for draw in _draws(len(problem.species), len(points)))
    # Nothing tells the units of a species that starts at zero.
    known = peaks > 0
    sizes = np.where(known, peaks, 1.0)
    signed = np.where(flips & (lows < 0), -sizes, sizes) * ~absent

    # A species that its reaction drives below zero, such as a voltage, has no empty habitat.
    pushed = rates_at(problem, signed * np.where(known, modest, 1e-20 * modest), points, times) < 0
    mobilities = [[Mobility(one, s) for one in problems] for s in range(len(sizes))]
    stays = ~(pushed & absent).any(axis=2) & [[not one.changes_sign for one in row] for row in mobilities]
    # A sharp front invades by spreading alone.
    grows = stays & [[one.has_sharp_fronts for one in row] for row in mobilities]
    fragile = np.array([[one.has_thin_tails for one in row] for row in mobilities])
    with np.errstate(all="ignore"):
        # A resource may grow far beyond its start. Beside that much of it, only the rarer seed is surely rare.
        for rare, spread in ((_SCARCE, wide), (_RARE, vast)):
            states = signed * np.where(known, spread, spread**3)
            slopes_for = partial(_slopes_at_zero, problem, states, absent & stays[..., None], points, times)
            slopes = slopes_for(rare * sizes)
            grows |= _feed_themselves(slopes * end)
        if (exposed := (grows & ~fragile).any(axis=0)).any():
            # A heavy tail covers ripples, but only if their halves cancel, which a guard like max(u, 0) prevents.
            uneven = np.abs(slopes_for(-rare * sizes) - slopes) > np.abs(slopes) / 2 + _LEAST_GROWTH / end
            fragile |= uneven.any(axis=(0, 3)) & exposed
    for one, grow, frail in zip(problems, grows.T.tolist(), (grows & fragile).T.tolist(), strict=True):
        frail = [] if any(frail) and obstacle_in(one) else frail
        yield Invaders(*(tuple(compress(range(len(kind)), kind)) for kind in (grow, frail)))


def fertile_points(problem: Problem, s: int, peak: float) -> np.ndarray | slice:
    """Into a flat field: all but the points at which species s surely declines when rare, whatever else goes on."""
    reaction, places = problem.species[s].reaction, mesh(problem.axes)
    if reaction.names.isdisjoint(places):
        return slice(None)
    boxes = {name: (value, value) for name, value in {**problem.parameters, **places}.items()}
    boxes |= {species.name: (0.0, np.inf) for species in problem.species} | {"t": (0.0, 1e300)}
    seeds = ({problem.species[s].name: (rare * peak, rare * peak)} for rare in (_RARE, _SCARCE))
    highest = np.maximum(*(bounds(reaction, boxes | seed)[1] for seed in seeds))
    fertile = np.broadcast_to(highest > 0, problem.shape[1:])
    return slice(None) if fertile.all() else np.flatnonzero(fertile)


def _uniform(seed: int, shape: tuple[int, ...]) -> np.ndarray:
    """From raw bits, which NumPy keeps from release to release. A run's identity depends on what these find."""
    return (np.random.PCG64(seed).random_raw(shape) >> 11) * 2.0**-53


@lru_cache(maxsize=8)
def _draws(species: int, count: int) -> tuple[np.ndarray, ...]:
    """Who is absent, sizes up to that of the start, two spreads of sizes round it, and who is negative if it can be."""
    uniform = _uniform(0, (5, species, count))
    absent = uniform[0] < np.resize([0.15, 0.5, 0.85], count)
    wide, vast = 10 ** (4 * (2 * uniform[2] - 1) ** 3), 10 ** (15 * uniform[4] ** 2 - 3)
    return absent, uniform[1] ** 2, wide, vast, uniform[3] < 0.5


def _is_uniform(problem: Problem) -> bool:
    """Whether its reactions are the same at all places and times."""
    return all(species.reaction.names.isdisjoint(["t", *(a.name for a in problem.axes)]) for species in problem.species)


def _places_and_times(problem: Problem, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Half are special, so that a small oasis or a short season is not missed: extremes of maps, and pulses."""
    if _is_uniform(problem):
        return np.zeros(_FEW, int), np.zeros(_FEW)
    uniform = _uniform(1, (4, _MANY))
    grid, extremes = problem.shape[1:], [0]
    for tree in {tree: None for species in problem.species for tree in maps_in(problem, species.reaction)}:
        values = np.broadcast_to(evaluate(tree, mesh(problem.axes)), grid)
        extremes += [int(values.argmin()), int(values.argmax())]
    special = np.concatenate(Timeline(problem, end).marks_and_middles())

    def some(of: np.ndarray, draws: np.ndarray) -> np.ndarray:
        return of[(draws * len(of)).astype(int)]

    points = np.where(uniform[0] < 0.5, some(np.array(extremes), uniform[1]), uniform[1] * math.prod(grid))
    return points.astype(int), np.where(uniform[2] < 0.5, some(special, uniform[3]), uniform[3] * end)


def _slopes_at_zero(
    problem: Problem, states: np.ndarray, absent: np.ndarray, points: np.ndarray, times: np.ndarray, seeds: np.ndarray
) -> np.ndarray:
    """(i, j, case, state): how fast a seed of the absent j raises the absent i, in units of their seeds."""
    count = len(states)
    nudges = np.eye(count, count + 1)[..., None, None] * seeds[:, None]
    rates = rates_at(problem, states[:, None] + nudges, points, times) / seeds[:, None]
    changes = rates[:, :-1] - rates[:, -1:]
    # Where a species has a source of its own, a seed makes no difference.
    empty = absent & (np.abs(rates[:, -1]) <= 1e3 * np.abs(changes).max(axis=1))
    return np.where(empty[:, None] & empty[None] & np.isfinite(changes), changes, 0)


def _feed_themselves(slopes: np.ndarray) -> np.ndarray:
    """A species grows by itself, or in a loop with others, as larvae and adults do."""
    steepest, own = slopes.max(axis=3), np.eye(len(slopes), dtype=bool)
    grows = steepest[own] > _LEAST_GROWTH
    is_fed = ((steepest > 0) & ~own[..., None]).any(axis=1)
    for case in np.flatnonzero((is_fed & ~grows).any(axis=0) & (is_fed.sum(axis=0) > 1)):
        grows[:, case] = _with_loops(np.moveaxis(slopes[:, :, case], -1, 0), grows[:, case])
    return grows


def _with_loops(slopes: np.ndarray, grows: np.ndarray) -> np.ndarray:
    """`slopes` is (state, i, j)."""
    count = slopes.shape[1]
    feeds = (slopes > 0) & ~np.eye(count, dtype=bool)
    for _ in range(count.bit_length()):
        feeds |= feeds @ feeds
    for s in np.flatnonzero(feeds.diagonal(axis1=1, axis2=2).any(axis=0) & ~grows):
        loop = feeds[:, s] & feeds[:, :, s]
        within = (slopes * (loop[:, :, None] & loop[:, None]))[loop[:, s]]
        grows[s] = np.linalg.eigvals(within).real.max() > _LEAST_GROWTH + 1e-6 * np.abs(within.diagonal(0, 1, 2)).max()
    return grows
