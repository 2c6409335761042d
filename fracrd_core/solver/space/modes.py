"""The eigenvalues of the Laplacian on a grid (Harris, Biala and Khaliq 2022, Definition 2.1)."""

from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.space.grid import Axis, kept_if_small, shape_of
from fracrd_core.solver.space.walls import BOUNDED, PERIODIC, Walls, of_waves


def wavenumbers(axis: Axis, walls: Walls) -> np.ndarray:
    """The wavenumber of each coefficient along an axis, in the order that the transforms give them."""
    j = np.arange(axis.points)
    if walls == PERIODIC:  # the mean, then a cosine and a sine for each wave
        return (j + 1) // 2 * (2 * np.pi / axis.length)
    return (j + BOUNDED[of_waves(walls)].longest) * (np.pi / axis.length)


def eigenvalues(axes: Sequence[Axis], walls: Sequence[Walls]) -> np.ndarray:
    """|k|^2 for every mode. The fractional power is taken of this sum, not axis by axis."""
    squares = np.ix_(*(wavenumbers(axis, pair) ** 2 for axis, pair in zip(axes, walls, strict=True)))
    return sum(squares[1:], squares[0])


def difference_eigenvalues(axes: Sequence[Axis], walls: Sequence[Walls]) -> np.ndarray:
    """The same for three-point differences, which have the same modes."""
    phases = (wavenumbers(axis, pair) * axis.spacing for axis, pair in zip(axes, walls, strict=True))
    squares = np.ix_(*((2 * np.sin(phase / 2) / axis.spacing) ** 2 for axis, phase in zip(axes, phases, strict=True)))
    return sum(squares[1:], squares[0])


@kept_if_small
def resolved_modes(axes: Sequence[Axis], walls: Sequence[Walls], fraction: float) -> np.ndarray:
    """True for the modes that are below `fraction` of the grid's highest wavenumber along every axis."""
    keep = np.ones(shape_of(axes), bool)
    phases = [wavenumbers(axis, pair) * axis.spacing for axis, pair in zip(axes, walls, strict=True)]
    for phase in np.ix_(*phases):
        keep &= phase < fraction * np.pi * (1 - 1e-12)
    return keep


@kept_if_small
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
