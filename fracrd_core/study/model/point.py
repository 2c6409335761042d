"""The points at which a study is run: one at a time, in its sweep or outside it, or many as a table."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from fracrd_core.study import size_limits
from fracrd_core.study.files.source import Key


@dataclass(frozen=True)
class Point:
    values: Mapping[str, Any]  # of each name that may differ from run to run
    keys: Mapping[str, Key]  # where each value was given, for messages

    @property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        return {name: (value,) for name, value in self.values.items()}

    def table(self, names: Set[str], rows: int = 1) -> "Table":
        columns = {name: np.array([value]) for name, value in self.values.items() if name in names}
        return Table(1, columns, lambda row: self)


@dataclass(frozen=True)
class Table:
    """A row for each combination of some names, so that an expression of them can be evaluated at all in one go."""

    size: int
    columns: Mapping[str, np.ndarray]  # (row,), for each of those names
    point: Callable[[int], Point]  # of a row. All other names have their first values

    def groups(self, keys: Iterable[Any]) -> list[np.ndarray]:
        """Splits the rows into groups that agree in all `keys`, each of which has a value for each row, or just one.

        The groups come in the order of their first rows.
        """
        group = np.zeros(self.size, int)
        for key in filter(np.ndim, keys):
            distinct, codes = np.unique(key, return_inverse=True)
            group = np.unique(group * len(distinct) + codes, return_inverse=True)[1]
        rows = np.argsort(group, kind="stable")
        return sorted(np.split(rows, np.flatnonzero(np.diff(group[rows])) + 1), key=min) if self.size else []


class Points(Protocol):
    """The points at which a study is checked: a whole `Sweep`, or one `Point`."""

    @property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        """Each name that is set, with the values that it takes."""

    def table(self, names: Set[str], rows: int = size_limits.RUNS) -> Table:
        """Every combination of `names`. The range of a search is divided as finely as a table of `rows` allows."""
