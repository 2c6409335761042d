"""The points of a study: the Cartesian product of its sweep axes, its cases and its sample."""

import math
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fracrd_core.formatting import describe
from fracrd_core.study import size_limits
from fracrd_core.study.files.source import Key
from fracrd_core.study.model.point import Point, Table

_FINEST = 5000  # values in the range of a search


@dataclass(frozen=True)
class Dimension:
    """A sweep axis sets the one name that it has. `case` and `sample` set all of their columns."""

    name: str
    labels: tuple[Any, ...]
    columns: Mapping[str, tuple[Any, ...]]
    section: str = "sweep"  # of the study file

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.array(column) for name, column in self.columns.items()}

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

    def table(self, names: Set[str], rows: int = size_limits.RUNS) -> Table:
        """Every combination of `names`. A sweep that is refused for its size has none.

        A search may try any value in its range, which is therefore divided as finely as a table of `rows` allows.
        """
        dimensions = self.scanned.dimensions
        counts = [1 if names.isdisjoint(one.columns) else len(one.labels) for one in dimensions]
        if self.searched and self.searched.name in names:
            dimensions = (*self.dimensions, _divided(self.searched, rows // max(math.prod(counts), 1)))
            counts[-1] = len(dimensions[-1].labels)
        size = math.prod(counts) if 0 < self.size <= size_limits.RUNS else 0
        strides = [math.prod(counts[d + 1 :]) for d in range(len(counts))]
        layout = list(zip(dimensions, strides, counts, strict=True))

        def point(row: int) -> Point:
            parts = [one.point(int(row) // stride % count) for one, stride, count in layout]
            values = {name: value for part in parts for name, value in part.values.items()}
            return Point(values, {name: key for part in parts for name, key in part.keys.items()})

        columns = {
            name: one.arrays[name][np.arange(size) // stride % count if size else []]
            for one, stride, count in layout
            for name in names & one.columns.keys()
        }
        return Table(size, columns, point)

    def covering(self, names: Set[str]) -> Iterator[Point]:
        """A point for each combination of `names`, with the values that a search tries first."""
        table = self.table(names, rows=0)
        return map(table.point, range(table.size))


def _divided(searched: Dimension, parts: int) -> Dimension:
    """The values that a search tries first, followed by those that divide each gap between them into equal parts."""
    scan = searched.labels
    shares = np.linspace(0, 1, min(parts, _FINEST // len(scan)) + 1)[1:-1]
    between = (low + (high - low) * shares for low, high in pairwise(scan))
    values = (*scan, *(float(f"{value:.12g}") for gap in between for value in gap))
    return replace(searched, labels=values, columns={searched.name: values})
