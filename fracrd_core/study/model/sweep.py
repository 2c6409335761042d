"""The points of a study: the Cartesian product of its sweep axes, its cases and its sample."""

import math
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from fracrd_core.formatting import describe
from fracrd_core.study import size_limits
from fracrd_core.study.files.source import Key
from fracrd_core.study.model.point import Point


@dataclass(frozen=True)
class Dimension:
    """A sweep axis sets the one name that it has. `case` and `sample` set all of their columns."""

    name: str
    labels: tuple[Any, ...]
    columns: Mapping[str, tuple[Any, ...]]
    section: str = "sweep"  # of the study file

    def key(self, name: str, i: int | None = None) -> Key:
        """Where a column is given, or its i-th value."""
        if self.section == "cases":
            return "cases", i or 0, name
        if self.section == "sweep":
            return ("sweep", name) if i is None else ("sweep", name, i)
        return ("sample", "vary", name) if self.section == "sample" else ("search", "vary" if i is None else "between")

    def point(self, i: int) -> Point:
        """What the i-th position sets."""
        values = {name: column[i] for name, column in self.columns.items()}
        return Point(values, {name: self.key(name, i) for name in self.columns})


@dataclass(frozen=True)
class Sweep:
    dimensions: tuple[Dimension, ...]
    searched: Dimension | None = None  # the values with which a search begins. It is no dimension of the results
    reached: tuple[float, ...] = ()  # for each point, the value at which its search stands

    @property
    def scanned(self) -> "Sweep":
        """With the values of a search's scan as one more dimension."""
        return Sweep((*self.dimensions, self.searched)) if self.searched else self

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
        return {name: column for dimension in self.scanned.dimensions for name, column in dimension.columns.items()}

    def position(self, index: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(index, self.shape)))

    def point(self, index: int) -> dict[str, Any]:
        """The value of everything that is swept, at the point with this number."""
        pairs = zip(self.dimensions, self.position(index), strict=True)
        values = {name: column[i] for dimension, i in pairs for name, column in dimension.columns.items()}
        if self.searched:
            values[self.searched.name] = self.reached[index] if self.reached else self.searched.labels[0]
        return values

    def describe(self, index: int, digits: int = 10) -> str:
        pairs = zip(self.dimensions, self.position(index), strict=True)
        text = describe({dimension.name: dimension.labels[i] for dimension, i in pairs}, digits)
        drawn = [name for dimension in self.dimensions if dimension.section == "sample" for name in dimension.columns]
        point = self.point(index) if drawn else {}
        return text + (f" ({', '.join(f'{name}={point[name]:.4g}' for name in drawn)})" if drawn else "")

    def covering(self, names: Set[str]) -> Iterator[Point]:
        """Enough points to cover every combination of `names`. A sweep that is refused for its size has none."""
        if not 0 < self.size <= size_limits.RUNS:
            return
        dimensions = self.scanned.dimensions
        counts = [1 if names.isdisjoint(d.columns) else len(d.labels) for d in dimensions]
        for position in product(*map(range, counts)):
            values, keys = dict[str, Any](), dict[str, Key]()
            for dimension, i in zip(dimensions, position, strict=True):
                part = dimension.point(i)
                values.update(part.values)
                keys.update(part.keys)
            yield Point(values, keys)
