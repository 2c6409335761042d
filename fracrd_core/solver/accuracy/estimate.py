"""The error of a rung, from its gap to the rung below.

If the error falls by a factor F from one to the other, it is the gap over F - 1. F is taken to be well below what the
settings should give, and lower still if the gaps of the rungs before have shrunk by less.
"""

from collections.abc import Sequence

import numpy as np

from fracrd_core.solver.accuracy.rungs import USUAL_FACTOR, Rung

_BELIEVED = 0.4  # F - 1, over the factor that was meant or seen
_LEAST_GAIN = 0.5  # F - 1, if gaps hardly shrink
_MOST_SEEN = 2.0  # times the factor that was meant
_ROUGH_GAIN = {False: 2.0, True: 1.0}  # at most, by whether it is erratic too
# Two errors may cancel by chance. So a gap counts as no less than the one of the rung below over this times its
# factor, by whether it is erratic, and as no less than a share of the gap at the snapshot before.
_LUCK, _LASTING = {False: 3.0, True: 0.7}, 0.2
_MOST_FACTOR, _HOPE = 24.0, 1.5  # errors mostly fall by more than they are meant to
AIM = 0.7  # of the accuracy, since an estimate may be a little low
_UNRELATED = 0.3  # a gap at which two runs have nothing more in common
_ROUND_OFF = 50  # times the machine's epsilon


def gaps_between(finer: np.ndarray, coarser: np.ndarray, largest: np.ndarray, accuracy: float) -> np.ndarray:
    """For each species: the root mean square of the difference, over that of the field.

    A difference that is the round-off of the `largest` that the species has been counts as within the accuracy.
    """
    peaks = np.maximum(np.abs(finer).reshape(len(finer), -1).max(axis=1), 1e-300).astype(float)
    scale = peaks.reshape(-1, *[1] * (finer.ndim - 1))
    with np.errstate(all="ignore"):
        differences, sizes = (sizes_of(values / scale) for values in (finer - coarser, finer))
        noise = _ROUND_OFF * float(np.finfo(finer.dtype).eps) * largest / peaks
        is_noise = (noise / 1e4 < differences) & (differences < noise)
        sizes = np.where(is_noise, np.maximum(sizes, noise / (_LEAST_GAIN * AIM * accuracy)), sizes)
        return np.where(differences > 0, np.fmin(differences / sizes, 1e30), 0.0)


def sizes_of(fields: np.ndarray) -> np.ndarray:
    flat = fields.reshape(len(fields), -1)
    with np.errstate(over="ignore"):
        return np.sqrt(np.einsum("sp,sp->s", flat, flat, dtype=float) / flat.shape[1])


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
        gains[:shared] = np.fmax(_BELIEVED * np.minimum(seen, _MOST_SEEN * factor), _LEAST_GAIN)
        luckiest = _LUCK[last.is_erratic] * rungs[-2].factor
        gaps[:shared] = np.maximum(gaps[:shared], np.where(before < _UNRELATED, before, 0) / luckiest)
    if last.is_rough:
        gains = np.minimum(gains, _ROUGH_GAIN[last.is_erratic])
    for i in range(1, len(gaps)):
        gaps[i] = np.maximum(gaps[i], _LASTING * gaps[i - 1] * (gaps[i - 1] < _UNRELATED))
    gains = np.where(gaps < _UNRELATED, np.minimum(gains, _UNRELATED / np.maximum(gaps, 1e-300)), 1)
    epsilon = float(np.finfo(precision).eps)
    # A start is exact, but for being stored.
    return np.where(gaps > 0, np.maximum(gaps / gains, _ROUND_OFF * epsilon), epsilon * (precision == "float32"))


def factor_needed(rungs: Sequence[Rung], accuracy: float) -> float:
    """For the next rung, so that it is the last if it can be. Its gap will be about the error of this one."""
    last = rungs[-1]
    if len(rungs) < 2 or not last.gaps:
        return USUAL_FACTOR
    needed = float(np.max(last.gaps)) / last.factor / (_HOPE * _BELIEVED * AIM * accuracy)
    return max(needed, USUAL_FACTOR) if needed < _MOST_FACTOR else min(max(needed / 10, USUAL_FACTOR), _MOST_FACTOR)
