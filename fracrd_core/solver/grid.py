"""Grid points, and the eigenvalues of the Laplacian on them (Harris, Biala and Khaliq 2022, Definition 2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

Walls = tuple[str, str]  # at the low and the high end of one axis

NEUMANN: Walls = ("neumann", "neumann")
DIRICHLET: Walls = ("dirichlet", "dirichlet")
PERIODIC: Walls = ("periodic", "periodic")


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
    def coordinates(self) -> np.ndarray:
        """Bounded axes are cell-centred, so that species with different walls share one grid."""
        return self.start + (np.arange(self.points) + (0.0 if self.periodic else 0.5)) * self.spacing


def shape_of(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple(axis.points for axis in axes)


def mesh(axes: Sequence[Axis]) -> dict[str, np.ndarray]:
    """The coordinates by name, shaped to broadcast against a field."""
    return dict(zip((axis.name for axis in axes), np.ix_(*(axis.coordinates for axis in axes)), strict=True))


def wavenumbers(axis: Axis, walls: Walls) -> np.ndarray:
    """The wavenumber of each coefficient along an axis, in the order that the transforms give them."""
    j = np.arange(axis.points)
    if walls == PERIODIC:  # the mean, then a cosine and a sine for each wave
        return (j + 1) // 2 * (2 * np.pi / axis.length)
    return (j + walls.count("dirichlet") / 2) * (np.pi / axis.length)


def eigenvalues(axes: Sequence[Axis], walls: Sequence[Walls]) -> np.ndarray:
    """|k|^2 for every mode. The fractional power is taken of this sum, not axis by axis."""
    squares = np.ix_(*(wavenumbers(axis, pair) ** 2 for axis, pair in zip(axes, walls, strict=True)))
    return sum(squares[1:], squares[0])


def resolved_modes(axes: Sequence[Axis], walls: Sequence[Walls], fraction: float) -> np.ndarray:
    """True for the modes that are below `fraction` of the grid's highest wavenumber along every axis."""
    keep = np.ones(shape_of(axes), bool)
    limits = (
        wavenumbers(a, pair) * a.spacing < fraction * np.pi * (1 - 1e-12) for a, pair in zip(axes, walls, strict=True)
    )
    for below in np.ix_(*(limit.astype(float) for limit in limits)):
        keep &= below > 0
    return keep


def mode_weights(axes: Sequence[Axis], walls: Sequence[Walls]) -> np.ndarray:
    """Parseval's weights: the mean square of a field is the sum of weight * coefficient^2."""
    weights = np.ones(shape_of(axes))
    along = []
    for axis, pair in zip(axes, walls, strict=True):
        turns = wavenumbers(axis, pair) * axis.spacing / np.pi
        along.append(np.where((turns == 0) | (turns > 1 - 0.25 / axis.points), 1.0, 2.0))
    for factor in np.ix_(*along):
        weights *= factor
    return weights
