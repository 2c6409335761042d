"""Fields that are narrow spikes, or narrow gaps, on a flat background. Their spectra mostly show the spikes' shape."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.space.grid import Axis, shape_of

_FOOT, _SHOULDER = 0.25, 0.4  # heights, as fractions of the range, at which as many spikes must be counted
_NARROW = 0.35  # the most of the box that spikes cover
_GAP_IN_A_ROW = 2.5  # a gap this many times the median ends a row of spikes
_SLOPES = 0.25  # the most of a line that the sides of a plateau take up; those of a sine take a third


@dataclass(frozen=True)
class Spikes:
    """Each has one value for each field."""

    present: np.ndarray
    lone: np.ndarray  # whether there is only one, which has no spacing
    spacing: np.ndarray  # along a line, where it can be counted even if it is uneven; otherwise NaN


def find_spikes(axes: tuple[Axis, ...], rows: np.ndarray) -> Spikes:
    """`rows` is (field, point)."""
    height = rows - rows.min(axis=1, keepdims=True)
    height /= height.max(axis=1, keepdims=True)
    plateau = _is_one_plateau(height) if len(axes) == 1 and not axes[0].periodic else False
    upside_down = (height > 0.5).mean(axis=1) > 0.5
    height[upside_down] = 1 - height[upside_down]
    feet = height > _FOOT
    present = feet.mean(axis=1) < _NARROW
    spacing = np.full(len(rows), np.nan)
    if len(axes) == 1:
        count = _count_runs(feet, axes[0].periodic)
        distinct = count == _count_runs(height > _SHOULDER, axes[0].periodic)
        # On a ring even one spike has a neighbour, which is itself.
        enough = count >= (1 if axes[0].periodic else 2)
        for i in np.flatnonzero(present & distinct & enough):
            gaps = _gaps_between_spikes(axes[0], height[i] - _FOOT)
            spacing[i] = gaps[gaps < _GAP_IN_A_ROW * np.median(gaps)].mean()
    return Spikes(present, plateau | (present & _is_one_patch(axes, feet) & np.isnan(spacing)), spacing)


def _is_one_plateau(height: np.ndarray) -> np.ndarray:
    """Whether a line has one high stretch with steep sides, as behind a front, however much of it that covers."""
    sloping = (height > _FOOT) & (height < 1 - _FOOT)
    in_one_piece = [_count_runs(height > level, periodic=False) == 1 for level in (_FOOT, 1 - _FOOT)]
    return np.all(in_one_piece, axis=0) & (sloping.mean(axis=1) < _SLOPES)


def _is_one_patch(axes: tuple[Axis, ...], feet: np.ndarray) -> np.ndarray:
    """Whether its shadow on every axis is in one piece, and narrow on some axis."""
    feet = feet.reshape(-1, *shape_of(axes))
    in_one_piece, narrow = [], []
    for own, axis in enumerate(axes, 1):
        across = tuple(other for other in range(1, feet.ndim) if other != own)
        shadow = feet.max(axis=across)
        in_one_piece.append(_count_runs(shadow, axis.periodic) <= 1)
        narrow.append(shadow.mean(axis=1) < 2 * _NARROW)
    return np.all(in_one_piece, axis=0) & np.any(narrow, axis=0)


def _count_runs(inside: np.ndarray, periodic: bool) -> np.ndarray:
    starts = inside & ~np.roll(inside, 1, axis=1)
    if not periodic:
        starts[:, 0] = inside[:, 0]
    return starts.sum(axis=1)


def _gaps_between_spikes(axis: Axis, excess: np.ndarray) -> np.ndarray:
    if axis.periodic:
        excess = np.roll(excess, -excess.argmin())
    inside = np.flatnonzero(excess > 0)
    spike = np.cumsum(np.diff(inside, prepend=inside[0]) > 1)
    centres = np.bincount(spike, excess[inside] * inside) / np.bincount(spike, excess[inside])
    if axis.periodic:
        return np.diff(centres, append=centres[0] + axis.points) * axis.spacing
    # A spike that is highest at a wall is half of one whose centre is on the wall.
    if excess[0] >= excess[inside[spike == 0]].max():
        centres[0] = -0.5
    if excess[-1] >= excess[inside[spike == spike[-1]]].max():
        centres[-1] = axis.points - 0.5
    return np.diff(centres) * axis.spacing
