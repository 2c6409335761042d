"""How the formulas of a scheme are written down.

Each mode obeys dV/dt = -L V + F, with L from the linear part. A step of size h is a list of stages.
Before each stage the stepper evaluates the right-hand side; the stage is then a loop over the modes of one species,

    stage(w, v, out, scratch, coefficients, h)

    w             comes in as the right-hand side F, and goes out as the state for the next evaluation
    v             the state at the start of the step; read only
    out           the state at the end of the step, once the last stage has run
    scratch       a tuple of the scheme's own arrays
    coefficients  a tuple of the arrays that the scheme made from z = h L

Stages add an increment to v. Multiplying v by a rounded factor near 1 instead builds up noise step by step,
which in time seeds populations in empty habitat.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

Array = np.ndarray
Arrays = tuple[np.ndarray, ...]
Stage = Callable[[Array, Array, Array, Arrays, Arrays, float], None]
Stages = tuple[tuple[float, Stage], ...]  # when F is evaluated for each, as a fraction of the step, and its loop
Coefficients = Callable[[Array], Sequence[Array]]


@cache
def count_arrays(coefficients: Coefficients) -> int:
    return len(coefficients(np.zeros(1)))
