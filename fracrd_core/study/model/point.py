"""One point at which a study is run, in its sweep or outside it."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any, Protocol

from fracrd_core.study.files.source import Key


@dataclass(frozen=True)
class Point:
    values: Mapping[str, Any]  # of each name that may differ from run to run
    keys: Mapping[str, Key]  # where each value was given, for messages

    @property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        return {name: (value,) for name, value in self.values.items()}

    def covering(self, names: Set[str]) -> Iterator["Point"]:
        yield self


class Points(Protocol):
    """The points at which a study is checked: a whole `Sweep`, or one `Point`."""

    @property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        """Each name that is set, with the values that it takes."""

    def covering(self, names: Set[str]) -> Iterator[Point]:
        """Enough points to cover every combination of `names`."""
