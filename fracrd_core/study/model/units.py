"""The units that a study gives. They label results and figures, and change no number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Units:
    """A unit that is not known is the empty text."""

    space: str = ""
    time: str = ""
    named: Mapping[str, str] = field(default_factory=dict)  # of species, parameters and the user's metrics

    def of(self, name: str) -> str:
        """Of a name as it stands in expressions or in the sweep."""
        built_in = dict.fromkeys("xyz", self.space) | dict.fromkeys(("t", "step"), self.time)
        return self.named.get(name) or built_in.get(name, "")


def power(unit: str, exponent: int) -> str:
    return unit if exponent == 1 or not unit else f"{_as_factor(unit)}^{exponent}"


def product(first: str, second: str) -> str:
    if not first or not second:
        return ""
    if first.endswith(f"/{second}"):  # as for the total of a density
        return first.removesuffix(f"/{second}")
    return f"({first}) {second}" if "/" in first else f"{first} {second}"


def quotient(above: str, below: str) -> str:
    return f"{_as_factor(above)}/{_as_factor(below)}" if above and below else ""


def _as_factor(unit: str) -> str:
    return unit if re.fullmatch(r"\w+", unit) else f"({unit})"
