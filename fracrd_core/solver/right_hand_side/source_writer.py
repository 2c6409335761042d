"""Reactions as lines of Python, for Numba.

They are put together from fixed templates and made-up names: no text of the user's gets into them. Parameters are
arguments, so a sweep compiles once.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from fracrd_core.expressions.data import Series
from fracrd_core.expressions.operations import OPERATIONS
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.right_hand_side.series_lookup import series_lookup

_SPACE = frozenset("xyz")


@lru_cache(maxsize=256)
def define(source: str, precision: str, series: tuple[Series, ...] = ()) -> Callable[..., Any]:
    """The function that `source` defines, under the name `function`. `series` are those of its writer."""
    namespace: dict[str, Any] = {"__name__": __name__, "np": np, "real": np.dtype(precision).type}
    namespace |= {f"series{i}": series_lookup(one) for i, one in enumerate(series)}
    exec(source, namespace)
    return namespace["function"]


class SourceWriter:
    """Gives each distinct term one variable, and computes it as seldom as it can be.

    The lines are for a loop over `j` in w[:, start:stop] or, `at_point`, for one point j whose state is the tuple w.
    """

    def __init__(self, species: tuple[str, ...], reactions: tuple[Node, ...], at_point: bool, others: int = 0) -> None:
        """The last of `species` may be so many `others`: fields that evolve but are no densities."""
        self.before: list[str] = []  # once an evaluation
        self.inside: list[str] = []  # once a point
        self.uniform_names: list[str] = []  # the terms that `before` works out
        self.constants: list[Node] = []  # the terms that depend on parameters alone
        self.profiles: list[Node] = []  # the terms that depend on space but do not evolve
        self.series: tuple[Series, ...] = ()  # those that the lines look up
        self._species, self._at_point = frozenset(species), at_point
        self._variables = {Node("name", value="t"): "t"}
        for s, name in enumerate(species):
            value, floor = (f"w[{s}]", f"floors[{s}]") if at_point else (f"w{s}[j]", f"floor{s}")
            # Round-off from the transforms must not seed a population in empty habitat.
            guarded = f"real(0) if abs({value}) < {floor} else {value}"
            self.inside.append(f"u{s} = {guarded if s < len(species) - others else value}")
            self._variables[Node("name", value=name)] = f"u{s}"
        self.results = [self._emit(tree) for tree in reactions]

    def _emit(self, node: Node) -> str:
        if node not in self._variables:
            self._variables[node] = self._define(node)
        return self._variables[node]

    def _define(self, node: Node) -> str:
        evolves = "t" in node.names or not self._species.isdisjoint(node.names)
        if not evolves and _SPACE.isdisjoint(node.names):
            self.constants.append(node)
            return self._assign(self.before, f"constants[{len(self.constants) - 1}]")
        if not evolves:
            self.profiles.append(node)
            if self._at_point:
                return self._assign(self.inside, f"profiles[{len(self.profiles) - 1}, j]")
            row = self._assign(self.before, f"profiles[{len(self.profiles) - 1}, start:stop]")
            return self._assign(self.inside, f"{row}[j]")
        uniform = node.names.isdisjoint(self._species | _SPACE)
        return self._assign(self.before if uniform else self.inside, self._operation(node))

    def _operation(self, node: Node) -> str:
        if isinstance(node.value, Series):
            time = self._emit(node.args[0])
            self.series += (node.value,)
            return f"real(series{len(self.series) - 1}({time}))"
        if node.op == "^" and node.args[1].op == "number":  # pow() is a library call, which stops vectorisation
            power = node.args[1].value
            if power == 0.5:
                return f"np.sqrt({self._emit(node.args[0])})"
            if power.is_integer() and 1 <= abs(power) <= 12:
                product = " * ".join([self._emit(node.args[0])] * int(abs(power)))
                return product if power > 0 else f"real(1) / ({product})"
        return OPERATIONS[node.op].source.format(*[self._emit(arg) for arg in node.args])

    def _assign(self, lines: list[str], value: str) -> str:
        name = f"a{len(self.before) + len(self.inside)}"
        lines.append(f"{name} = {value}")
        if lines is self.before:
            self.uniform_names.append(name)
        return name
