"""Following the edges of the occupied region from one snapshot to the next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.outlines import HIGH, LOW, POSITION, WIDTH
from fracrd_core.solver.space.grid import Axis


@dataclass(frozen=True)
class Track:
    """One edge over consecutive snapshots."""

    times: np.ndarray
    reach: np.ndarray  # its position, in the direction in which the region grows
    width: np.ndarray
    room: np.ndarray  # how far it can advance before it meets a wall or another edge
    spacing: float  # of the grid
    vanishes: bool  # whether it is gone by the next snapshot
    side: int  # the LOW or the HIGH side of the region


def track_to_wall(axis: Axis, times: np.ndarray, unbroken: np.ndarray, gaps: np.ndarray, end: int) -> Track | None:
    """The edge that faces the wall at the LOW or HIGH `end`. `gaps` is (time, gap, end, position or width).

    `unbroken` says for each interval between snapshots whether the box had a front throughout.
    """
    touches = np.isfinite(gaps[:, :, end, POSITION]) & np.isnan(gaps[:, :, end, WIDTH])
    gap = gaps[np.arange(len(times)), touches.argmax(axis=1)]
    stretch = _longest_stretch(touches.any(axis=1), unbroken)
    if stretch.stop == stretch.start:
        return None
    return _track(axis, times, stretch, gap[stretch], 1 - end)


def tracks_of_widest_gap(axis: Axis, times: np.ndarray, unbroken: np.ndarray, gaps: np.ndarray) -> Iterator[Track]:
    """Both edges of the gap that is the widest when there first is one, for as long as it stays open."""
    stretch = _longest_stretch(np.isfinite(gaps[:, 0, LOW, POSITION]), unbroken)
    if stretch.stop == stretch.start:
        return
    followed = _follow(axis, gaps[stretch])
    stretch = slice(stretch.start, stretch.start + len(followed))
    for end in (LOW, HIGH):
        # An edge that is at a wall, or has reached one, is no front.
        free = _longest_stretch(np.isfinite(followed[:, end, WIDTH]), unbroken[stretch.start : stretch.stop - 1])
        if free.stop > free.start:
            within_run = slice(stretch.start + free.start, stretch.start + free.stop)
            yield _track(axis, times, within_run, followed[free], end)


def _longest_stretch(exists: np.ndarray, unbroken: np.ndarray) -> slice:
    """A patch may dip below the level before it takes hold, so the first stretch need not be the invasion."""
    longest, start, goes_on = slice(0, 0), 0, [*(exists[1:] & unbroken).tolist(), False]
    for i, is_there in enumerate(exists.tolist()):
        if is_there and not goes_on[i] and i + 1 - start > longest.stop - longest.start:
            longest = slice(start, i + 1)
        if not (is_there and goes_on[i]):
            start = i + 1
    return longest


def _follow(axis: Axis, gaps: np.ndarray) -> np.ndarray:
    """From the first gap, always to the one that overlaps it most. Positions do not jump at a periodic wall."""
    low, high = gaps[:, :, LOW, POSITION], gaps[:, :, HIGH, POSITION]
    centre, half = (low + high) / 2, (high - low) / 2
    shift = centre[1:, None, :] - centre[:-1, :, None]  # (interval, gap before, gap after)
    if axis.periodic:
        shift -= axis.length * np.round(shift / axis.length)
    before, after = half[:-1, :, None], half[1:, None, :]
    overlap = np.fmax(np.minimum(before + after - np.abs(shift), 2 * np.minimum(before, after)), 0)
    successors = np.where(overlap.max(axis=2) > 0, overlap.argmax(axis=2), -1).tolist()
    chosen = [0]
    for successor in successors:
        if successor[chosen[-1]] < 0:
            break
        chosen.append(successor[chosen[-1]])
    snapshots = np.arange(len(chosen))
    followed = gaps[snapshots, chosen]
    if axis.periodic:
        centres = centre[snapshots, chosen]
        laps = np.cumsum(np.round((centres[1:] - centres[:-1]) / axis.length))
        followed[1:, :, POSITION] -= axis.length * laps[:, None]
    return followed


def _track(axis: Axis, times: np.ndarray, stretch: slice, gap: np.ndarray, end: int) -> Track:
    """The region grows into the gap, so the gap's low edge advances upwards."""
    position, width = gap[:, end, POSITION], gap[:, end, WIDTH]
    length = gap[:, HIGH, POSITION] - gap[:, LOW, POSITION]
    faces_a_wall = np.isnan(gap[:, 1 - end, WIDTH])
    return Track(
        times[stretch],
        reach=position if end == LOW else -position,
        width=width,
        room=np.where(faces_a_wall, length, length / 2),
        spacing=axis.spacing,
        vanishes=stretch.stop < len(times),
        side=1 - end,
    )
