"""The features of a formula of space: peaks, edges and stripes, each of which a grid must see however faint it is."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fracrd_core.expressions.data import Map
from fracrd_core.expressions.tree import Node, data_in, walk
from fracrd_core.solver.probing.quadrature import misfit
from fracrd_core.solver.space.grid import Axis, shape_of, with_shape
from fracrd_core.solver.space.walls import NEUMANN, PERIODIC
from fracrd_core.solver.working_grid.sampling import at_the_points
from fracrd_core.solver.working_grid.sizes import FIRST_LOOK, Shape, fast, larger
from fracrd_core.solver.working_grid.spectra import Spectrum

_MOST_POINTS, _MOST_FEATURES = 1 << 21, 40
_SEEN, _GROSS = 0.02, 0.5  # errors in its integral, with which a grid has seen all of a feature, and has missed it
_OUTLINE = 0.05  # the share of a feature that may be too fine for a grid that only has to see it
_NARROW = frozenset(["exp", "sech", "tanh", "atan", "max", "min", "where", "and", "<", "<=", ">", ">=", "/", "^"])


def has_a_map(tree: Node) -> bool:
    return any(isinstance(data, Map) for data in data_in(tree))


def features_of(tree: Node) -> list[Node]:
    """The whole, and the parts that could be narrow."""
    parts = (part for part in walk(tree) if part.op in _NARROW and part.names and not _is_plain(part))
    return list(dict.fromkeys([tree, *parts]))[:_MOST_FEATURES] if tree.names else []


def shape_that_sees(tree: Node, axes: tuple[Axis, ...]) -> Shape:
    return larger([FIRST_LOOK[len(axes)]] * len(axes), *(_shape_for(feature, axes) for feature in features_of(tree)))


def is_missed(tree: Node, axes: tuple[Axis, ...]) -> bool:
    """Even by the finest grid that is tried."""
    if any(term.op == "==" and term.args[0].op == "name" for term in walk(tree)):
        return True
    features = (feature for feature in features_of(tree) if not has_a_map(feature))
    return any(_misfit(feature, axes, _shape_for(feature, axes)) > _GROSS for feature in features)


def points_for(tree: Node, axes: tuple[Axis, ...], tolerance: float | None) -> Shape:
    """To hold each of its smooth features to the `tolerance`, and the outline of any other. A map needs its own."""
    needs: list[Sequence[float]] = [[0] * len(axes)]
    for feature in features_of(tree):
        if has_a_map(feature):
            needs.append(shape_of(axes))
            continue
        spectrum = _spectrum(feature, axes)
        needs.append(spectrum.points_needed(tolerance if tolerance and not spectrum.is_jagged else _OUTLINE))
    return larger(*map(fast, needs))


def _is_plain(part: Node) -> bool:
    """A division by a number, or a low power of a straight line."""
    if part.op == "/":
        return not part.args[1].names
    is_straight = all(term.op in ("+", "-", "*", "/", "negate") for term in walk(part.args[0]) if term.args)
    return part.op == "^" and is_straight and part.args[1].op == "number" and 0 < part.args[1].value <= 4


@lru_cache(maxsize=256)
def _shape_for(feature: Node, axes: tuple[Axis, ...]) -> Shape:
    """The points are doubled until they miss no narrow peak."""
    shape = (FIRST_LOOK[len(axes)],) * len(axes)
    if has_a_map(feature):
        return larger(shape, shape_of(axes))
    while math.prod(shape) << len(shape) <= _MOST_POINTS and _misfit(feature, axes, shape) > _SEEN:
        shape = tuple(2 * n for n in shape)
    return shape


def _misfit(feature: Node, axes: tuple[Axis, ...], shape: Shape) -> float:
    return misfit(feature, with_shape(axes, shape), 10 * _SEEN).error


@lru_cache(maxsize=256)
def _spectrum(feature: Node, axes: tuple[Axis, ...]) -> Spectrum:
    """A grid that only just sees a peak would take it for a jump, so it is taken on a finer one if that is cheap."""
    shape = _shape_for(feature, axes)
    finer = [4 * n for n in shape] if math.prod(shape) << 2 * len(shape) <= _MOST_POINTS // 8 else shape
    field = np.nan_to_num(at_the_points(feature, with_shape(axes, finer)), posinf=0, neginf=0)
    return Spectrum.of(field - field.mean(), [PERIODIC if axis.periodic else NEUMANN for axis in axes])
