"""Expression trees, and the few things that are done with them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fracrd_core.expressions.data import Data
from fracrd_core.expressions.operations import OPERATIONS, REDUCTIONS

MAX_TERMS = 10_000
MAX_DEPTH = 150


class ExpressionError(ValueError):
    """Text that is not an acceptable expression. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Node:
    """A leaf ("number", "name", "bound" or "noise", with its `value`) or an operation on `args`.

    A bound name has its meaning from the operator round it, as x has in a kernel, and is not among `names`.
    A "map" or a "series" has its `Data` as its value, and its coordinates as its arguments.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None
    names: frozenset[str] = field(init=False, compare=False, repr=False)
    random: bool = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)
    depth: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        own = frozenset([self.value] if self.op == "name" else [])
        object.__setattr__(self, "names", own.union(*(arg.names for arg in self.args)))
        object.__setattr__(self, "random", self.op == "noise" or any(arg.random for arg in self.args))
        object.__setattr__(self, "size", 1 + sum(arg.size for arg in self.args))
        object.__setattr__(self, "depth", 1 + max((arg.depth for arg in self.args), default=0))
        if self.size > MAX_TERMS or self.depth > MAX_DEPTH:
            raise ExpressionError(
                f"with its definitions written out, the expression passes the limit of {MAX_TERMS:,} terms "
                f"or {MAX_DEPTH} levels; simplify it, or split a long sum into groups in brackets"
            )


def number(value: float) -> Node:
    return Node("number", value=float(value))


def walk(node: Node) -> Iterator[Node]:
    yield node
    for arg in node.args:
        yield from walk(arg)


def data_in(node: Node) -> set[Data]:
    return {part.value for part in walk(node) if isinstance(part.value, Data)}


def substitute(node: Node, trees: Mapping[str, Node]) -> Node:
    """`node` with each name in `trees` replaced by its tree."""
    if node.op == "name":
        return trees.get(node.value, node)
    if node.names.isdisjoint(trees):
        return node
    return Node(node.op, tuple([substitute(arg, trees) for arg in node.args]), node.value)


def canonical(node: Node, values: Mapping[str, float]) -> str:
    """A text that is the same for two trees that compute the same way. Run identities hash it: never change it."""
    if node.op == "name" and node.value in values:
        return repr(float(values[node.value]))
    if node.op == "number":
        return repr(node.value)
    op = f"{node.op}[{node.value.identity}]" if isinstance(node.value, Data) else node.op
    return f"{op}({','.join([canonical(arg, values) for arg in node.args]) if node.args else node.value})"


def evaluate(
    node: Node,
    values: Mapping[str, Any],
    *,
    noise: Callable[[str], Any] | None = None,
    reduce: Callable[[str, Any], Any] | None = None,
) -> Any:
    """The value of a tree over numbers or arrays, by IEEE rules: overflow and 0/0 give inf and NaN."""
    with np.errstate(all="ignore"):
        return _value(node, values, noise, reduce)


def _value(
    node: Node, values: Mapping[str, Any], noise: Callable[[str], Any] | None, reduce: Callable[[str, Any], Any] | None
) -> Any:
    """As a closure it would refer to itself, and so keep the arrays in `values` until garbage is collected."""
    if node.op == "number":
        return np.float64(node.value)
    if node.op in ("name", "bound"):
        return values[node.value]
    if node.op == "noise" and noise:
        return noise(node.value)
    if node.op in REDUCTIONS and reduce:
        return reduce(REDUCTIONS[node.op], _value(node.args[0], values, noise, reduce))
    apply = node.value.at if isinstance(node.value, Data) else OPERATIONS[node.op].apply
    return apply(*[_value(arg, values, noise, reduce) for arg in node.args])
