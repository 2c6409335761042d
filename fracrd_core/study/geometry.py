"""The grid, the walls and the times: what all the runs of a study share."""

import math
from typing import Any

import numpy as np

from fracrd_core.solver.grid import NEUMANN, PERIODIC, Axis, Walls
from fracrd_core.solver.problem import Schedule
from fracrd_core.study import limits
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.names import Names
from fracrd_core.study.schema.keys import Every, StudyFile
from fracrd_core.study.sweep import tidy

_DEFAULT_INTERVALS = 1000


def build_walls(source: Source, keys: StudyFile) -> dict[str, tuple[Walls, ...]]:
    """Each species' walls along z, y and x."""
    axes = [name for name in "zyx" if getattr(keys.domain, name)]

    def resolve(given: Any, fallback: dict[str, Walls], key: Key) -> dict[str, Walls]:
        by_axis = given if isinstance(given, dict) else dict.fromkeys(axes if given else [], given)
        for name in set(by_axis) - set(axes):
            source.report((*key, name), f"the domain has no axis '{name}'; add it there, or remove it here")
        return fallback | {name: (w, w) if isinstance(w, str) else (w[0], w[1]) for name, w in by_axis.items()}

    shared = resolve(keys.boundary, dict.fromkeys(axes, NEUMANN), ("boundary",))
    walls = {name: resolve(own.boundary, shared, ("species", name, "boundary")) for name, own in keys.species.items()}
    for axis in axes:
        if len({own[axis] == PERIODIC for own in walls.values()}) > 1:
            odd = next(name for name, own in walls.items() if (own[axis] == PERIODIC) != (shared[axis] == PERIODIC))
            reason = "periodic and bounded axes have different grid points"
            source.report(("species", odd, "boundary"), f"{reason}; make {axis} periodic for all species or for none")
    return {name: tuple(own[axis] for axis in axes) for name, own in walls.items()}


def build_axes(source: Source, keys: StudyFile, names: Names, walls: tuple[Walls, ...]) -> tuple[Axis, ...]:
    if keys.domain.z and not keys.domain.y:
        source.report(("domain", "z"), "comes after y; call the second axis y")
    axes = []
    for name, pair in zip((name for name in "zyx" if name in names.space), walls, strict=True):
        given, key = getattr(keys.domain, name), ("domain", name)
        low, high = (names.number(end, (*key, "range", i), "the grid") for i, end in enumerate(given.range))
        points = names.number(given.points, (*key, "points"), "the grid")
        if low >= high:
            source.report((*key, "range"), f"[{low:g}, {high:g}] is reversed or empty; put the lower end first")
        if points < 2 or abs(points - np.rint(points)) > 1e-9 * points:
            source.report((*key, "points"), f"{points:g} is not a whole number from 2 up; correct it")
        axes.append(Axis(name, low, high, round(points) if points >= 2 else 2, pair == PERIODIC))
    if (total := math.prod(float(axis.points) for axis in axes)) > limits.POINTS:
        source.report(("domain",), f"has {total:.3g} points, past the limit of {limits.POINTS:,}; use fewer")
    return tuple(axes)


def build_schedule(source: Source, keys: StudyFile, names: Names) -> Schedule:
    time = keys.time
    end = names.number(time.end, ("time", "end"), "the saved times")
    if end <= 0:
        source.report(("time", "end"), f"{end:g} is not after the start at 0; make it positive")

    def regular(given: Every, key: Key, most: int) -> np.ndarray:
        every = names.number(given.every, (*key, "every"), "the saved times")
        if every <= 0:
            source.report((*key, "every"), f"{every:g} is not positive; correct it")
        elif end / every > most:
            source.report((*key, "every"), f"makes {end / every:.3g} times, past the limit of {most:,}; raise it")
        elif end > 0 and every > 0:
            return multiples(every, end)
        return np.zeros(1)

    if isinstance(time.save, list):
        snapshots = _listed(source, names, time.save, end)
    else:
        snapshots = regular(time.save, ("time", "save"), limits.SNAPSHOTS) if time.save else np.array([0, end])
    if time.statistics:
        samples = regular(time.statistics, ("time", "statistics"), limits.SAMPLES)
    else:
        samples = multiples(_default_interval(end), end) if end > 0 else np.zeros(1)
    return Schedule(end, snapshots, samples)


def _listed(source: Source, names: Names, given: list[float | str], end: float) -> np.ndarray:
    key = ("time", "save")
    times: set[float] = set()
    if not 0 < len(given) <= limits.SNAPSHOTS:
        source.report(key, f"has {len(given):,} times; give from 1 to {limits.SNAPSHOTS:,}")
    for i, text in enumerate(given):
        time = names.number(text, (*key, i), "the saved times")
        time = end if math.isclose(time, end, rel_tol=1e-14) else time
        if time < 0 or time > end > 0:
            source.report(
                (*key, i),
                f"{time:g} is {'before 0' if time < 0 else f'past the end ({end:g})'}; remove it or change time.end",
            )
        elif time in times:
            source.report((*key, i), f"the time {time:g} is repeated; remove one")
        times.add(time)
    return np.array(sorted(times))


def multiples(every: float, end: float) -> np.ndarray:
    count = math.ceil(end / every * (1 - 1e-12))
    return np.array([*(tidy(i * every, i * every) for i in range(count)), end])


def _default_interval(end: float) -> float:
    """Each of ... 0.5, 1, 5, 10 ... divides the next, so a longer run's times are among a shorter one's."""
    power = math.floor(math.log10(end / _DEFAULT_INTERVALS))
    choices = (float(f"{digit}e{power}") for digit in (1, 5, 10))
    return next(every for every in choices if end / every <= _DEFAULT_INTERVALS * (1 + 1e-9))
