"""ETD-CN, the scheme of Harris, Biala and Khaliq (2022), arXiv:2212.03345, section 2.2. With z = h D lambda^(alpha/2):

    a      = (4/(2 + z) - 1) V + 2h/(2 + z) F(V)
    V_next = a + h/(2 + z) (F(a) - F(V))

With q = z/(2 + z), the first factor is 1 - 2q and h/(2 + z) is h (1 - q)/2, so one array of coefficients serves.
"""

from fracrd_core.solver.schemes.formulas import Array, Arrays
from fracrd_core.solver.schemes.pade import PADE
from fracrd_core.solver.schemes.scheme import Scheme


def coefficients(z: Array) -> Arrays:
    return (z / (2 + z),)


def predict(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (q,) = coefficients
    for j in range(w.size):
        push = 0.5 * h * (1 - q[j]) * w[j]  # h/(2 + z) F(V)
        decay = 2 * q[j] * v[j]
        w[j] = v[j] + (2 * push - decay)  # a
        out[j] = v[j] + (push - decay)  # a - h/(2 + z) F(V), so that F(V) need not be kept


def correct(w: Array, v: Array, out: Array, scratch: Arrays, coefficients: Arrays, h: float) -> None:
    (q,) = coefficients
    for j in range(w.size):
        w[j] = out[j] = out[j] + 0.5 * h * (1 - q[j]) * w[j]


ETD_CN = Scheme("etd-cn", 2, ((0.0, predict), (1.0, correct)), coefficients, embedded_order=1, approximant=PADE)
