"""A term that the solver has never seen works with every scheme, through `Term` alone."""

import numpy as np
import pytest

from fracrd_core.solver import system
from fracrd_core.solver.right_hand_side import terms_of
from fracrd_core.solver.right_hand_side.term import Term
from fracrd_core.solver.schemes import SCHEMES
from tests.support import equation, quietly


class Forcing(Term):
    """cos(t) everywhere, added to the first cosine coefficient, which is the mean."""

    def on_grid(self, evaluation, ways):
        def note_the_time():
            self.time = evaluation.clock[0] + evaluation.delay

        return [[[note_the_time], *[[]] * (ways - 1)]]

    def on_modes(self, s, modes, part):
        def add():
            modes[0] += np.cos(self.time)

        return [add] if part.start == 0 < part.stop else []


@pytest.mark.parametrize("scheme", SCHEMES)
def test_another_term_is_evaluated_at_the_time_of_each_stage(scheme, monkeypatch):
    monkeypatch.setattr(system, "terms_of", lambda *parts: (*terms_of(*parts), Forcing()))
    u = quietly(equation("-u", 0.5, domain={"x": (0, 1, 64)}, end=1, step=0.001, scheme=scheme), threads=2)["u"]
    np.testing.assert_allclose(u[1], (np.cos(1) + np.sin(1)) / 2, rtol=1e-6)
