"""The value of an expression together with a bound on its rounding error."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fracrd_core.expressions.operations import OPERATIONS
from fracrd_core.expressions.tree import Node

ROUNDING = 1e-15  # the relative error allowed to each number and each operation
_SMALLEST = 1e-300


class Rounded(NamedTuple):
    value: Any
    error: Any


def rounded(value: Any) -> Rounded:
    return Rounded(value, ROUNDING * np.abs(value))


def evaluate_rounded(node: Node, names: Mapping[str, Rounded]) -> Rounded:
    if node.op == "number":
        return rounded(np.float64(node.value))
    if node.op == "name":
        return names[node.value]
    args = [evaluate_rounded(arg, names) for arg in node.args]
    value = OPERATIONS[node.op].apply(*(arg.value for arg in args))
    inherited = _inherited(node.op, args, value)
    if node.op in ("*", "/", "^", "exp", "sech"):
        # The far tail of exp(-u) is small, but it is no equilibrium.
        underflow = (np.abs(value) < _SMALLEST) & (args[0].value != 0) & (args[-1].value != 0)
        value = np.where(underflow, np.copysign(_SMALLEST, value), value)
    return Rounded(value, ROUNDING * np.abs(value) + inherited)


def _inherited(op: str, args: list[Rounded], value: Any) -> Any:
    """How far the errors of the arguments can move the value."""
    if op in ("+", "-", "negate"):
        return sum(arg.error for arg in args)
    if op == "*":
        return args[0].error * np.abs(args[1].value) + args[1].error * np.abs(args[0].value)
    apply, values = OPERATIONS[op].apply, [arg.value for arg in args]
    total: Any = 0.0
    for i, arg in enumerate(args):
        below = apply(*values[:i], arg.value - arg.error, *values[i + 1 :])
        above = apply(*values[:i], arg.value + arg.error, *values[i + 1 :])
        # The smaller of the two, because the jump of a step function is no rounding error.
        change = np.fmin(np.abs(below - value), np.abs(above - value))
        total = total + np.where(np.isfinite(change), change, 0.0)
    return total
