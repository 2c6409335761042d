"""The points of a study: the Cartesian product of its sweep axes and its cases."""

import math
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from fracrd_core.formatting import describe
from fracrd_core.study import limits
from fracrd_core.study.files.source import Key


@dataclass(frozen=True)
class Dimension:
    """A sweep axis sets the one name that it has. The `case` dimension sets all of its columns."""

    name: str
    labels: tuple[Any, ...]
    columns: Mapping[str, tuple[Any, ...]]


@dataclass(frozen=True)
class Sweep:
    dimensions: tuple[Dimension, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dimension.name for dimension in self.dimensions)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(dimension.labels) for dimension in self.dimensions)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        """Each name that the sweep sets, with the values that it takes."""
        return {name: column for dimension in self.dimensions for name, column in dimension.columns.items()}

    def position(self, index: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(index, self.shape)))

    def point(self, index: int) -> dict[str, Any]:
        """The value of everything that is swept, at the point with this number."""
        pairs = zip(self.dimensions, self.position(index), strict=True)
        return {name: column[i] for dimension, i in pairs for name, column in dimension.columns.items()}

    def describe(self, index: int) -> str:
        pairs = zip(self.dimensions, self.position(index), strict=True)
        return describe({dimension.name: dimension.labels[i] for dimension, i in pairs})

    def covering(self, names: Set[str]) -> Iterator[int]:
        """The numbers of enough points to cover every combination of `names`."""
        if 0 < self.size <= limits.RUNS:
            spans = [range(1 if names.isdisjoint(d.columns) else len(d.labels)) for d in self.dimensions]
            yield from (int(np.ravel_multi_index(at, self.shape)) if at else 0 for at in product(*spans))

    def key(self, index: int, name: str) -> Key:
        """Where in the study file this point's value of `name` stands."""
        for dimension, i in zip(self.dimensions, self.position(index), strict=True):
            if name in dimension.columns:
                return ("sweep", name, i) if dimension.name == name else ("cases", i, name)
        raise KeyError(name)
