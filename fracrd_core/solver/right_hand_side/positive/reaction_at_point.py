"""The reactions at one point, as compiled functions of tuples that have an entry for each species."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from fracrd_core.expressions.data import Series
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.machine.compiling import inlined
from fracrd_core.solver.right_hand_side.source_writer import SourceWriter, define

Values = tuple[float, ...]


@dataclass(frozen=True)
class PointFunctions:
    count: int
    precision: str
    uniform: Callable[..., Values]  # (t, constants): the terms that are the same at all points
    rates: Callable[..., Values]  # (state, those terms, floors, profiles, point)
    load: Callable[..., Values]  # (fields, point)
    store: Callable[..., None]  # (fields, point, state, the magnitude below which a value becomes 0)
    column: Callable[..., Values]  # (an array with an entry for each species)

    @property
    def real(self) -> Any:
        return np.dtype(self.precision).type

    def for_each_species(self, function: Callable[..., Any], tuples: int, every: bool = False) -> Callable[..., Any]:
        """`function`, with tuples in place of its first arguments. It gives a tuple, or whether `every` one holds."""
        return _mapped(function, tuples, every, self.count)


def point_functions(species: tuple[str, ...], reactions: tuple[Node, ...], precision: str) -> PointFunctions:
    writer = SourceWriter(species, reactions, at_point=True)
    shared = _tuple(["t", *writer.uniform_names])
    uniform = ["def function(t, constants):", *writer.before, f"return {shared}"]
    rates = ["def function(w, shared, floors, profiles, j):", f"{shared} = shared", *writer.inside]
    rates.append(f"return {_tuple(f'real({result})' for result in writer.results)}")
    count = len(species)
    others = (_compile(precision, *lines) for lines in (rates, *_access(count)))
    return PointFunctions(count, precision, _compile(precision, *uniform, series=writer.series), *others)


def _access(count: int) -> list[list[str]]:
    storing = (f"w[{s}, j] = real(0) if abs(u[{s}]) < tiny else u[{s}]" for s in range(count))
    return [
        ["def function(w, j):", f"return {_tuple(f'w[{s}, j]' for s in range(count))}"],
        ["def function(w, j, u, tiny):", *storing],
        ["def function(a):", f"return {_tuple(f'a[{s}]' for s in range(count))}"],
    ]


@lru_cache(maxsize=256)
def _compile(precision: str, *lines: str, series: tuple[Series, ...] = ()) -> Callable[..., Any]:
    return inlined(define("\n    ".join(lines), precision, series))


@lru_cache(maxsize=64)
def _mapped(function: Callable[..., Any], tuples: int, every: bool, count: int) -> Callable[..., Any]:
    names = [f"a{i}" for i in range(function.__code__.co_argcount)]
    calls = [f"one({', '.join([*(f'{a}[{s}]' for a in names[:tuples]), *names[tuples:]])})" for s in range(count)]
    namespace: dict[str, Any] = {"__name__": __name__, "one": inlined(function)}
    exec(f"def function({', '.join(names)}): return {' & '.join(calls) if every else _tuple(calls)}", namespace)
    return inlined(namespace["function"])


def _tuple(entries: Iterable[str]) -> str:
    return f"({', '.join(entries)},)"
