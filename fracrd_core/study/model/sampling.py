"""Drawing the sets of parameters of a sample, and the order of the runs from which Sobol indices are worked out."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Distribution(NamedTuple):
    kind: str  # uniform, log_uniform or normal
    first: float
    second: float

    def at(self, shares: np.ndarray) -> np.ndarray:
        """The values below which these shares of it lie."""
        if self.kind == "normal":
            from scipy.special import ndtri

            return self.first + self.second * ndtri(shares.clip(2.0**-53, 1 - 2.0**-53))
        if self.kind == "uniform":
            return self.first * (1 - shares) + self.second * shares
        return np.exp(np.log(self.first) * (1 - shares) + np.log(self.second) * shares)


def draw(method: str, seed: int, distributions: Sequence[Distribution], runs: int) -> np.ndarray:
    """Two independent samples, as (2, parameter, run). Except with `latin`, more runs only add to them.

    The second is always drawn, so that asking for sensitivities later leaves the first as it is.
    """
    from scipy.stats import qmc

    width = 2 * len(distributions)
    if method == "sobol":
        with warnings.catch_warnings(action="ignore"):  # of a count that is no power of two
            shares = qmc.Sobol(width, bits=52, rng=seed).random(runs)
    elif method == "latin":
        shares = qmc.LatinHypercube(width, rng=seed).random(runs)
    else:
        shares = np.random.default_rng(seed).random((runs, width))
    halves = shares.T.reshape(2, -1, runs)
    return np.array([[one.at(row) for one, row in zip(distributions, half, strict=True)] for half in halves])


def in_groups(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Saltelli's design, from two samples of (parameter, run).

    A group has a set of the first, one of the second, and then the first with each parameter in turn from the second.
    """
    count = len(first)
    from_second = np.column_stack([np.zeros(count, bool), np.ones(count, bool), np.eye(count, dtype=bool)])
    return np.where(from_second[:, None], second[..., None], first[..., None]).reshape(count, -1)


def by_group(values: np.ndarray, parameters: int) -> np.ndarray:
    """From a last axis of runs to (group, place in it)."""
    return values.reshape(*values.shape[:-1], -1, parameters + 2)
