"""What a time-stepping scheme is made of.

In spectral space each mode obeys dV/dt = -L V + F, with L = D |k|^alpha. A step of size h is a list of stages.
Before each stage the stepper evaluates the reaction; the stage is then a loop over the modes of one species,

    stage(w, v, out, scratch, coefficients, h)

    w             comes in as the reaction F, and goes out as the state for the next evaluation
    v             the state at the start of the step; read only
    out           the state at the end of the step, once the last stage has run
    scratch       a tuple of the scheme's own arrays
    coefficients  a tuple of the arrays that `Scheme.coefficients` made from z = h L

Stages add an increment to v. Multiplying v by a rounded factor near 1 instead builds up noise step by step,
which in time seeds populations in empty habitat.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

Array = np.ndarray
Arrays = tuple[np.ndarray, ...]
Stage = Callable[[Array, Array, Array, Arrays, Arrays, float], None]


@dataclass(frozen=True)
class Scheme:
    name: str
    order: int
    stages: tuple[tuple[float, Stage], ...]  # when its reaction is evaluated, as a fraction of the step, and the loop
    coefficients: Callable[[Array], Sequence[Array]]
    scratch: int = 0
    # The state that the last stage starts from is an embedded solution of this order. None: no adaptive steps.
    embedded_order: int | None = None
    # A multistep scheme keeps past reactions in `scratch`, newest first, and takes its first steps with a starter.
    starter: "Scheme | None" = None
    # True if exp(-z) is replaced by a rational function, whose error the embedded solution shares and cannot show.
    rational: bool = False
