"""Weighted sums of the species that the reactions leave unchanged."""

from itertools import permutations

import numpy as np

from fracrd_core.analysis.equilibria.rounding import ROUNDING, Rounded

_CANCELLED = 100 * ROUNDING


def conserved_weights(rates: Rounded, among: np.ndarray) -> dict[int, np.ndarray]:
    """A basis of the totals of the species marked in `among`, from the reactions' (sample, species) `rates`.

    Each total is keyed by a species that has the weight 1 in it and 0 in the others. This is Gaussian elimination
    with each entry judged against its own terms: a singular value would hide a slow leak behind a fast exchange.
    """
    usable = np.isfinite(rates.value).all(axis=1) & np.isfinite(rates.error).all(axis=1)
    values, terms = rates.value[usable], rates.error[usable] / ROUNDING
    owners = np.flatnonzero(among & usable.any())
    weights = np.eye(len(among))[owners]
    while True:
        changes, sizes = values @ weights.T, terms @ np.abs(weights.T)
        clarity = np.abs(changes) / np.where(sizes == 0, 1, sizes)
        changing = clarity > _CANCELLED
        if not changing.any():
            return dict(zip(owners.tolist(), weights, strict=True))
        sample = _cleanest(clarity, changing, involved=(sizes > 0) & changing.any(axis=0))
        pivot = clarity[sample].argmax()
        factors = np.where(changing[sample], changes[sample] / changes[sample, pivot], 0)
        weights = _subtract(weights, np.outer(factors, weights[pivot]))
        weights, owners = np.delete(weights, pivot, axis=0), np.delete(owners, pivot)


def as_amounts(weights: list[np.ndarray]) -> list[np.ndarray]:
    """The same totals, without negative weights where that is easy: a small amount is lost in a difference."""
    weights = list(weights)
    for a, b in permutations(range(len(weights)), 2):
        curable = (weights[a] < 0) & (weights[b] > 0)
        if curable.any() and (weights[b] >= 0).all():
            factor = (weights[a][curable] / weights[b][curable]).min()
            weights[a] = _subtract(weights[a], factor * weights[b])
    return [total / total[total != 0][0] for total in weights]


def _cleanest(clarity: np.ndarray, changing: np.ndarray, involved: np.ndarray) -> int:
    """Of the samples with little cancellation, the one that changes the fewest candidates."""
    worst = np.where(involved, clarity, 1).min(axis=1)
    useful = changing.any(axis=1)
    clean = useful & (worst >= 0.01 * worst[useful].max())
    return int(np.where(clean, changing.sum(axis=1) - worst, np.inf).argmin())


def _subtract(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    difference = first - second
    return np.where(np.abs(difference) <= _CANCELLED * np.abs(first), 0.0, difference)
