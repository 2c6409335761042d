"""The axes of the box, and the points along them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracrd_core.expressions.data import Side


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
    return tuple(axis.points for axis in axes)


def with_shape(axes: Sequence[Axis], shape: Sequence[int]) -> tuple[Axis, ...]:
    return tuple(replace(axis, points=points) for axis, points in zip(axes, shape, strict=True))


def mesh(axes: Sequence[Axis]) -> dict[str, np.ndarray]:
    """The coordinates by name, shaped to broadcast against a field."""
    return dict(zip((axis.name for axis in axes), np.ix_(*(axis.coordinates for axis in axes)), strict=True))
