"""How one edge moves while nothing is in its way: its speed, and whether that grows exponentially."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.arrays import median_of
from fracrd_core.analysis.notes import Reading, missing
from fracrd_core.analysis.tracks import Track

FEW_SNAPSHOTS = "too few snapshots show the front moving freely, so save more often or use a larger box"
TO_AND_FRO = "the edge of the occupied region moves to and fro, and is no travelling front"
UNSETTLED = "the front does not settle at one speed"
STANDS = "the front stands still"
STALLS = "the front stalls, and this is its speed before that"
RETREATS = "the front retreats"
ACCELERATES = "the front accelerates, so its speed is only a mean over the later part of its way"
RATE_UNSETTLED = "the front accelerates, but a longer run or a larger box is needed for its rate to settle"

_STEADY, _NEARLY_STEADY = 0.1, 0.25  # the relative change of speed from one half of a stretch to the other
_STRAIGHT = 0.7  # the least ratio of the net distance to that travelled
_MARGIN = 0.75  # how near to an obstacle a front is still free, in widths of the front
_STILL, _UNSEEN = 1e-2, 1e-4  # distances, in widths of the front
_FAR = 0.8  # from a wall, as a fraction of the distance at the start
_EARLIER = 0.85  # the part of a track with which the whole must agree for its rate to have settled
_CHORDS = 24  # the most into which a track is cut to see its speed change
_SPEEDING_UP = 1.3  # the least ratio of the last speed to that halfway


@dataclass(frozen=True)
class Motion:
    speed: Reading
    rate: Reading  # at which the speed grows
    distance: float = 0.0  # over which the speed was measured
    stalls: bool = False

    @classmethod
    def unknown(cls, reason: str, stalls: bool = False) -> "Motion":
        return cls(missing(reason), missing(reason), stalls=stalls)


def motion_of(track: Track, converges: bool = False) -> Motion:
    """`converges` is for the rim of a hole in two or three dimensions, which speeds up as it gets more curved."""
    times, reach = track.times, track.reach
    if len(times) < 3:
        return Motion.unknown(FEW_SNAPSHOTS)
    width, later = median_of(track.width), _later_half(times)
    late_distance = np.ptp(reach[later]) / width
    cruising = late_distance > _UNSEEN and _change_of_speed(times[later], reach[later]) < _STEADY
    if late_distance < _STILL and not cruising and not track.vanishes and np.ptp(reach) < _width_under_way(track):
        return Motion(Reading(0.0, STANDS), Reading(0.0))

    stalls = not cruising and _stalls(track)
    free = _free_snapshots(track, stalls, converges)
    # Three snapshots in a straight line show that the last of them was free after all.
    if free < 3 and _change_of_speed(times[:3], reach[:3]) > _STEADY / 2:
        return Motion.unknown(FEW_SNAPSHOTS if _is_straight(reach) else TO_AND_FRO, stalls)
    return _free_motion(track, max(free, 3), width, stalls)


def _width_under_way(track: Track) -> float:
    """An edge that comes to rest on a gentle slope of the capacity is far wider there than it was on its way."""
    halfway = (np.abs(track.reach - track.reach[0]) >= np.ptp(track.reach) / 2).argmax()
    return float(track.width[halfway])


def _is_straight(reach: np.ndarray) -> bool:
    return abs(reach[-1] - reach[0]) >= _STRAIGHT * np.abs(np.diff(reach)).sum()


def _later_half(times: np.ndarray) -> slice:
    """At least two snapshots."""
    middle = np.searchsorted(times, times[0] + (times[-1] - times[0]) * (0.5 - 1e-9))
    return slice(min(middle, len(times) - 2), None)


def _slope(times: np.ndarray, values: np.ndarray) -> float:
    centred = times - times.sum() / len(times)
    return float(centred @ (values - values[0]) / (centred @ centred))


def _change_of_speed(times: np.ndarray, reach: np.ndarray) -> float:
    """Between the two halves, relative to the mean. It is infinite if that cannot be told."""
    if len(times) < 3:
        return np.inf
    first = _slope(times[: len(times) // 2 + 1], reach[: len(times) // 2 + 1])
    second = _slope(times[(len(times) - 1) // 2 :], reach[(len(times) - 1) // 2 :])
    return 2 * abs(second - first) / abs(second + first) if second + first else np.inf


def _stalls(track: Track) -> bool:
    """Whether it stays at its last position far longer than its mean speed would let it."""
    times, reach = track.times, track.reach
    distance = abs(reach[-1] - reach[0])
    near = max(min(track.spacing, distance / 10), distance / 50)
    away = np.flatnonzero(np.abs(reach - reach[-1]) > near)
    if distance < _width_under_way(track) or not away.size:
        return False
    stay = times[-1] - times[away[-1] + 1]
    return stay / (times[-1] - times[0]) > 3 * near / distance


def _free_snapshots(track: Track, stalls: bool, converges: bool) -> int:
    """How many come before the front feels what ends its way. A wall that reflects speeds it up, for example."""
    advances = track.reach[-1] > track.reach[0]
    if stalls or (track.vanishes and not advances):
        ahead = np.abs(track.reach[-1] - track.reach)
    elif advances:
        ahead = track.room
    else:
        return len(track.times)
    halfway = ahead.max() / 2
    hindered = ahead < (halfway if converges else np.minimum(_MARGIN * track.width, halfway))
    return int(hindered.argmax()) if hindered.any() else len(ahead)


def _free_motion(track: Track, free: int, width: float, stalls: bool) -> Motion:
    times, reach = track.times[:free], track.reach[:free]
    later = _later_half(times)
    speed, distance = _slope(times[later], reach[later]), abs(reach[later][-1] - reach[later][0])
    if not _is_straight(reach[later]):
        return Motion.unknown(TO_AND_FRO)
    if rate := _exponential_rate(times, reach, track.spacing):
        return Motion(Reading(speed, ACCELERATES), _rate_far_from_walls(track, free, rate), distance, stalls)

    compared = slice(min(later.start, len(times) - 3), None)
    # An edge that has moved less than its own width may be only a patch that swells or fades.
    allowed = _NEARLY_STEADY if np.ptp(reach) > width else _STEADY
    if _change_of_speed(times[compared], reach[compared]) > allowed:
        return Motion.unknown(UNSETTLED if len(times) > 4 else FEW_SNAPSHOTS, stalls)
    note = STALLS if stalls else RETREATS if speed < 0 else ""
    return Motion(Reading(speed, note), Reading(0.0), distance, stalls)


def _rate_far_from_walls(track: Track, free: int, overall: float) -> Reading:
    """The heavy tail that drives such a front feels a wall from afar, so the rate is truer early on its way."""

    def rate_until(stop: int) -> float:
        return _exponential_rate(track.times[:stop], track.reach[:stop], track.spacing)

    far = int(np.count_nonzero(track.room[:free] > _FAR * track.room.max()))
    rate = rate_until(far)
    has_settled = rate > 0 and abs(rate_until(round(_EARLIER * far)) / rate - 1) < _STEADY
    return Reading(rate or overall, ACCELERATES if has_settled else RATE_UNSETTLED)


def _exponential_rate(times: np.ndarray, reach: np.ndarray, spacing: float) -> float:
    """The slope of the logarithm of the speed, which needs no origin in space. Zero unless the front accelerates."""
    # A chord of less than a few cells would show the grid.
    cells = (reach[-1] - reach[0]) / spacing if len(reach) else 0
    chords = int(min(_CHORDS, len(times) - 1, cells / 3))
    if chords < 3:
        return 0.0
    ends = np.linspace(0, len(times) - 1, chords + 1).round().astype(int)
    middles = (times[ends][1:] + times[ends][:-1]) / 2
    speeds = np.diff(reach[ends]) / np.diff(times[ends])
    later = slice(min(chords // 2, chords - 3), None)
    middles, speeds = middles[later], speeds[later]
    if speeds.min() <= 0 or speeds[-1] < _SPEEDING_UP * speeds[0]:
        return 0.0
    # A front that is only getting up to its speed gains less and less, and one that pulsates also loses.
    half = len(speeds) // 2
    gain_before, gain_after = _slope(middles[: half + 1], speeds[: half + 1]), _slope(middles[half:], speeds[half:])
    if gain_after < 0.9 * gain_before or (speeds < 0.85 * np.maximum.accumulate(speeds)).any():
        return 0.0
    return _slope(middles[half:], np.log(speeds[half:]))
