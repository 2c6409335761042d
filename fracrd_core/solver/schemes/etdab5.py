"""Exponential Adams-Bashforth of order 5: one reaction evaluation a step.

The reaction is extrapolated by the quartic through its last five values. With phi_k at -z, and d_k the k-th
derivative of that quartic at the start of the step, in units of the step:

    V_next = V + phi_1 (h F - z V) + h (phi_2 d_1 + phi_3 d_2 + phi_4 d_3 + phi_5 d_4)
"""

from fracrd_core.solver.phi import phi
from fracrd_core.solver.schemes.etdrk4 import ETDRK4
from fracrd_core.solver.schemes.scheme import Array, Arrays, Scheme


def coefficients(z: Array) -> Arrays:
    """The weights of the backward differences of F, into which the derivatives are expanded."""
    phi1, phi2, phi3, phi4, phi5 = phi(5, z)
    return z, phi1, phi2, phi2 / 2 + phi3, phi2 / 3 + phi3 + phi4, phi2 / 4 + 11 / 12 * phi3 + 1.5 * phi4 + phi5


def extrapolate(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (f1, f2, f3, f4), (z, g0, g1, g2, g3, g4) = scratch, coefficients
    for j in range(w.size):
        f = w[j]
        a, b, c, d = f - f1[j], f1[j] - f2[j], f2[j] - f3[j], f3[j] - f4[j]
        second = a - b
        third = second - (b - c)
        fourth = third - ((b - c) - (c - d))
        past = g1[j] * a + g2[j] * second + g3[j] * third + g4[j] * fourth
        w[j] = out[j] = v[j] + (g0[j] * (h * f - z[j] * v[j]) + h * past)
        f4[j] = f  # the oldest array becomes the newest


ETDAB5 = Scheme("etdab5", 5, ((0.0, extrapolate),), coefficients, scratch=4, starter=ETDRK4)
