"""How one edge moves while nothing is in its way: its speed, and whether that grows exponentially."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import optimize

from fracrd_core.analysis.arrays import median_of
from fracrd_core.analysis.notes import Reading, missing
from fracrd_core.analysis.tracks import Track

FEW_SNAPSHOTS = "too few snapshots show the front moving freely, so save more often or use a larger box"
TO_AND_FRO = "the edge of the occupied region moves to and fro, and is no travelling front"
UNSETTLED = "the front does not settle at one speed"
DISTURBED = "the front slows or leaps on its way, as it may at a barrier, cull or release, so it has no one speed"
STILL_RISING = "the speed is still rising, so a longer run or a larger box is needed to tell whether it accelerates"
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
_JOLT = 0.01  # the least departure from a smooth course that counts, as a fraction of the distance that is measured
_RECURRING = 1 / 3  # jolts recur if each third of the way has some that are this large beside the largest
_BIAS = 0.03  # the most by which jolts may change a speed


@dataclass(frozen=True)
class Motion:
    speed: Reading
    rate: Reading  # at which the speed grows
    distance: float = 0.0  # over which the speed was measured
    stalls: bool = False
    advance: float = 0.0  # over the whole track

    @classmethod
    def unknown(cls, reason: str, stalls: bool = False) -> "Motion":
        return cls(missing(reason), missing(reason), stalls=stalls)


def motion_of(track: Track, long_jumps: bool, converges: bool = False) -> Motion:
    """Measures the speed of one edge, and the rate at which that grows.

    `long_jumps` says that the species disperses in a way that may make a front accelerate. `converges` is for the rim
    of a hole in two or three dimensions, which speeds up as it gets more curved.
    """
    return replace(_motion(track, long_jumps, converges), advance=track.reach[-1] - track.reach[0])


def _motion(track: Track, long_jumps: bool, converges: bool) -> Motion:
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
    return _free_motion(track, max(free, 3), width, stalls, long_jumps)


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


def _speeds_of_halves(times: np.ndarray, reach: np.ndarray) -> tuple[float, float]:
    first, second = slice(len(times) // 2 + 1), slice((len(times) - 1) // 2, None)
    return _slope(times[first], reach[first]), _slope(times[second], reach[second])


def _change_of_speed(times: np.ndarray, reach: np.ndarray) -> float:
    """Between the two halves, relative to the mean. It is infinite if that cannot be told."""
    if len(times) < 3:
        return np.inf
    first, second = _speeds_of_halves(times, reach)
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


def _free_motion(track: Track, free: int, width: float, stalls: bool, long_jumps: bool) -> Motion:
    times, reach = track.times[:free], track.reach[:free]
    later = _later_half(times)
    speed, distance = _slope(times[later], reach[later]), abs(reach[later][-1] - reach[later][0])
    if not _is_straight(reach[later]):
        return Motion.unknown(TO_AND_FRO)
    least_jolt = max(_JOLT * distance, track.spacing / 10)
    if rate := _exponential_rate(times, reach, track.spacing):
        if np.isnan(rate) or _departure_from_one_bend(times[later], reach[later]) > least_jolt:
            return Motion.unknown(DISTURBED, stalls)
        return Motion(Reading(speed, ACCELERATES), _rate_far_from_walls(track, free, rate), distance, stalls)
    if _is_disturbed(times, reach, speed, least_jolt):
        return Motion.unknown(DISTURBED, stalls)

    compared = slice(min(later.start, len(times) - 3), None)
    # An edge that has moved less than its own width may be only a patch that swells or fades.
    allowed = _NEARLY_STEADY if np.ptp(reach) > width else _STEADY
    if _change_of_speed(times[compared], reach[compared]) > allowed:
        return Motion.unknown(UNSETTLED if len(times) > 4 else FEW_SNAPSHOTS, stalls)
    note = STALLS if stalls else RETREATS if speed < 0 else ""
    speeds = _chords(times, reach, track.spacing)[1]
    is_rising = long_jumps and len(speeds) > 2 and 0 < (1 + _STEADY) * _later_chords(speeds)[0] < speeds[-1]
    return Motion(Reading(speed, note), missing(STILL_RISING) if is_rising else Reading(0.0), distance, stalls)


def _is_disturbed(times: np.ndarray, reach: np.ndarray, speed: float, least: float) -> bool:
    """Whether a jolt of more than the distance `least` has biased `speed`, which was fitted over the later half.

    Jolts that recur all along the way, as from seasons or regular culls, are part of the front's mean speed.
    """
    start = max(0, min(len(times) // 4, len(times) - 5))
    if _departure_from_one_bend(times[start:], reach[start:]) < least:
        return False
    thirds = [slice(a, b + 1) for a, b in pairwise(np.linspace(start, len(times) - 1, 4).round().astype(int))]
    swings = [
        np.ptp(reach[part] - np.interp(times[part], times[part][[0, -1]], reach[part][[0, -1]])) for part in thirds
    ]
    later = slice(max(0, min(_later_half(times).start, len(times) - 5)), None)
    others = np.array(_speeds_of_halves(times[later], reach[later]))
    if min(swings) > _RECURRING * max(swings):
        return bool(np.abs(others - speed).max() > _NEARLY_STEADY / 2 * abs(speed))
    usual = median_of(np.diff(reach[later]) / np.diff(times[later]))
    return bool(np.abs(np.append(others, usual) - speed).max() > _BIAS * abs(speed))


def _departure_from_one_bend(times: np.ndarray, reach: np.ndarray) -> float:
    """How far a course is from one whose speed only rises or only falls."""
    intervals = np.diff(times)
    speeds = np.diff(reach) / intervals
    fits = (optimize.isotonic_regression(speeds, weights=intervals, increasing=way).x for way in (True, False))
    return min(np.abs(np.cumsum((speeds - fit) * intervals)).max() for fit in fits)


def _rate_far_from_walls(track: Track, free: int, overall: float) -> Reading:
    """The heavy tail that drives such a front feels a wall from afar, so the rate is truer early on its way."""

    def rate_until(stop: int) -> float:
        return _exponential_rate(track.times[:stop], track.reach[:stop], track.spacing)

    far = int(np.count_nonzero(track.room[:free] > _FAR * track.room.max()))
    rate = rate_until(far)
    has_settled = rate > 0 and abs(rate_until(round(_EARLIER * far)) / rate - 1) < _STEADY
    return Reading(rate if rate > 0 else overall, ACCELERATES if has_settled else RATE_UNSETTLED)


def _chords(times: np.ndarray, reach: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Cuts a course into stretches, and gives the middle time and the mean speed of each."""
    # A chord of less than a few cells would show the grid.
    cells = (reach[-1] - reach[0]) / spacing if len(reach) else 0
    chords = int(min(_CHORDS, len(times) - 1, cells / 3))
    ends = np.linspace(0, len(times) - 1, chords + 1 if chords > 0 else 0).round().astype(int)
    return (times[ends][1:] + times[ends][:-1]) / 2, np.diff(reach[ends]) / np.diff(times[ends])


