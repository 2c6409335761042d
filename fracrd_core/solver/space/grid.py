"""The axes of the box, and the points along them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, wraps
from typing import Any, TypeVar

import numpy as np

from fracrd_core.expressions.data import Side

Result = TypeVar("Result")
_SMALL = 1 << 13  # points


@dataclass(frozen=True)
class Axis:
    name: str
    start: float
    stop: float
    points: int
    periodic: bool = False

    @property
    def length(self) -> float:
        return self.stop - self.start

    @property
    def spacing(self) -> float:
        return self.length / self.points

    @property
    def side(self) -> Side:
        """For a map that lies on this grid."""
        return Side(float(self.coordinates[0]), self.spacing, self.points, self.periodic)

    @property
    def coordinates(self) -> np.ndarray:
        """Bounded axes are cell-centred, so that species with different walls share one grid."""
        return self.start + (np.arange(self.points) + (0.0 if self.periodic else 0.5)) * self.spacing


def shape_of(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple([axis.points for axis in axes])


def with_shape(axes: Sequence[Axis], shape: Sequence[int]) -> tuple[Axis, ...]:
    return tuple(replace(axis, points=points) for axis, points in zip(axes, shape, strict=True))


def kept_if_small(function: Callable[..., Result]) -> Callable[..., Result]:
    """For a function of axes, and more, whose result nobody changes. Every run of a sweep asks for the same."""
    kept = lru_cache(maxsize=32)(function)

    @wraps(function)
    def either(axes: Sequence[Axis], *more: Any) -> Result:
        if math.prod(shape_of(axes)) > _SMALL:
            return function(axes, *more)
        return kept(*(tuple(one) if isinstance(one, list) else one for one in (axes, *more)))

    return either


def mesh(axes: Sequence[Axis]) -> dict[str, np.ndarray]:
    """The coordinates by name, shaped to broadcast against a field."""
    return dict(zip((axis.name for axis in axes), _open_mesh(axes), strict=True))


@kept_if_small
def _open_mesh(axes: Sequence[Axis]) -> tuple[np.ndarray, ...]:
    return np.ix_(*(axis.coordinates for axis in axes))
