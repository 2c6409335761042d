"""Constants worked out to the same bits on every processor.

The last bit of NumPy's exp, powers and the like depends on the processor. A study's constants go into the identities
of its runs, so each such operation is rounded correctly instead, which has only one answer.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np

from fracrd_core.expressions.operations import OPERATIONS, OPERATORS
from fracrd_core.expressions.tree import Node

# IEEE 754 gives these one answer already. Any other must be a function of mpmath, under our name or the one below.
_EXACT = {*OPERATORS, "sqrt", "abs", "sign", "floor", "ceil", "mod", "min", "max", "where"} - {"^"}
_IN_MPMATH = {"^": "power"}
_BITS = 200


@dataclass(frozen=True)
class Arithmetic:
    # Results to use in place of the correctly rounded ones, such as {"exp(0.3)": ...}: see study/carried.py.
    carried: Mapping[str, float] = field(default_factory=dict)

    def value(self, tree: Node, names: Mapping[str, Any]) -> float:
        if tree.op == "number":
            return tree.value
        if tree.op == "name":
            return float(names[tree.value])
        return self.apply(tree.op, *(self.value(arg, names) for arg in tree.args))

    def apply(self, op: str, *args: float) -> float:
        with np.errstate(all="ignore"):
            native = float(OPERATIONS[op].apply(*map(np.float64, args)))
        if op in _EXACT or not native or not all(map(math.isfinite, (native, *args))):
            return native
        rounded = math.copysign(_correctly_rounded(op, *args), native)  # mpmath has no -0.0, which atan2 heeds
        return self.choose(f"{op}({','.join(map(repr, args))})", rounded, native)

    def log_scale(self, name: str, start: float, stop: float, count: int) -> list[float]:
        """The values of the sweep axis `name`, by the steps that `numpy.geomspace` takes."""
        first, last = (_correctly_rounded("log10", abs(end)) for end in (start, stop))
        powers = np.linspace(first, last, count).tolist()
        inner = [math.copysign(_correctly_rounded("^", 10.0, power), start) for power in powers[1:-1]]
        pairs = zip([start, *inner, stop], self.native_log_scale(name, start, stop, count), strict=False)
        return [self.choose(f"log_scale({start!r},{stop!r},{count})[{i}]", *pair) for i, pair in enumerate(pairs)]

    def native_log_scale(self, name: str, start: float, stop: float, count: int) -> Sequence[float]:
        return np.geomspace(start, stop, count).tolist()

    def choose(self, work: str, rounded: float, native: float) -> float:
        """The result of an operation whose last bit depends on the processor."""
        return self.carried.get(work, rounded)


PORTABLE = Arithmetic()


@lru_cache(maxsize=1 << 16)
def _correctly_rounded(op: str, *args: float) -> float:
    if op == "sech":  # as the compiled loops have it
        return 1 / _correctly_rounded("cosh", *args)
    if op == "log2":
        return float(_context().log(*args, 2))
    return float(getattr(_context(), _IN_MPMATH.get(op, op))(*args))


@cache
def _context() -> Any:
    import mpmath

    context = mpmath.MPContext()
    context.prec = _BITS
    return context
