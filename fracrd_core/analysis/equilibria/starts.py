"""Where to look for equilibria, in whatever units the study uses.

A sum can be zero only where two of its terms are alike in size. If each term is taken for a product of powers of the
species, that balance is a linear equation in their logarithms, and one balance for each species fixes a state.
"""

import warnings

import numpy as np

from fracrd_core.analysis.equilibria.equations import Equations
from fracrd_core.expressions.tree import Node

_EITHER = {"+", "-", "min", "max", "hypot", "mod"}  # these are about as large as one of their arguments
_COMPARING = {"<", "<=", ">", ">=", "==", "!=", "atan2"}
_MOST_BALANCES, _FLOW_STEPS = 60, 1000
_MOST_ENTRIES = 300_000  # in the Jacobians of all the starts


def starting_states(equations: Equations, typical: np.ndarray, signed: np.ndarray, effort: int = 1) -> np.ndarray:
    """(start, species), seeded. The first two are the `typical` state and the empty one."""
    size = len(typical)
    count = effort * min(80 * size + 12 * 2**size, 3000, max(_MOST_ENTRIES // size**2, 2 * size))
    random = np.random.default_rng(0)
    usual = np.log10(np.where(typical == 0, 1, np.abs(typical)))
    decades = _meet(_Balances(equations, count, random).found, usual, random)
    reach = random.choice([0.3, 1, 2], (count, 1))
    # Terms such as log(u) - log(K) are no powers, so some starts ignore the balances.
    blind = count // 6
    decades[-blind:] = usual
    reach[-blind:] = random.choice([1, 40], (blind, 1))
    magnitudes = 10 ** (decades + reach * random.uniform(-1, 1, decades.shape))
    negative = random.random(decades.shape) < np.where(signed, 0.4, 0.1 / size)
    absent = random.random(decades.shape) < random.choice([0, 0.3, 0.6], (count, 1), p=[0.45, 0.35, 0.2])
    states = np.where(absent, 0.0, np.where(negative, -magnitudes, magnitudes))
    return np.vstack([typical, np.zeros(size), states])


def along_the_flow(equations: Equations, typical: np.ndarray) -> np.ndarray:
    """(start, species): states that the reactions pass through from the `typical` one.

    A large community has too many equilibria for scattered starts to meet the one at which it settles. Each state comes
    twice, the second time without the species that have nearly gone.
    """
    from scipy.integrate import LSODA

    scale = np.abs(typical).max() or 1.0
    states = [np.where(typical == 0, 1e-3 * scale, typical)]
    flow = LSODA(
        lambda t, state: equations.values(state),
        0,
        states[0],
        np.inf,
        rtol=1e-4,
        atol=1e-12 * scale,
        jac=lambda t, state: equations.jacobian(state),
    )
    with warnings.catch_warnings(action="ignore"):  # of a flow that runs away
        while len(states) < _FLOW_STEPS and flow.status == "running" and np.isfinite(flow.y).all():
            flow.step()
            states.append(flow.y)
    passed = np.array(states[:: -1 - len(states) // 20])
    return np.vstack([passed, np.where(np.abs(passed) < 1e-6 * np.abs(states).max(axis=0), 0, passed)])


class _Balances:
    """A term is (start, species + 1): the power of each species, and then the logarithm of the coefficient.

    Each start makes its own guess at which side of each sum is the larger.
    """

    def __init__(self, equations: Equations, count: int, random: np.random.Generator) -> None:
        self._equations, self._random = equations, random
        self._one = np.zeros((count, len(equations.species) + 1))
        self._ratios = [self._one]
        for tree in equations.trees:
            self._term(tree)
        self.found = np.stack(self._ratios, axis=1)  # (start, balance, species + 1): terms that should be 1

    def _term(self, node: Node) -> np.ndarray:
        constants = self._equations.constants
        if node.op == "name":
            term = self._one.copy()
            if node.value in constants:
                term[:, -1] = np.log10(np.abs(constants[node.value].value))
            else:
                term[:, self._equations.species.index(node.value)] = 1
            return term
        terms = [self._term(arg) for arg in node.args]
        if node.op in _EITHER | _COMPARING:
            self._ratios.append(terms[0] - terms[1])
            return self._either(*terms) if node.op in _EITHER else self._one
        match node.op:
            case "*":
                return terms[0] + terms[1]
            case "/":
                return terms[0] - terms[1]
            case "^" if node.args[1].value in constants:
                return terms[0] * constants[node.args[1].value].value
            case "sqrt":
                return terms[0] / 2
            case "negate" | "abs":
                return terms[0]
            case "where":
                return self._either(terms[1], terms[2])
        # Any other function does what is interesting about it where its argument is near 1.
        self._ratios += terms
        return self._one

    def _either(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        heads = self._random.random(len(first)) < 0.5
        take_first = np.isfinite(first[:, -1]) & (heads | ~np.isfinite(second[:, -1]))  # a zero is never the larger
        return np.where(take_first[:, None], first, second)


def _meet(balances: np.ndarray, usual: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Logarithms that meet balances in a random order while any freedom is left, and are otherwise near `usual`."""
    count, number, _ = balances.shape
    balances = np.where(np.isfinite(balances).all(axis=2, keepdims=True), balances, 0.0)
    decades = np.tile(usual, (count, 1))
    freedom = np.tile(np.eye(len(usual)), (count, 1, 1))  # projects onto the moves that spoil no earlier balance
    for chosen in random.random((number, count)).argsort(axis=0)[:_MOST_BALANCES]:
        balance = balances[np.arange(count), chosen]
        powers, coefficient = balance[:, :-1], balance[:, -1]
        move = np.einsum("sij,sj->si", freedom, powers)
        effect = (move * powers).sum(axis=1)
        unit_move = move / np.where(effect > 1e-9, effect, np.inf)[:, None]
        decades -= unit_move * ((powers * decades).sum(axis=1) + coefficient)[:, None]
        freedom -= unit_move[:, :, None] * move[:, None, :]
    return decades
