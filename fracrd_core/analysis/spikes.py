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
        if (counted := present & distinct & enough).any():
            spacing[counted] = _usual_gap(_gaps_between_spikes(axes[0], height[counted] - _FOOT))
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
    """From (field, point) to (field, gap), which is filled up with NaN."""
    fields, points = np.arange(len(excess)), np.arange(axis.points)
    if axis.periodic:
        excess = np.take_along_axis(excess, (points + excess.argmin(axis=1, keepdims=True)) % axis.points, axis=1)
    inside = excess > 0
    spike = np.cumsum(np.diff(inside, axis=1, prepend=False) & inside, axis=1) - 1
    last, room = spike[:, -1], spike.max() + 2
    labels, weights = (spike + room * fields[:, None])[inside], excess[inside]
    moments, masses = (np.bincount(labels, one, room * len(excess)) for one in ((excess * points)[inside], weights))
    centres = (moments / masses).reshape(-1, room)
    if axis.periodic:
        centres[fields, last + 1] = centres[:, 0] + axis.points
        return np.diff(centres) * axis.spacing
    # A spike that is highest at a wall is half of one whose centre is on the wall.
    for end, own, wall in ((0, 0 * last, -0.5), (-1, last, axis.points - 0.5)):
        is_half = excess[:, end] >= excess.max(axis=1, where=inside & (spike == own[:, None]), initial=0)
        centres[is_half, own[is_half]] = wall
    return np.diff(centres) * axis.spacing


def _usual_gap(gaps: np.ndarray) -> np.ndarray:
    in_order, count = np.sort(gaps), np.isfinite(gaps).sum(axis=1, keepdims=True)
    median = np.take_along_axis(in_order, np.hstack([(count - 1) // 2, count // 2]), axis=1).mean(axis=1, keepdims=True)
    return gaps.mean(axis=1, where=gaps < _GAP_IN_A_ROW * median)
