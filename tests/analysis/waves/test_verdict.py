from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag

from tests.analysis.models import FISHER, PREDATION, SCHNAKENBERG, Model, kinds

ONE_WALL = {"x": ["neumann", "dirichlet"]}
# Schnakenberg's model about its equilibrium, which is then zero and so suits Dirichlet walls.
LINEAR = Model({"u": "0.8*u + v", "v": "-1.8*u - v"}, diffusion={"v": 20}, signed=True)


def schnakenberg_growth(k2):
    trace, determinant = -0.2 - 21 * k2, 20 * k2**2 - 15 * k2 + 1
    return (trace / 2 + np.sqrt(trace**2 / 4 - determinant + 0j)).real


@pytest.mark.parametrize("alpha", [2, 1.3])
@pytest.mark.parametrize(
    ("walls", "dimensions", "critical"),
    [
        ("dirichlet", 1, np.pi),
        (ONE_WALL, 1, np.pi / 2),
        ("dirichlet", 2, np.pi * 2**0.5),
        ("dirichlet", 3, np.pi * 3**0.5),
    ],
)
def test_a_population_needs_the_critical_patch_length(walls, dimensions, critical, alpha):
    patch = FISHER.between(walls).but(alpha={"u": alpha}, points=8)
    for ratio, kind in ((0.999, "stable"), (1, "neutral"), (1.001, "unstable")):
        empty = patch.but(lengths=(critical * ratio,) * dimensions).found().isel(equilibrium=0)
        assert (empty["kind"], empty["kind_unbounded"], empty["doubt"]) == (kind, "unstable", "")
        assert float(empty["growth_on_grid"]) == pytest.approx(1 - ratio**-alpha, abs=1e-12)


@pytest.mark.parametrize(
    ("walls", "lengths", "kind"),
    [
        ("neumann", (3.5,), "stable"),
        ("neumann", (4,), "Turing"),
        ("periodic", (7,), "stable"),
        ("periodic", (8,), "Turing"),
        ("neumann", (3.5, 3), "stable"),
        ("periodic", (20, 31), "Turing"),
        ("neumann", (17, 23, 9), "Turing"),
    ],
)
def test_the_fastest_mode_is_the_best_of_all_that_fit(walls, lengths, kind):
    turn = 2 * np.pi if walls == "periodic" else np.pi
    k2 = ((np.array(list(product(range(9), repeat=len(lengths)))) * turn / lengths) ** 2).sum(axis=1)
    found = SCHNAKENBERG.between(walls).but(lengths=lengths, points=4).found().squeeze()
    assert (found["kind"], found["kind_unbounded"]) == (kind, "Turing")
    assert float(found["growth_in_box"]) == pytest.approx(schnakenberg_growth(k2).max(), rel=1e-10)
    assert (2 * np.pi / float(found["wavelength_in_box"])) ** 2 == pytest.approx(k2[schnakenberg_growth(k2).argmax()])


def test_a_small_box_is_promised_no_pattern():
    printed = SCHNAKENBERG.but(lengths=(3,)).printed()
    assert "(1, 0.9): stable" in printed and "no mode of this box grows" in printed and "Turing" not in printed


def test_a_grid_too_coarse_for_the_band_is_a_doubt():
    coarse, fine = (SCHNAKENBERG.but(lengths=(500,), points=n).found().squeeze() for n in (32, 256))
    assert coarse["kind"] == fine["kind"] == "Turing"
    assert coarse["growth_on_grid"] < 0 < fine["growth_on_grid"]
    assert "too coarse" in coarse["doubt"].item() and fine["doubt"] == ""


def test_walls_can_quench_oscillations():
    """The eigenvalues are 0.25 - k^2 +/- i."""
    model = Model({"u": "0.25*u - v", "v": "u + 0.25*v"}).between("dirichlet")
    assert [kinds(model.but(lengths=(L,)).found()) for L in (6.2, 6.4)] == [["stable"], ["Hopf"]]


def test_uncoupled_species_each_meet_their_own_walls():
    model = Model({"w": "-w", "u": "u"}, walls={"u": "dirichlet"}, lengths=(3,))
    assert model.found()["growth_on_grid"].item() == pytest.approx(1 - (np.pi / 3) ** 2)


def test_a_species_that_stays_in_place_feels_no_walls():
    assert kinds(FISHER.between("dirichlet").but(diffusion={"u": 0}, lengths=(1,)).found()) == ["unstable", "stable"]


