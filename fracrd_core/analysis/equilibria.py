"""Uniform equilibria of the reactions: the Jacobian by SymPy, the roots by Newton's method from many starts."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from fracrd_core.expressions.tree import Node, evaluate

_STARTS, _ITERATIONS, _MOST = 600, 120, 12


def jacobian(
    reactions: tuple[Node, ...], species: tuple[str, ...], parameters: Mapping[str, float], states: np.ndarray
) -> np.ndarray:
    """(..., row, column) for states (..., species)."""
    with np.errstate(all="ignore"):
        entries = _derivatives(reactions, species, tuple(parameters))(
            *np.moveaxis(states, -1, 0), *map(np.float64, parameters.values())
        )
    filled = [np.broadcast_to(entry, states.shape[:-1]) for entry in entries]
    return np.stack(filled, axis=-1).astype(float).reshape(*states.shape, len(species))


def find_equilibria(
    reactions: tuple[Node, ...], species: tuple[str, ...], parameters: Mapping[str, float], typical: np.ndarray
) -> np.ndarray:
    """(equilibrium, species). The search is seeded, and spans thirty decades round 1 and round the `typical` state."""

    def rates(states: np.ndarray) -> np.ndarray:
        values = {**parameters, **dict(zip(species, states.T, strict=True))}
        return np.stack([np.broadcast_to(evaluate(tree, values), len(states)) for tree in reactions], axis=-1)

    random, shape = np.random.default_rng(0), (_STARTS, len(species))
    scales = np.where(random.random((_STARTS, 1)) < 0.5, np.where(typical != 0, np.abs(typical), 1), 1)
    starts = scales * 10 ** (random.uniform(-1, 1, shape) * random.choice([0.5, 3, 15], (_STARTS, 1)))
    states = np.vstack(
        [np.zeros(len(species)), typical, starts * random.choice([1, 0, -1], shape, p=[0.7, 0.15, 0.15])]
    )
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            slopes, values = jacobian(reactions, species, parameters, states), rates(states)
            usable = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(values).all(axis=1)
            states, slopes, values = states[usable], slopes[usable], values[usable]
            rows = np.maximum(np.abs(slopes).max(axis=2, initial=0), 1e-300)  # species may have very different units
            change = (np.linalg.pinv(slopes / rows[..., None]) @ (values / rows)[..., None])[..., 0]
            states = states - change
        floor = 1e-12 * np.where(typical != 0, np.minimum(np.abs(typical), 1), 1)
        states = np.where(np.abs(states) < floor, 0.0, states)
        reach = (np.abs(jacobian(reactions, species, parameters, states)) @ np.abs(states)[..., None])[..., 0]
        settled = (np.abs(change) <= 1e-7 * np.abs(states) + floor).all(axis=1) & (
            np.abs(rates(states)) <= 1e-9 * reach
        ).all(axis=1)
    found: list[np.ndarray] = []
    for state in states[settled]:
        if len(found) < _MOST and not any(np.allclose(state, known, rtol=1e-5, atol=0) for known in found):
            found.append(state)
    return np.array(sorted(found, key=lambda state: (np.count_nonzero(state), *state))).reshape(-1, len(species))


@lru_cache(maxsize=8)
def _derivatives(
    reactions: tuple[Node, ...], species: tuple[str, ...], parameters: tuple[str, ...]
) -> Callable[..., Sequence[Any]]:
    """SymPy sees made-up symbols only, never the user's text."""
    import sympy as sp

    def truth(condition: Any) -> Any:
        return sp.Piecewise((1, condition), (0, True))

    comparisons = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
    special: dict[str, Callable[..., Any]] = {
        "+": sp.Add,
        "-": lambda a, b: a - b,
        "*": sp.Mul,
        "/": lambda a, b: a / b,
        "^": sp.Pow,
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
        "floor": (stair := type("floor", (sp.Function,), {"fdiff": lambda self, argindex=1: sp.S.Zero})),
        "ceil": lambda a: -stair(-a),
        "mod": lambda a, b: a - b * stair(a / b),
    }
    symbols = {name: sp.Symbol(f"s{i}", real=True) for i, name in enumerate((*species, *parameters))}

    def convert(node: Node) -> Any:
        if node.op == "number":
            return (
                sp.Integer(node.value)
                if node.value.is_integer() and abs(node.value) < 100
                else sp.Float(node.value, 17)
            )
        if node.op == "name":
            return symbols[node.value]
        args = [convert(arg) for arg in node.args]
        return (
            truth(comparisons[node.op](*args))
            if node.op in comparisons
            else (special.get(node.op) or getattr(sp, node.op))(*args)
        )

    entries = [convert(tree).diff(symbols[name]) for tree in reactions for name in species]
    return sp.lambdify(list(symbols.values()), entries, "numpy")
