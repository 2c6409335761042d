"""The derivatives of expression trees, by SymPy."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from fracrd_core.expressions.tree import Node


@lru_cache(maxsize=64)
def derivatives(
    trees: tuple[Node, ...], species: tuple[str, ...], constants: tuple[str, ...]
) -> Callable[..., Sequence[Any]]:
    """A function of the species and then the constants, which gives the Jacobian row by row.

    Every leaf of the trees is one of those names. SymPy sees made-up symbols only, never the user's text.
    """
    import sympy as sp

    def truth(condition: Any) -> Any:
        return sp.Piecewise((1, condition), (0, True))

    def opaque(name: str, slopes: Callable[..., Sequence[Any]]) -> Any:
        """A function that SymPy differentiates as it is told to, and does not rearrange."""
        return type(name, (sp.Function,), {"fdiff": lambda self, argindex=1: slopes(*self.args)[argindex - 1]})

    # SymPy's own forms, n u^n / u and a / b^2, are 0/0 at an empty state and overflow in extreme units.
    power: Any = opaque("power", lambda a, b: (b * power(a, b - 1), power(a, b) * sp.log(a)))
    divide: Any = opaque("divide", lambda a, b: (divide(1, b), -divide(divide(a, b), b)))
    stair = opaque("floor", lambda a: (sp.S.Zero,))
    comparisons = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
    special: dict[str, Callable[..., Any]] = {
        "+": sp.Add,
        "-": lambda a, b: a - b,
        "*": sp.Mul,
        "/": divide,
        "^": power,
        "negate": lambda a: -a,
        "and": lambda a, b: truth(sp.Ne(a * b, 0)),
        "or": lambda a, b: truth(sp.Ne(a**2 + b**2, 0)),
        "where": lambda test, a, b: sp.Piecewise((a, sp.Ne(test, 0)), (b, True)),
        "min": lambda a, b: sp.Piecewise((a, a <= b), (b, True)),
        "max": lambda a, b: sp.Piecewise((a, a >= b), (b, True)),
        "abs": lambda a: sp.Piecewise((a, a >= 0), (-a, True)),
        "sign": lambda a: truth(a > 0) - truth(a < 0),
        "expm1": lambda a: sp.exp(a) - 1,
        "log1p": lambda a: sp.log(1 + a),
        "log2": lambda a: sp.log(a, 2),
        "log10": lambda a: sp.log(a, 10),
        "sech": lambda a: 1 / sp.cosh(a),
        "hypot": lambda a, b: sp.sqrt(a**2 + b**2),
        "floor": stair,
        "ceil": lambda a: -stair(-a),
        "mod": lambda a, b: a - b * stair(a / b),
    }
    symbols = {name: sp.Symbol(f"s{i}", real=True) for i, name in enumerate((*species, *constants))}

    def convert(node: Node) -> Any:
        if node.op == "name":
            return symbols[node.value]
        args = [convert(arg) for arg in node.args]
        if node.op in comparisons:
            return truth(comparisons[node.op](*args))
        return (special.get(node.op) or getattr(sp, node.op))(*args)

    rows = zip(trees, map(convert, trees), strict=True)
    entries = [row.diff(symbols[name]) if name in tree.names else 0 for tree, row in rows for name in species]
    return sp.lambdify(list(symbols.values()), entries, "numpy")
