"""What the choice of method needs to know of a starting field. Most runs of a sweep share theirs."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from fracrd_core.solver.monitoring.emptiness import empty_below, round_off
from fracrd_core.solver.problem import Method


@dataclass(frozen=True)
class Start:
    low: float  # 0 if it is negative by no more than round-off
    peak: float
    partly_empty: bool


@dataclass(frozen=True)
class _Field:
    key: Hashable
    make: Callable[[], np.ndarray] = field(compare=False)


def describe_start(key: Hashable, make: Callable[[], np.ndarray], method: Method) -> Start:
    """Fields with the same `key` must be equal."""
    return _describe(_Field(key, make), empty_below(method), round_off(method))


@lru_cache(maxsize=1024)
def _describe(start: _Field, empty_share: float, noise: float) -> Start:
    values = start.make()
    low, peak = float(values.min()), float(np.abs(values).max())
    empty = np.abs(values) < np.float64(empty_share * peak)
    if low >= -noise * peak:
        return Start(max(low, 0.0), peak, bool(empty.any()))
    # A field of both signs passes through zero, so only a whole block of points counts.
    for axis in range(values.ndim):
        lines = np.moveaxis(empty, axis, 0)
        empty = np.moveaxis(lines[1:] & lines[:-1], 0, axis)
    return Start(low, peak, bool(empty.any()))
