"""A linear part that the solver has never seen works with every scheme, through `LinearPart` alone."""

import numpy as np
import pytest
from scipy.linalg import expm

from fracrd_core.solver import system
from fracrd_core.solver.schemes import SCHEMES
from tests.support import equation, quietly, relative_error

POINTS = 12
# Three-point differences with zero values beyond the ends.
MATRIX = 2 * np.eye(POINTS) - np.eye(POINTS, k=1) - np.eye(POINTS, k=-1)
RATES, VECTORS = np.linalg.eigh(MATRIX)


def in_place(matrix, values, ways):
    return [[[lambda: np.copyto(values, matrix @ values)], *[[]] * (ways - 1)]]


class Differences:
    gain = 0.5

    def to_modes(self, field, ways):
        return in_place(2 * VECTORS.T, field, ways)

    def to_grid(self, modes, ways):
        return in_place(VECTORS, modes, ways)

    def exponents(self, h):
        return h * RATES

    def resolved(self, fraction):
        return np.arange(POINTS) < fraction * POINTS

    def share_above(self, modes, fraction):
        return np.linalg.norm(modes[~self.resolved(fraction)]) / np.linalg.norm(modes)

    def root_mean_square(self, modes):
        return np.linalg.norm(modes) / POINTS**0.5


@pytest.mark.parametrize(
    "stepping", [*({"scheme": name, "step": 0.002} for name in SCHEMES), {"tolerance": 1e-6}], ids=str
)
def test_another_linear_part_gives_its_matrix_exponential(stepping, monkeypatch):
    monkeypatch.setattr(system, "linear_part", lambda axes, species, positive: Differences())
    result = quietly(equation("-u/2", "1 + x", domain={"x": (0, 1, POINTS)}, end=1, **stepping), threads=2)
    operator = -MATRIX - np.eye(POINTS) / 2
    exact = expm(operator) @ result["u"][0].to_numpy()
    assert relative_error(result["u"][1], exact) < 3e-6
    assert result["final_rate"].item() == pytest.approx(np.sqrt(np.mean((operator @ exact) ** 2)), rel=0.01)
