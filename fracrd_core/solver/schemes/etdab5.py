"""Exponential Adams-Bashforth of order 5: one reaction evaluation a step.

The reaction is extrapolated by the quartic through its last five values. With phi_k at -z, and d_k the k-th
derivative of that quartic at the start of the step, in units of the step:

    V_next = V + phi_1 (h F - z V) + h (phi_2 d_1 + phi_3 d_2 + phi_4 d_3 + phi_5 d_4)

The loop waits on memory, not on arithmetic, so it reads one phi function and works out the other four.
"""

from fracrd_core.solver.schemes.etdrk4 import ETDRK4
from fracrd_core.solver.schemes.formulas import Array, Arrays
from fracrd_core.solver.schemes.multistep import Multistep
from fracrd_core.solver.schemes.phi import five_from_seed, seed_of_five


def coefficients(z: Array) -> Arrays:
    return z, seed_of_five(z)


def extrapolate(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (f1, f2, f3, f4), (z, seed) = scratch, coefficients
    for j in range(w.size):
        phi1, phi2, phi3, phi4, phi5 = five_from_seed(z[j], seed[j])
        f = w[j]
        first, b, c, d = f - f1[j], f1[j] - f2[j], f2[j] - f3[j], f3[j] - f4[j]  # backward differences
        second = first - b
        third = second - (b - c)
        fourth = third - ((b - c) - (c - d))
        d1 = first + 0.5 * second + 1 / 3 * third + 0.25 * fourth
        d2, d3, d4 = second + third + 11 / 12 * fourth, third + 1.5 * fourth, fourth
        past = phi2 * d1 + phi3 * d2 + phi4 * d3 + phi5 * d4
        w[j] = out[j] = v[j] + (phi1 * (h * f - z[j] * v[j]) + h * past)
        f4[j] = f  # the oldest array becomes the newest


ETDAB5 = Multistep("etdab5", 5, ((0.0, extrapolate),), coefficients, scratch=4, starter=ETDRK4, last_weight=251 / 720)
