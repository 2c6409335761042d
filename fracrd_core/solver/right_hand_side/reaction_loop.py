"""All reactions written as one fused loop over the grid, and compiled.

The loop's source is put together from fixed templates and made-up names: no text of the user's gets into it.
Parameters are arguments, so a sweep compiles once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from fracrd_core.expressions.operations import OPERATIONS
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.machine.compiling import compiled

_SPACE = frozenset("xyz")


@dataclass(frozen=True)
class ReactionLoop:
    """`react` turns w[:, start:stop] into f(w) times each species' gain. Its arguments are in `compile_reactions`."""

    react: Callable[..., None]
    constants: Sequence[Node]  # the terms that depend on parameters alone
    profiles: Sequence[Node]  # the terms that depend on space but do not evolve


@lru_cache(maxsize=64)
def compile_reactions(species: tuple[str, ...], reactions: tuple[Node, ...], precision: str) -> ReactionLoop:
    writer = _Writer(species)
    results = [writer.emit(tree) for tree in reactions]
    source = "\n".join(
        [
            "def react(w, start, stop, gains, peaks, threshold, clock, delay, constants, profiles):",
            "    t = clock[0] + delay",
            *(f"    {line}" for line in writer.before),
            "    for j in range(stop - start):",
            *(f"        {line}" for line in writer.inside),
            *(f"        w{s}[j] = gain{s} * {result}" for s, result in enumerate(results)),
        ]
    )
    return ReactionLoop(compiled(_define(source, precision)), writer.constants, writer.profiles)


@lru_cache(maxsize=64)
def _define(source: str, precision: str) -> Callable[..., None]:
    namespace: dict[str, Any] = {"np": np, "real": np.dtype(precision).type}
    exec(source, namespace)
    return namespace["react"]


class _Writer:
    """Gives each distinct term one variable, and computes it as seldom as it can be."""

    def __init__(self, species: tuple[str, ...]) -> None:
        self.species = frozenset(species)
        self.before: list[str] = []  # once an evaluation
        self.inside: list[str] = []  # once a point
        self.constants: list[Node] = []
        self.profiles: list[Node] = []
        self.variables = {Node("name", value="t"): "t"}
        for s, name in enumerate(species):
            self.before += [
                f"w{s} = w[{s}, start:stop]",
                f"gain{s} = gains[{s}]",
                f"floor{s} = real(threshold * peaks[{s}])",
            ]
            # Round-off from the transforms must not seed a population in empty habitat.
            self.inside.append(f"u{s} = real(0) if abs(w{s}[j]) < floor{s} else w{s}[j]")
            self.variables[Node("name", value=name)] = f"u{s}"

    def emit(self, node: Node) -> str:
        if node not in self.variables:
            self.variables[node] = self._define(node)
        return self.variables[node]

    def _define(self, node: Node) -> str:
        evolves = "t" in node.names or not self.species.isdisjoint(node.names)
        if not evolves and _SPACE.isdisjoint(node.names):
            self.constants.append(node)
            return self._assign(self.before, f"constants[{len(self.constants) - 1}]")
        if not evolves:
            self.profiles.append(node)
            row = self._assign(self.before, f"profiles[{len(self.profiles) - 1}, start:stop]")
            return self._assign(self.inside, f"{row}[j]")
        uniform = node.names.isdisjoint(self.species | _SPACE)
        return self._assign(self.before if uniform else self.inside, self._operation(node))

    def _operation(self, node: Node) -> str:
        if node.op == "^" and node.args[1].op == "number":  # pow() is a library call, which stops vectorisation
            power = node.args[1].value
            if power == 0.5:
                return f"np.sqrt({self.emit(node.args[0])})"
            if power.is_integer() and 1 <= abs(power) <= 12:
                product = " * ".join([self.emit(node.args[0])] * int(abs(power)))
                return product if power > 0 else f"real(1) / ({product})"
        return OPERATIONS[node.op].source.format(*[self.emit(arg) for arg in node.args])

    def _assign(self, lines: list[str], value: str) -> str:
        name = f"a{len(self.before) + len(self.inside)}"
        lines.append(f"{name} = {value}")
        return name
