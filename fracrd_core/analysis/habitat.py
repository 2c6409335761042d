"""The level above which a place is occupied, and whether a run has a front at all. Both come from its statistics."""

import numpy as np
from scipy import ndimage

from fracrd_core.analysis.recorded import MAX, MEAN, MIN

NEVER_OCCUPIED = "there is no front, since the species never exceeds the level in analysis.occupied"
FULL = "there is no front, since the species fills the box from the start"
EVERYWHERE = "there is no front, since the species rises everywhere at once"

_SETTLED_FOR = 0.05  # of the run
_SETTLED_WITHIN = 0.1  # of the peak
_PRESENT = 0.1  # of the highest density at the start
_EMPTY = 1e-3  # of the highest density at the time
_CLEAR = 1.2  # times the level: a peak below this gives no sharp edge


def default_level(extinct: float, lowest: np.ndarray, highest: np.ndarray) -> float:
    """Half the peak, or half the peak of the lean season if an invader would otherwise vanish in each of them."""
    lowest, highest = lowest[np.isfinite(highest)], highest[np.isfinite(highest)]
    if not highest.size:
        return np.nan
    level = _half_the_peak(extinct, highest)
    invading = highest[np.abs(lowest) < _EMPTY * highest]
    crossings = np.diff((invading > _CLEAR * level).astype(int))
    falls, rises = np.flatnonzero(crossings < 0), np.flatnonzero(crossings > 0)
    if falls.size and len(returns := rises[rises > falls[0]]) >= 2:
        lean = invading[returns[0] + 1 : returns[-1] + 1].min()
        return lean / 2 if lean > extinct * highest.max() else level
    return level


def _half_the_peak(extinct: float, highest: np.ndarray) -> float:
    """From when the peak first settles. That leaves out a start above the capacity, or an early boom."""
    alive = highest > extinct * highest.max()
    span = max(2, round(_SETTLED_FOR * len(highest)))
    ahead = -(span // 2)
    top = ndimage.maximum_filter1d(highest, span, mode="constant", cval=np.inf, origin=ahead)
    bottom = ndimage.minimum_filter1d(highest, span, origin=ahead)
    settled = alive & (bottom >= (1 - _SETTLED_WITHIN) * top)
    if settled.any():
        return highest[settled.argmax() :].max() / 2
    # It never settles, so it oscillates, grows or dies.
    *_, third, fourth = (quarter.max(initial=0) for quarter in np.array_split(highest, 4))
    persists = fourth > max(third / 2, extinct * highest.max())
    return (max(third, fourth) if persists else highest.max()) / 2


def divided(series: np.ndarray, level: float) -> np.ndarray:
    """True at the times when the box has both occupied and unoccupied places. `series` is (time, statistic)."""
    return (series[:, MIN] <= level) & (series[:, MAX] > level)


def why_no_front(series: np.ndarray, level: float) -> str:
    """A front runs into a state that stays as it is until it comes. Empty if there may be one."""
    lowest, highest, both = series[:, MIN], series[:, MAX], divided(series, level)
    if not (highest > level).any():
        return NEVER_OCCUPIED
    if lowest[0] > level:
        return FULL
    present_everywhere = lowest[0] > _PRESENT * highest[0] > 0
    reason = FULL if present_everywhere else EVERYWHERE
    if not both.any():
        return reason
    first, room = both.argmax(), level - lowest[0]
    # A wall that absorbs holds the lowest value down, so the mean is asked too.
    risen = series[first] - series[0]
    if risen[MIN] > room / 4 or risen[MEAN] > room / 2:
        return reason
    if present_everywhere:
        # It may yet have a front, between a sparse state and a dense one, if the sparse state lasts.
        lasts = np.append(both[first:], False).argmin()
        background = lowest[: first + lasts // 2 + 1]
        rise = (background - np.minimum.accumulate(background)).max()
        # Beside a patch that is there from the start it may sink to rest. Otherwise it sinks as a pattern forms.
        if rise > room / 10 or lowest[0] - background.min() > room / (2 if both[0] else 10):
            return reason
    return ""
