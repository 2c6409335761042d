"""The error of a rung, from its gap to the rung below.

If the error falls by a factor F from one to the other, it is the gap over F - 1. F is taken to be well below what the
settings should give, and lower still if the gaps of the rungs before have shrunk by less.
"""

from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.accuracy.rungs import USUAL_FACTOR, Rung

_BELIEVED = 0.4  # F - 1, over the factor that was meant or seen
LEAST_GAIN = 0.5  # F - 1, if gaps hardly shrink
_MOST_SEEN = 2.0  # times the factor that was meant
_ROUGH_GAIN = {False: 2.0, True: 1.0}  # at most, by whether it is erratic too
# Two errors may cancel by chance. So a gap counts as no less than the one of the rung below over this times its
# factor, by whether it is erratic, and as no less than a share of the gap at the snapshot before.
_LUCK, _LASTING = {False: 3.0, True: 0.7}, 0.2
_MOST_FACTOR, _HOPE = 24.0, 1.5  # errors mostly fall by more than they are meant to
AIM = 0.7  # of the accuracy, since an estimate may be a little low
_UNRELATED = 0.3  # a gap at which two runs have nothing more in common
ROUND_OFF = 50  # times the machine's epsilon


def estimate(rungs: Sequence[Rung], precision: str) -> np.ndarray:
    """(snapshot, species), of the last rung, for the snapshots that the one below reached too."""
    last = rungs[-1]
    gaps = np.array(last.gaps)
    factor = last.factor
    gains = np.full(gaps.shape, _BELIEVED * factor)
    if shared := min(len(gaps), len(rungs[-2].gaps)):
        before = np.array(rungs[-2].gaps[:shared])
        with np.errstate(all="ignore"):
            shrinking = before.max(axis=1, keepdims=True) / gaps[:shared].max(axis=1, keepdims=True)
            # That is the factor of the rung below, and the same order is taken to hold for this one.
            seen = shrinking ** (np.log(factor) / np.log(rungs[-2].factor))
        gains[:shared] = np.fmax(_BELIEVED * np.minimum(seen, _MOST_SEEN * factor), LEAST_GAIN)
        luckiest = _LUCK[last.is_erratic] * rungs[-2].factor
        gaps[:shared] = np.maximum(gaps[:shared], np.where(before < _UNRELATED, before, 0) / luckiest)
    if last.is_rough:
        gains = np.minimum(gains, _ROUGH_GAIN[last.is_erratic])
    for i in range(1, len(gaps)):
        gaps[i] = np.maximum(gaps[i], _LASTING * gaps[i - 1] * (gaps[i - 1] < _UNRELATED))
    gains = np.where(gaps < _UNRELATED, np.minimum(gains, _UNRELATED / np.maximum(gaps, 1e-300)), 1)
    epsilon = float(np.finfo(precision).eps)
    # A start is exact, but for being stored.
    return np.where(gaps > 0, np.maximum(gaps / gains, ROUND_OFF * epsilon), epsilon * (precision == "float32"))


def factor_needed(rungs: Sequence[Rung], accuracy: float) -> float:
    """For the next rung, so that it is the last if it can be. Its gap will be about the error of this one."""
    last = rungs[-1]
    if len(rungs) < 2 or not last.gaps:
        return USUAL_FACTOR
    needed = float(np.max(last.gaps)) / last.factor / (_HOPE * _BELIEVED * AIM * accuracy)
    return max(needed, USUAL_FACTOR) if needed < _MOST_FACTOR else min(max(needed / 10, USUAL_FACTOR), _MOST_FACTOR)