def test_an_immobile_activator_grows_fastest_at_the_shortest_waves():
    found = SCHNAKENBERG.but(diffusion={"u": 0}).found().squeeze()
    assert found["kind"] == "Turing" and "the grid will set the size" in found["doubt"].item()
    assert float(found["fastest_growth"]) == pytest.approx(0.8, rel=1e-5) and found["fastest_wavelength"] == 0


def test_a_centre_is_neutral_and_a_repeated_eigenvalue_is_not():
    assert kinds(Model({"u": "u*(0.7 - 0.3*v)", "v": "v*(1.1*u - 0.9)"}).found()) == ["unstable", "neutral"]
    assert kinds(Model({"u": "v", "v": "-u - 2*v"}).found()) == ["stable"]


@pytest.mark.parametrize("speed", [1e-12, 1e12])
def test_a_coupled_species_of_another_pace_hides_no_oscillation(speed):
    found = PREDATION.but(reactions=PREDATION.reactions | {"w": f"{speed}*(u - w)"}).found()
    assert kinds(found) == ["unstable", "unstable", "Hopf"]


def test_a_wave_instability_is_that_of_the_full_matrix():
    J = np.array([[0.6, -1, -1], [1, -0.4, 0], [2, 0, -2]])
    reactions = {name: f"{a}*u + {b}*v + {c}*w" for name, (a, b, c) in zip("uvw", J, strict=True)}
    found = Model(reactions, diffusion={"u": 0.01, "v": 0.01, "w": 10}).found().squeeze()
    best = max(np.linalg.eigvals(J - np.diag([0.01, 0.01, 10]) * (n * np.pi / 10) ** 2).real.max() for n in range(99))
    assert found["kind"] == "wave" and float(found["growth_in_box"]) == pytest.approx(best)


@pytest.mark.parametrize(("absorbed", "length", "kind"), [("u", 4, "stable"), ("v", 2, "Turing")])
def test_coupled_species_with_different_walls_agree_with_finite_differences(absorbed, length, kind):
    n = 100

    def laplacian(name):
        matrix = np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n)
        matrix[0, 0] = matrix[-1, -1] = -3 if name == absorbed else -1
        return matrix * (n / length) ** 2

    matrix = np.kron([[0.8, 1], [-1.8, -1]], np.eye(n)) + block_diag(laplacian("u"), 20 * laplacian("v"))
    found = LINEAR.but(walls={absorbed: "dirichlet"}, lengths=(length,)).found().squeeze()
    assert (found["kind"], found["doubt"]) == (kind, "")
    assert float(found["growth_in_box"]) == pytest.approx(np.linalg.eigvals(matrix).real.max(), rel=1e-3)


@pytest.mark.extended
def test_coupled_species_with_different_walls_grow_as_a_run_does():
    model = LINEAR.but(start={"u": 1}, walls={"v": ONE_WALL}, alpha={"v": 1.5}, lengths=(3, 2), points=16)
    amplitude = np.abs(model.simulated(20, 24, step=0.005)["u"]).max(["x", "y"])
    simulated = np.log(float(amplitude[1] / amplitude[0])) / 4
    found = model.found().squeeze()
    assert (found["kind"], found["doubt"]) == ("Turing", "")
    assert float(found["growth_on_grid"]) == pytest.approx(simulated, rel=1e-3)
    assert float(found["growth_in_box"]) == pytest.approx(simulated, rel=1e-2)


def test_different_walls_in_a_huge_box_are_approximated_openly():
    found = LINEAR.but(walls={"u": "dirichlet"}, lengths=(5000,), points=4096).found().squeeze()
    assert found["kind"] == "Turing" and "walls differ" in found["doubt"].item()
    assert float(found["growth_in_box"]) == pytest.approx(5 / 19, rel=1e-5)


def test_a_narrow_band_is_seen_beneath_a_slow_species():
    onset = max(np.roots([0.64, -5.6, 1]))
    reactions = {"u": "0.8*u + v + 1e-9*w", "v": "-1.8*u - v", "w": "1e-9*(1e-9*u - w)"}
    found = Model(reactions, diffusion={"v": onset * 1.00001, "w": 1e-9}).found().squeeze()
    assert found["kind_unbounded"] == "Turing"
    assert float(found["fastest_wavelength"]) == pytest.approx(2 * np.pi * onset**0.25, rel=1e-4)
