"""Whether a species has died out, or is only in a trough from which it may come back."""

from collections.abc import Sequence

import numpy as np

from fracrd_core.analysis.notes import Reading, missing
from fracrd_core.analysis.turning import turning_points
from fracrd_core.study.model.study import Study

SURVIVES = "the species does not die out"
IN_A_TROUGH = "the species is very rare at the end but may recover, and a longer run would tell"
LEVELS_OFF = "the species levels off at a tiny part of its peak, so lower analysis.extinct if that is survival"

_LONGER_THAN_A_TROUGH = 1.5
# Rates of growth are taken over chords this many to a stretch, so that they do not show single steps of the solver.
_CHORDS = 12
_RELAPSE = 0.25  # a fall in the rate of growth, as a fraction of its largest size
_CLEAR_GROWTH = 0.02  # likewise
_FORESIGHT = 2  # how far a trend is carried forward, in lengths of the stretch
_LEAST_CHANGE = 0.05  # of the logarithm, over the whole stretch
_FEWEST_CYCLES = 4  # of an oscillation whose crests show its trend


def influences(study: Study, names: Sequence[str]) -> list[list[int]]:
    """For each of `names`, the positions of the others on which it depends, directly or not."""
    found = []
    for name in names:
        reached, waiting = {name}, [name]
        while waiting:
            one = waiting.pop()
            changes = (event.changes[one].names for event in study.events if one in event.changes)
            new = (study.species[one].reaction.names.union(*changes) & study.species.keys()) - reached
            reached |= new
            waiting += new
        found.append([i for i, other in enumerate(names) if other in reached - {name}])
    return found


def extinction_time(times: np.ndarray, magnitude: np.ndarray, partners: np.ndarray, fraction: float) -> Reading:
    """`partners` has the magnitudes of the species on which this one depends, as (species, time)."""
    threshold = fraction * magnitude.max()
    alive = np.flatnonzero(magnitude > threshold)
    if not alive.size:
        return Reading(times[0])
    last = alive[-1]
    if last == len(times) - 1:
        return missing(SURVIVES)

    longest_trough = np.diff(alive).max(initial=1) - 1
    came_back_before = len(times) - 1 - last <= _LONGER_THAN_A_TROUGH * longest_trough
    if magnitude[last:].min() == 0:
        # Events can bring a species back from nothing, as seeds do an annual plant.
        may_return = came_back_before and magnitude[alive[0] : last].min(initial=1) == 0
        return missing(IN_A_TROUGH) if may_return else Reading(_time_of_fall(times[last:], magnitude[last:], threshold))
    # A run that has only just crossed the threshold is judged with the later half of the decline.
    halfway_down = np.flatnonzero(magnitude >= np.sqrt(fraction) * magnitude.max())[-1]
    start = max(0, min(halfway_down, len(times) - 1 - _CHORDS))
    helped = any(_regrowing(partner, start) for partner in partners)
    if came_back_before or helped or _turning_upwards(_without_cycles(magnitude[start:])):
        return missing(IN_A_TROUGH)
    latest = magnitude[(last + len(times)) // 2 :]
    levels_off = len(latest) > _CHORDS and np.ptp(np.log(latest)) < _LEAST_CHANGE
    return Reading(_time_of_fall(times[last:], magnitude[last:], threshold), LEVELS_OFF if levels_off else "")


def _time_of_fall(times: np.ndarray, magnitude: np.ndarray, threshold: float) -> float:
    """Between the first two samples, along an exponential."""
    if magnitude[1] == 0:
        return times[1]
    share = np.log(magnitude[0] / threshold) / np.log(magnitude[0] / magnitude[1])
    return times[0] + share * (times[1] - times[0])


def _growth(magnitude: np.ndarray) -> np.ndarray:
    """The change of the logarithm over equal chords, of which the last ends with the run."""
    stride = max(1, (len(magnitude) - 1) // _CHORDS)
    ends = magnitude[::-stride][::-1]
    return np.diff(np.log(np.maximum(ends, np.finfo(float).tiny)))


def _without_cycles(magnitude: np.ndarray) -> np.ndarray:
    """One sample from each cycle, all in the final phase, if it has several.

    Chords would take the seasons for a trend.
    """
    number, logarithm = np.arange(len(magnitude)), np.log(np.maximum(magnitude, np.finfo(float).tiny))
    if len(magnitude) <= _CHORDS:
        return magnitude
    ripple = logarithm - np.polyval(np.polyfit(number, logarithm, 2), number)
    crests = [i for i in turning_points(ripple, _LEAST_CHANGE) if ripple[i] > ripple[i - 1]]
    if len(crests) < _FEWEST_CYCLES:
        return magnitude
    cycle = (crests[-1] - crests[0]) / (len(crests) - 1)
    return np.exp(np.interp(np.arange(number[-1], 0, -cycle)[::-1], number, logarithm))


def _turning_upwards(magnitude: np.ndarray) -> bool:
    """Whether the species grows, or its decline eases so fast that it soon will."""
    growth = _growth(magnitude)
    largest = np.abs(growth).max()
    if len(growth) < 3 or np.abs(growth).sum() < _LEAST_CHANGE:
        return False
    # What has rallied and fallen back without recovering is dying while it oscillates.
    has_rallied = growth - np.minimum.accumulate(growth) > _RELAPSE * largest
    since_rally = growth[has_rallied.argmax() :] if has_rallied.any() else growth[-1:]
    if (np.maximum.accumulate(since_rally) - since_rally).max() > _RELAPSE * largest:
        return False
    third = len(growth) // 3
    first, second, last = growth[-3 * third :].reshape(3, third).mean(axis=1)
    earlier, later = second - first, last - second
    to_come = _FORESIGHT * 3 * max(later, 0)
    if 0 < later < earlier:
        to_come = min(to_come, later**2 / (earlier - later))  # the rest of a geometric series
    foreseen = max(growth[-1], last + to_come)
    # Growth that is petering out leads to a steady level, and not to recovery.
    petering_out = later < 0 and growth[-1] < growth.max() / 2
    return foreseen > _CLEAR_GROWTH * largest and not petering_out


def _regrowing(partner: np.ndarray, start: int) -> bool:
    """Whether another species is itself on the way up from a trough, as prey is before its predator returns."""
    growth = _growth(partner[start:])
    still_low = partner[start:].max() < partner.max() / 2
    at_its_highest = partner[-1] >= partner[start:].max()
    unchecked = growth[-1] >= growth.max() / 2 and growth[-1] * len(growth) > _LEAST_CHANGE
    from_the_bottom = partner[-1] < partner.max() / 100
    return bool(unchecked and (from_the_bottom or (still_low and at_its_highest)))
