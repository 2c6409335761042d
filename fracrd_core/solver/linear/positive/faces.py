"""The rates at which neighbouring cells of a line exchange mass, from coefficients that are given at the cells.

Face f lies before cell f. Drift and diffusion are joined as Scharfetter and Gummel (1969) do, which is exact for a
steady flux and positive at any velocity.
"""

import math

import numpy as np

from fracrd_core.solver.machine.compiling import compiled, inlined

FORMS = ("closed", "open", "plain")
NO_SIGNAL = -1
WALLS = {"periodic": 0, "neumann": 1, "dirichlet": 2, "hostile": 2}
_OPEN, _PLAIN = FORMS.index("open"), FORMS.index("plain")
_PERIODIC, _NO_FLUX = WALLS["periodic"], WALLS["neumann"]


@inlined
def _beside(f: int, points: int, periodic: bool) -> tuple[int, int]:
    """The cells before and after a face. At a wall, both are the one within."""
    if 0 < f < points:
        return f - 1, f
    return (points - 1, 0) if periodic else (min(f, points - 1), min(f, points - 1))


@compiled
def fill_faces(
    right: np.ndarray,
    left: np.ndarray,
    loss: np.ndarray,
    speed: np.ndarray,
    rows: np.ndarray,
    spreads: np.ndarray,
    carries: np.ndarray,
    walls: tuple[int, int],
    spacing: float,
) -> None:
    """`rows` is (coefficient, cell), and the tables index it. `loss` is the rate at which a cell's mass vanishes."""
    points, periodic = rows.shape[1], walls[0] == _PERIODIC
    right[:], left[:], loss[:], speed[:] = 0.0, 0.0, 0.0, 0.0
    for term in range(len(spreads)):
        ground, crowding, inner = rows[spreads[term, 0]], rows[spreads[term, 1]], rows[spreads[term, 2]]
        for f in range(points + 1):
            i, j = _beside(f, points, periodic)
            # Resistances of the ground add up, so a zero is a barrier. With density, that mean would pin a front.
            a, b = ground[i], ground[j]
            mean = (a / (a + b) * b if a and b else 0.0) * (crowding[i] + crowding[j]) / spacing**2
            right[f] += mean * inner[i]
            left[f] += mean * inner[j]
    if not periodic:  # a wall is half a cell away
        right[0], left[0], right[points], left[points] = 2 * right[0], 2 * left[0], 2 * right[points], 2 * left[points]

    for term in range(len(carries)):
        velocity, signal, form = rows[carries[term, 0]], carries[term, 1], carries[term, 2]
        for f in range(points + 1):
            i, j = _beside(f, points, periodic)
            rate = (velocity[i] + velocity[j]) / (2 * spacing)
            if signal != NO_SIGNAL:
                before, after = (i, j) if i != j else _beside(min(max(f, 1), points - 1), points, periodic)
                rate *= (rows[signal, after] - rows[signal, before]) / spacing
            if (f == 0 and walls[0] == _NO_FLUX) or (f == points and walls[1] == _NO_FLUX):
                loss[i] += (rate if f else -rate) if form == _OPEN else 0.0
                continue
            speed[f] += rate
            if form == _PLAIN:  # -V dx(u) is -dx(V u) + dx(V) u
                loss[i] -= rate if f > 0 else 0.0
                loss[j] += rate if f < points else 0.0

    for f in range(points + 1):
        mixing, drift = (right[f] + left[f]) / 2, abs(speed[f])
        kept = 1.0 if drift <= 1e-16 * mixing else drift / mixing / np.expm1(drift / mixing) if mixing else 0.0
        if min(right[f], left[f]) < 0:  # negative diffusion has no solution
            kept = math.nan
        # While diffusion matters, what is carried is the `inner` multiple of the density, or the order would be lost.
        lean = kept * (right[f] - left[f]) / (2 * mixing) if mixing else 0.0
        right[f] = kept * right[f] + max(speed[f], 0.0) * (1 + lean)
        left[f] = kept * left[f] + max(-speed[f], 0.0) * (1 - lean)
    if not periodic:
        loss[0] += 0.0 if walls[0] == _NO_FLUX else left[0]
        loss[points - 1] += 0.0 if walls[1] == _NO_FLUX else right[points]
        right[0] = left[0] = right[points] = left[points] = 0.0
