"""Krogstad's fourth-order scheme. With phi_k at -z, half_k for phi_k at -z/2, and F1..F4 the reactions at V, a, b, c:

a      = V + half_1/2 (h F1 - z V)
b      = a + h half_2 (F2 - F1)
c      = V + phi_1 (h F1 - z V) + 2h phi_2 (F3 - F1)
V_next = V + phi_1 (h F1 - z V) + h (2 phi_2 - 4 phi_3) (F2 + F3 - 2 F1) + h (4 phi_3 - phi_2) (F4 - F1)
"""

from fracrd_core.solver.schemes.formulas import Array, Arrays
from fracrd_core.solver.schemes.phi import phi
from fracrd_core.solver.schemes.scheme import Scheme


def coefficients(z: Array) -> Arrays:
    phi1, phi2, phi3 = phi(3, z)
    return (z, *phi(2, z / 2), phi1, phi2, 4 * phi3 - phi2)


def stage_a(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (f1,), z, half1 = scratch, coefficients[0], coefficients[1]
    for j in range(w.size):
        f1[j] = f = w[j]
        w[j] = out[j] = v[j] + 0.5 * half1[j] * (h * f - z[j] * v[j])


def stage_b(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (f1,), half2 = scratch, coefficients[2]
    for j in range(w.size):
        change = h * (w[j] - f1[j])
        w[j] = out[j] + half2[j] * change
        out[j] = change


def stage_c(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (f1,), (z, _, _, phi1, phi2, last) = scratch, coefficients
    for j in range(w.size):
        push = h * f1[j]
        euler, change = phi1[j] * (push - z[j] * v[j]), h * w[j] - push
        w[j] = v[j] + (euler + 2 * phi2[j] * change)
        out[j] = v[j] + (euler + (phi2[j] - last[j]) * (out[j] + change) - last[j] * push)


def finish(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    last = coefficients[5]
    for j in range(w.size):
        w[j] = out[j] = out[j] + h * last[j] * w[j]


STAGES = ((0.0, stage_a), (0.5, stage_b), (0.5, stage_c), (1.0, finish))
ETDRK4 = Scheme("etdrk4", 4, STAGES, coefficients, scratch=1, embedded_order=2)
