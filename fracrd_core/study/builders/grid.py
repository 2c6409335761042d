"""The axes of the box and each species' walls, from `domain` and `boundary`."""

import math
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from fracrd_core.expressions.tree import Node
from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC, Walls
from fracrd_core.study import size_limits
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.schema.keys import FileKeys, StudyFile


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


def build_ends(keys: StudyFile, names: Names) -> dict[str, tuple[Node, Node]]:
    """Of the axes whose range depends on what is swept."""
    found = {}
    for name in (name for name in "zyx" if name in names.space):
        given = enumerate(getattr(keys.domain, name).range)
        low, high = (names.constant(end, ("domain", name, "range", i)) for i, end in given)
        if low.names or high.names:
            found[name] = low, high
    return found


def build_axes(
    source: Source, keys: StudyFile, names: Names, walls: tuple[Walls, ...], varying: Container[str]
) -> tuple[Axis, ...]:
    if keys.domain.z and not keys.domain.y:
        source.report(("domain", "z"), "comes after y; call the second axis y")
    axes = []
    for name, pair in zip((name for name in "zyx" if name in names.space), walls, strict=True):
        given, key = getattr(keys.domain, name), ("domain", name)
        ends = (names.number(end, (*key, "range", i), "the grid") for i, end in enumerate(given.range))
        low, high = (0.0, 1.0) if name in varying else ends
        points = names.number(given.points, (*key, "points"), "the number of points")
        if low >= high:
            source.report((*key, "range"), f"[{low:g}, {high:g}] is reversed or empty; put the lower end first")
        if points < 2 or abs(points - np.rint(points)) > 1e-9 * points:
            source.report((*key, "points"), f"{points:g} is not a whole number from 2 up; correct it")
        axes.append(Axis(name, low, high, round(points) if points >= 2 else 2, pair == PERIODIC))
    if (total := math.prod(float(axis.points) for axis in axes)) > size_limits.POINTS:
        source.report(("domain",), f"has {total:.3g} points, past the limit of {size_limits.POINTS:,}; use fewer")
    return tuple(axes)


def refuse_files_tied_to_a_box(source: Source, keys: StudyFile, ends: Mapping[str, tuple[Node, Node]]) -> None:
    """It raises at once, as there is no one box for which to read them."""
    if not (swept := sorted(name for pair in ends.values() for end in pair for name in end.names)):
        return
    cause = f"but the box changes with '{swept[0]}'"
    tied: dict[Key, str] = {}
    for name in (name for name, given in (keys.data or {}).items() if given.column is None):
        remedy = "write the habitat as a formula, or make a study for each box"
        tied["data", name] = f"a map is tied to its box and grid, {cause}; {remedy}"
    for condition, starts in keys.initial_conditions.items():
        for species, start in starts.items():
            if isinstance(start, FileKeys) and start.fit != "stretch":
                remedy = "add 'fit: stretch' to lay the whole file over each box, or give a formula"
                tied["initial_conditions", condition, species] = f"a file is read for one box, {cause}; {remedy}"
    for key, problem in tied.items():
        source.report(key, problem)
    if tied:
        source.finish()
