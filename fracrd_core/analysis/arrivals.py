"""When the occupied region meets each wall, and which of those times is the arrival of the invasion."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.notes import Reading, missing
from fracrd_core.analysis.speeds import STANDS, TO_AND_FRO, Motion
from fracrd_core.analysis.tracks import Track

NO_WALL_AHEAD = "the occupied region has no wall to reach that it did not touch at first"
NOT_YET = "the front does not reach a wall before the last snapshot"
STOPPED = "the front stops short of a wall ahead of it, or goes on only below the level in analysis.occupied"
ONLY_NEARBY = "the front reaches only walls near its start before the last snapshot"
NEARBY_SOONER = "this is the arrival at a distant wall, and walls near the start were reached sooner"
BETWEEN_SNAPSHOTS = "the front reaches a wall between snapshots that are too far apart to say when"

# A population never reaches a wall that holds it at zero, so coming this near, as a part of the axis, counts.
_DIRICHLET_MARGIN = 0.05
_NEARBY = 1 / 3  # of the way to the furthest wall
_WELL_BRACKETED = 0.2  # an interval between snapshots, as a fraction of the time


@dataclass(frozen=True)
class Wall:
    reach: float  # its position, measured outwards
    absorbs: bool
    axis_length: float
    spacing: float


@dataclass(frozen=True)
class Approach:
    """How the occupied region moves towards one wall."""

    arrival: Reading
    distance: float  # when the region first appears
    retreats: bool


def overall_arrival(approaches: Collection[Approach]) -> Reading:
    """The first arrival at a wall that lies across the box, unless the invasion is stopped short of another such wall.

    To reach a wall beside the release says nothing of how an invasion fares, any more than to touch one from the start.
    """
    ahead = [one for one in approaches if one.arrival.note != NO_WALL_AHEAD]
    furthest = max((one.distance for one in ahead if not one.retreats), default=0)
    distant = [one.arrival for one in ahead if one.distance >= _NEARBY * furthest]
    notes = {reading.note for reading in distant}
    if STOPPED in notes:
        return missing(STOPPED)
    soonest = min((one.arrival.value for one in ahead if np.isfinite(one.arrival.value)), default=np.inf)
    if times := [reading.value for reading in distant if np.isfinite(reading.value)]:
        return Reading(min(times), NEARBY_SOONER * bool(soonest < min(times)))
    note = next((note for note in (BETWEEN_SNAPSHOTS, TO_AND_FRO, NOT_YET) if note in notes), NO_WALL_AHEAD)
    return missing(ONLY_NEARBY if note == NOT_YET and soonest < np.inf else note)


def arrival(wall: Wall, times: np.ndarray, reach: np.ndarray, track: Track, motion: Motion, fills_at: float) -> Reading:
    """`reach` is the region's extreme position towards the wall, and NaN while there is no region.

    `fills_at` is when the box first has no empty place, if the statistics show that this wall is the last to be met.
    """
    times, reach = times[np.isfinite(reach)], reach[np.isfinite(reach)]
    goal = wall.reach - wall.absorbs * _DIRICHLET_MARGIN * wall.axis_length
    if reach[0] >= goal:
        return missing(NO_WALL_AHEAD)
    if wall.absorbs and track.room[-1] < track.width[-1] and reach.max() < goal:
        # The empty layer along the wall is thicker than the margin, so the front can come no nearer than it has.
        if reach[0] > reach.max() - track.width[-1]:
            return missing(NO_WALL_AHEAD)
        if motion.stalls:
            goal = track.reach[-1] - track.width[-1] / 10
        elif np.isnan(motion.speed.value):
            return missing(BETWEEN_SNAPSHOTS)
    if reach.max() < goal:
        return missing(STOPPED if motion.stalls or motion.speed.note == STANDS else NOT_YET)
    if motion.speed.note == TO_AND_FRO:
        return missing(TO_AND_FRO)

    after = int((reach >= goal).argmax())
    before, latest = times[after - 1], times[after]
    pace = (reach[after - 1] - reach[after - 2]) / (before - times[after - 2]) if after >= 2 else 0.0
    if before <= fills_at <= latest:
        # The last point of the grid is half a cell from the wall.
        return Reading(min(latest, fills_at + (wall.spacing / 2 / pace if pace > 0 else 0)))
    estimate = before + _time_to_cover(goal - reach[after - 1], pace, motion, times[:after])
    # Near a wall that reflects a front speeds up a little. If it came far sooner, it was not seen well enough.
    foreseen = np.isfinite(motion.speed.value) and estimate < latest + (latest - before) / 4
    if not foreseen and latest - before > _WELL_BRACKETED * latest:
        return missing(BETWEEN_SNAPSHOTS)
    return Reading(min(latest, estimate))


def _time_to_cover(distance: float, pace: float, motion: Motion, times: np.ndarray) -> float:
    """`pace` is the mean speed between the last two of `times`."""
    if pace <= 0:
        return np.inf
    if (rate := motion.rate.value) > 0:
        interval = times[-1] - times[-2]
        speed = pace * rate * interval / -np.expm1(-rate * interval)
        return np.log1p(rate * distance / speed) / rate
    return distance / pace
