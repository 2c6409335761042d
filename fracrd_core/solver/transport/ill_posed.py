"""Equations in which ever shorter waves grow ever faster. They have no solution for a grid to approach."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.problem import Problem
from fracrd_core.solver.transport.linearised import Path, paths_of, with_diffusion

_SHORTER = 4.0 ** np.arange(6)  # than the grid's shortest wave
_SHARES_OF_THE_RUN = np.array([0, 0.293, 0, 0.618, 0, 1])
_MOST_POINTS = 24
_HUGE = 1e150
_DIRECTIONS: dict[int, list[tuple[int, ...]]] = {1: [(1,)], 2: [(0, 1), (1, 0), (1, 1), (1, -1)]}
_DIRECTIONS[3] = [(*plane[:a], 0, *plane[a:]) for plane in _DIRECTIONS[2] for a in range(3)] + [(1, 1, 1)]


@dataclass(frozen=True)
class Runaway:
    species: list[int]  # those that the waves are of, the largest share first
    point: int | None  # of the flat grid, if it is not so everywhere


def runaway(problem: Problem, start: np.ndarray, end: float) -> Runaway | None:
    """With the coefficients that they have at some points of the `start`, which is (species, point)."""
    for block, points, matrices in _symbol_matrices(problem, start[:, None], end):
        usable = _two_shortest(matrices)
        if len(usable) < 2:  # a symbol that overflows so soon has only its sign to go by
            growing = (matrices.real > _HUGE).diagonal(axis1=-2, axis2=-1).any(axis=(0, 1, 2, 3))
            if growing.any():
                return Runaway(block[growing].tolist(), None)
        elif (growth := _unbounded_growth(matrices[..., usable, :, :])[0]).any():
            at, direction = np.unravel_index(growth.argmax(), growth.shape)
            rates, vectors = np.linalg.eig(matrices[0, at, direction, usable[-1]])
            shares = np.abs(vectors[:, rates.real.argmax()])
            return Runaway(
                block[np.argsort(-shares)].tolist(), None if growth.any(axis=1).all() else int(points[0, at])
            )
    return None


def are_ill_posed(runs: Problem, starts: Sequence[np.ndarray], end: float) -> np.ndarray:
    """Says for each of many runs whether `runaway` may find something.

    Args:
        runs: Its parameters are numbers, or have the shape (run, 1).
        starts: For each species, (run, point). It has one row if the runs share it.
        end: The time at which the runs end.
    """
    found = np.zeros(1, bool)
    for _, _, matrices in _symbol_matrices(runs, starts, end):
        usable = _two_shortest(matrices)
        if len(usable) < 2:
            return np.ones(1, bool)
        found = found | _unbounded_growth(matrices[..., usable, :, :]).any(axis=(1, 2))
    return found


def _symbol_matrices(
    problem: Problem, starts: Iterable[np.ndarray], end: float
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each block of species: those, the points as (run, point), and (run, point, direction, wave, i, j)."""
    fields = {one.name: start for one, start in zip(problem.species, starts, strict=True)}
    paths = [[p for p in paths_of(problem, with_diffusion(one)) if not p.is_bounded] for one in problem.species]
    finest = np.pi / min(axis.spacing for axis in problem.axes)
    k = [np.outer(along, finest * _SHORTER) for along in np.transpose(_DIRECTIONS[len(problem.axes)])]
    for block in _blocks(paths):
        within = [(i, block.index(p.by), p) for i, s in enumerate(block) for p in paths[s] if p.by in block]
        used = {name for _, _, path in within if path.operators or len(block) > 1 for name in path.coefficient.names}
        points = _points([field for name, field in fields.items() if name in used], math.prod(problem.shape[1:]))
        cells = zip(problem.axes, np.unravel_index(points, problem.shape[1:]), strict=True)
        values = {axis.name: axis.coordinates[i] for axis, i in cells}
        values |= {name: np.take_along_axis(field, points, axis=1).astype(float) for name, field in fields.items()}
        values["t"] = np.resize(_SHARES_OF_THE_RUN * end, points.shape[1])
        known = [np.atleast_2d(path.frozen(problem, values)) for _, _, path in within]
        shape = np.broadcast_shapes(*{one.shape for one in known})
        matrices = np.zeros((*shape, *k[0].shape, len(block), len(block)), complex)
        with np.errstate(all="ignore"):
            for (i, j, path), coefficient in zip(within, known, strict=True):
                matrices[..., i, j] += coefficient[..., None, None] * path.symbol(k)
        yield np.array(block), points, matrices


def _blocks(paths: Sequence[Sequence[Path]]) -> Iterator[list[int]]:
    """The sets of species that must be judged together, given the paths that reach each.

    Reactions are bounded, so they matter to short waves only on a loop that has an operator from one species to
    another. A species that is on no such loop is judged alone.
    """
    is_crossed = {(s, path.by) for s, own in enumerate(paths) for path in own if path.operators and path.by != s}
    loops = np.arange(len(paths))
    if is_crossed:
        from scipy.sparse.csgraph import connected_components

        links = np.array([np.isin(loops, [path.by for path in own]) for own in paths])
        loops = connected_components(links, connection="strong")[1]
    coupled = {loops[i] for i, j in is_crossed if loops[i] == loops[j]}
    yield from (np.flatnonzero(loops == loop).tolist() for loop in sorted(coupled))
    yield from ([s] for s, own in enumerate(paths) if loops[s] not in coupled and any(p.operators for p in own))


def _points(fields: Sequence[np.ndarray], size: int) -> np.ndarray:
    """(run, point): some that are evenly spread, and those where each of the fields is least and greatest."""
    extremes = [find(field, axis=1) for field in fields for find in (np.argmin, np.argmax)]
    evenly = np.linspace(0, size - 1, _MOST_POINTS).astype(int)
    runs = max(map(len, extremes), default=1)
    return np.stack([np.broadcast_to(one, runs) for one in (*evenly, *extremes)], axis=1)


def _two_shortest(matrices: np.ndarray) -> np.ndarray:
    """Of the waves whose symbols do not overflow."""
    return np.flatnonzero((np.abs(matrices) < _HUGE).all(axis=(0, 1, 2, 4, 5)))[-2:]


def _unbounded_growth(matrices: np.ndarray) -> np.ndarray:
    """(run, point, direction): the growth rate of the shorter of two waves if it is the faster, and otherwise 0."""
    is_alone = matrices.shape[-1] == 1
    rates = matrices[..., 0] if is_alone else np.linalg.eigvals(matrices)
    longer, shorter = np.moveaxis(rates.real.max(axis=-1), -1, 0)
    rounding = 1e-12 * np.abs(rates.real) if is_alone else 1e-7 * np.abs(rates)
    runs_away = (longer > 0) & (shorter > 1.05 * longer) & (shorter > rounding.max(axis=(1, 2, 3, 4))[:, None, None])
    return np.where(runs_away, shorter, 0)
