"""ETDRK2, the exact-exponential scheme from which the paper derives ETD-CN. With phi_k at -z:

b      = V + phi_1 (h F(V) - z V)
V_next = b + h phi_2 (F(b) - F(V))
"""

from fracrd_core.solver.schemes.formulas import Array, Arrays
from fracrd_core.solver.schemes.phi import phi
from fracrd_core.solver.schemes.scheme import Scheme


def coefficients(z: Array) -> Arrays:
    return (z, *phi(2, z))


def predict(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    z, phi1, phi2 = coefficients
    for j in range(w.size):
        push = h * w[j]
        euler = phi1[j] * (push - z[j] * v[j])
        w[j] = v[j] + euler
        out[j] = v[j] + (euler - phi2[j] * push)


def correct(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    phi2 = coefficients[2]
    for j in range(w.size):
        w[j] = out[j] = out[j] + h * phi2[j] * w[j]


ETDRK2 = Scheme("etdrk2", 2, ((0.0, predict), (1.0, correct)), coefficients, embedded_order=1)
