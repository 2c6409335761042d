"""The time-stepping schemes, one a file. `scheme.py` says what they share."""

from fracrd_core.solver.schemes.etd_cn import ETD_CN
from fracrd_core.solver.schemes.etdab5 import ETDAB5
from fracrd_core.solver.schemes.etdrk2 import ETDRK2
from fracrd_core.solver.schemes.etdrk4 import ETDRK4

SCHEMES = {scheme.name: scheme for scheme in (ETD_CN, ETDRK2, ETDRK4, ETDAB5)}