def _later_chords(values: np.ndarray) -> np.ndarray:
    """At least three."""
    return values[min(len(values) // 2, len(values) - 3) :]


def _exponential_rate(times: np.ndarray, reach: np.ndarray, spacing: float) -> float:
    """The slope of the logarithm of the speed, which needs no origin in space.

    It is zero unless the front accelerates, and NaN if it does so in fits and starts.
    """
    all_middles, all_speeds = _chords(times, reach, spacing)
    if len(all_speeds) < 3:
        return 0.0
    middles, speeds = _later_chords(all_middles), _later_chords(all_speeds)
    if speeds.min() <= 0 or speeds[-1] < _SPEEDING_UP * speeds[0]:
        return 0.0
    # A front that is only getting up to its speed gains less and less, and one that pulsates also loses.
    half = len(speeds) // 2
    gain_before, gain_after = _slope(middles[: half + 1], speeds[: half + 1]), _slope(middles[half:], speeds[half:])
    if gain_after < 0.9 * gain_before or (speeds < 0.85 * np.maximum.accumulate(speeds)).any():
        return 0.0
    # A front that makes up for a delay gains speed too, but by a dip and a spurt.
    seen = slice(-len(speeds) - 1 if all_speeds[-len(speeds) - 1 :].min() > 0 else -len(speeds), None)
    wavering = _departure_from_one_bend(all_middles[seen], np.log(all_speeds[seen]))
    dips = (speeds < (1 - _BIAS) * np.maximum.accumulate(speeds))[half:].any()
    if dips or wavering > max(_BIAS, _STEADY * np.log(speeds[-1] / speeds[half])):
        return np.nan
    return _slope(middles[half:], np.log(speeds[half:]))
