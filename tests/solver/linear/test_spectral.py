"""The fractional Laplacian and its walls, against eigenfunctions and dense matrices."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracrd_core import simulate
from fracrd_core.solver.space import transforms
from tests.support import equation, measured, quietly, relative_error, small_study

# An eigenfunction of each kind of axis, and its number of half waves.
MODES = {
    "neumann": ("cos({})", 3),
    "dirichlet": ("sin({})", 2),
    "periodic": ("sin({} + 0.4)", 4),
    ("neumann", "dirichlet"): ("cos({})", 1.5),
    ("dirichlet", "neumann"): ("sin({})", 2.5),
}
BOX = {"x": (-1, 2, 13), "y": (0, 5, 12), "z": (1, 8, 11)}
KINDS = list(MODES)


def eigenmode(walls):
    box, boundary = (
        dict(list(BOX.items())[: len(walls)]),
        {axis: list(w) if isinstance(w, tuple) else w for axis, w in zip(BOX, walls, strict=False)},
    )
    k = {
        axis: MODES[wall][1] * np.pi / (high - low)
        for (axis, (low, high, _)), wall in zip(box.items(), walls, strict=True)
    }
    shape = "*".join(
        MODES[wall][0].format(f"{k[axis]!r}*({axis} - {box[axis][0]})") for axis, wall in zip(box, walls, strict=True)
    )
    return shape, box, boundary, sum(value**2 for value in k.values())


@pytest.mark.parametrize("backend", ["ducc0", "scipy"])
@pytest.mark.parametrize(
    "walls", [(wall,) * n for wall in KINDS for n in (1, 2, 3)] + [tuple(KINDS[i : i + 3]) for i in range(3)], ids=str
)
def test_an_eigenmode_decays_at_its_own_rate(walls, backend, monkeypatch):
    if backend == "scipy":
        monkeypatch.setattr(transforms, "ducc", None)
    shape, box, boundary, eigenvalue = eigenmode(walls)
    study = equation(0, shape, diffusion=0.3, alpha=1.3, domain=box, boundary=boundary, end=0.5, step=0.1)
    z = 0.1 * 0.3 * eigenvalue**0.65
    for scheme, factor in (("etdrk2", np.exp(-z)), ("etd-cn", (2 - z) / (2 + z))):
        u = simulate(study, scheme=scheme)["u"]
        assert relative_error(u[1], factor**5 * u[0]) < 1e-13


def test_neumann_walls_conserve_mass():
    result = simulate(
        equation(0, "1 + noise()", alpha=1.4, domain={"x": (0, 3, 31), "y": (0, 2, 20)}, end=2, step=0.01)
    )
    assert float(result["u"][1].std()) < 0.02 * float(result["u"][0].std())
    assert float(result["u"][1].sum()) == pytest.approx(float(result["u"][0].sum()), rel=1e-14)


def dense_operator(waves, lengths, points, alpha):
    """Built from the eigenfunctions themselves, with no fast transform."""
    first = int(waves is np.sin)
    k = [(np.arange(n) + first) * np.pi / length for length, n in zip(lengths, points, strict=True)]
    basis = np.kron(
        *(
            waves(np.outer((np.arange(len(own)) + 0.5) * length / len(own), own))
            for own, length in zip(k, lengths, strict=True)
        )
    )
    return basis @ np.diag(np.add.outer(k[0] ** 2, k[1] ** 2).ravel() ** (alpha / 2)) @ np.linalg.inv(basis)


def test_a_coupled_system_agrees_with_dense_matrices():
    study = small_study(sweep={}, domain={"x": {"range": [0, 6], "points": 8}, "y": {"range": [0, 4], "points": 5}})
    study["species"]["u"] |= {"alpha": 1.7}
    study["species"]["v"] |= {"alpha": 1.2, "diffusion": 0.05, "boundary": "dirichlet"}
    study["initial_conditions"] = {"A": {"u": "0.5 + 0.3*cos(x)*cos(y)", "v": "0.02*x*(6 - x)*y*(4 - y)"}}
    study["time"] = {"end": 1, "step": 0.01}
    result = quietly(study)
    operator = np.zeros((80, 80))
    operator[:40, :40], operator[40:, 40:] = (
        dense_operator(np.cos, (4, 6), (5, 8), 1.7),
        0.05 * dense_operator(np.sin, (4, 6), (5, 8), 1.2),
    )

    def react(state):
        u, v = state.reshape(2, -1)
        return np.concatenate([u * (1 - u) - v * u / (0.4 + u), 2 * v * u / (0.4 + u) - 0.6 * v])

    def flat(dataset, i):
        return np.concatenate([dataset[name][i].to_numpy().ravel() for name in "uv"])

    # The paper's formula as printed, with matrices for its symbols.
    state, inverse = flat(result, 0), np.linalg.inv(2 * np.eye(80) + 0.01 * operator)
    for _ in range(100):
        a = (4 * inverse - np.eye(80)) @ state + 0.02 * inverse @ react(state)
        state = a + 0.01 * inverse @ (react(a) - react(state))
    assert measured(relative_error(flat(result, 1), state)) < 1e-12
    exact = solve_ivp(
        lambda t, y: react(y) - operator @ y, (0, 1), flat(result, 0), "DOP853", rtol=1e-12, atol=1e-14
    ).y[:, -1]
    assert measured(relative_error(flat(quietly(study, scheme="etdrk4"), 1), exact)) < 1e-9


def test_the_error_in_space_falls_faster_than_any_power():
    """The Poisson kernel, sum r^k cos(kx), keeps its form under the square root of the Laplacian."""
    errors = []
    for points in (8, 16, 32):
        study = equation(
            0, "0.75/(1.25 - cos(x))", alpha=1, domain={"x": (0, "pi", points)}, end=0.1, step=0.1, scheme="etdrk2"
        )
        u, r = quietly(study)["u"][1], 0.5 * np.exp(-0.1)
        errors.append(measured(relative_error(u, (1 - r**2) / (1 - 2 * r * np.cos(u["x"]) + r**2))))
    assert errors[1] < errors[0] / 100 and errors[2] < errors[1] / 10_000 and errors[2] < 1e-10
