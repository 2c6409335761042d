"""Newton's method from many starts at once.

Steps are fractions of each species' own size. That makes them free of units, and keeps an absent species absent. There
may be more equations than species, and the roots need not be isolated, which SciPy's solvers do not offer in batches.
"""

import numpy as np

from fracrd_core.analysis.equilibria.equations import Equations

_STEPS_A_ROUND = 5
_ROUNDS = 40  # a multiple root is approached slowly
_PATIENCE = 8  # the rounds after which a start must be closing in
_DAMPING = 1e-12
_LONGEST_STEP = 100


def settle(equations: Equations, starts: np.ndarray) -> np.ndarray:
    """The root that each start leads to, or NaN."""
    roots = np.full_like(starts, np.nan)
    states, index = starts, np.arange(len(starts))
    hopeful, last_stride = np.ones(len(starts), bool), np.full(len(starts), np.inf)
    for done in range(_ROUNDS):
        arrived = equations.misfit(states) <= 1
        roots[index[arrived]] = states[arrived]
        states, index = states[hopeful & ~arrived], index[hopeful & ~arrived]
        if not len(states):
            break
        for _ in range(_STEPS_A_ROUND):
            states, stride, blocked = _step(equations, states)
        stuck = blocked & (stride < 1e-6)
        closing_in = stride < np.minimum(0.7 * last_stride[index], 1e-3)
        hopeful = np.isfinite(states).all(axis=1) & ~stuck & (closing_in | (done < _PATIENCE))
        last_stride[index] = stride
    return roots


def relative_slopes(equations: Equations, states: np.ndarray) -> np.ndarray:
    """(state, equation, species): the Jacobian with respect to fractional changes."""
    sizes = states[:, None, :]
    return np.where(sizes == 0, 0.0, equations.jacobian(states) * sizes)


def _step(equations: Equations, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The new states, the largest fractional change in each, and whether no step could have met the equations."""
    count, size = states.shape
    system = np.concatenate([relative_slopes(equations, states), -equations.values(states)[..., None]], axis=2)
    broken = ~np.isfinite(system).all(axis=(1, 2))
    system[broken] = 0
    largest = np.abs(system).max(axis=2, keepdims=True)
    system /= np.where(largest == 0, 1, largest)
    damping = np.broadcast_to(_DAMPING * np.eye(size, size + 1), (count, size, size + 1))
    triangle = np.asarray(np.linalg.qr(np.concatenate([system, damping], axis=1), mode="r"))
    change = np.linalg.solve(triangle[:, :size, :size], triangle[:, :size, size:])[..., 0]
    blocked = np.abs(triangle[:, size, size]) >= 0.9 * np.linalg.norm(system[..., size], axis=1)
    stride = np.abs(change).max(axis=1)
    factors = 1 + change / np.maximum(stride / _LONGEST_STEP, 1)[:, None]
    factors[np.abs(factors) < 1e-10] = 0  # a fractional change could otherwise never reach zero
    factors[broken] = np.nan
    return states * factors, stride, blocked
