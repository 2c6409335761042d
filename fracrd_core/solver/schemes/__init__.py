"""The time-stepping schemes, one a file. `scheme.py` says what they share."""

from fracrd_core.solver.problem import Method
from fracrd_core.solver.schemes.etd_cn import ETD_CN
from fracrd_core.solver.schemes.etdab5 import ETDAB5
from fracrd_core.solver.schemes.etdrk2 import ETDRK2
from fracrd_core.solver.schemes.etdrk4 import ETDRK4
from fracrd_core.solver.schemes.scheme import Scheme
from fracrd_core.solver.schemes.splitting import EXTRAPOLATED, STRANG, Splitting

SCHEMES = {scheme.name: scheme for scheme in (ETD_CN, ETDRK2, ETDRK4, ETDAB5)}


AnyScheme = Scheme | Splitting


def scheme_of(method: Method) -> AnyScheme:
    """The positive method takes the order of the scheme that was asked for, up to the fourth.

    With adaptive steps it always takes the fourth, since its estimate of the error gives that for nothing.
    """
    asked = SCHEMES[method.scheme]
    if method.space != "positive":
        return asked
    return EXTRAPOLATED if asked.order > 2 or method.tolerance else STRANG
