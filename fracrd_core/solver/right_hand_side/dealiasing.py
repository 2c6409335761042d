"""The two-thirds rule: dropping the highest modes of f removes the aliasing of quadratic terms."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fracrd_core.solver.linear.part import Diagonal, LinearPart
from fracrd_core.solver.machine.threads import Call
from fracrd_core.solver.right_hand_side.term import Term

KEPT_FRACTION = 2 / 3


class Dealiasing(Term):
    def __init__(self, linear: Sequence[LinearPart]) -> None:
        self._kept = [part.resolved(KEPT_FRACTION) for part in linear if isinstance(part, Diagonal)]

    def on_modes(self, s: int, modes: np.ndarray, part: slice) -> list[Call]:
        kept = self._kept[s][part]
        return [] if kept.all() else [partial(np.multiply, modes[part], kept, modes[part])]
