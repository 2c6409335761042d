from itertools import product

import numpy as np
import pytest

from tests.analysis.models import COMPETITORS, PREDATION, SCHNAKENBERG, SIR, Model, kinds


@pytest.mark.parametrize("start", [{}, {"u": 1, "v": 1}])
@pytest.mark.parametrize(("A", "B"), [(1e6, 1e-3), (1e-30, 1e30), (1e30, 1e30)])
def test_a_turing_state_is_found_in_any_units_from_any_start(A, B, start):
    """With J = [[0.8, 1], [-1.8, -1]] and d = 20, the peak is 5/19, at k^2 = 9/38."""
    found = SCHNAKENBERG.in_units(u=A, v=B).but(start=start).found().squeeze()
    np.testing.assert_allclose(found["state"], [A, 0.9 * B], rtol=1e-12)
    assert found["kind"] == "Turing"
    assert float(found["fastest_growth"]) == pytest.approx(5 / 19, rel=1e-10)
    assert float(found["fastest_wavelength"]) == pytest.approx(2 * np.pi / (9 / 38) ** 0.5, rel=1e-6)


@pytest.mark.parametrize(
    ("reaction", "states", "expected"),
    [
        ("u*(u - 1e-25)*(u - 1)*(1e25 - u)", [0, 1e-25, 1, 1e25], ["unstable", "stable", "unstable", "stable"]),
        ("u*(log(1e25) - log(u))", [1e25], ["stable"]),
        ("3*u*exp(-u/1e-20) - u", [0, 1e-20 * np.log(3)], ["unstable", "stable"]),
        ("2e30*u^8/(1e30^8 + u^8) - u", [0, 1e30, 1.9919641966e30], ["stable", "unstable", "stable"]),
        ("u^1.5 - u", [0, 1], ["stable", "unstable"]),
        ("(u - 1)*(1.000001 - u)", [1, 1.000001], ["unstable", "stable"]),
        ("u - u^2 - 0.25 + 1e-12", [0.5 - 1e-6, 0.5 + 1e-6], ["unstable", "stable"]),
    ],
)
def test_simple_roots_are_found_and_told_apart(reaction, states, expected):
    found = Model({"u": reaction}).found()
    np.testing.assert_allclose(found["state"][:, 0], states, rtol=1e-8)
    assert kinds(found) == expected


@pytest.mark.parametrize(
    ("reaction", "state"),
    [
        ("u - u^2 - 0.25", 0.5),
        ("-(u - 0.3)^2", 0.3),
        ("(0.7 - u)^3", 0.7),
        ("1 - 3*u + 3*u^2 - u^3", 1),
        ("-u^2", 0),
        ("u/(1 + u) - u", 0),
    ],
)
def test_a_multiple_root_is_listed_once_and_is_neutral(reaction, state):
    found = Model({"u": reaction}).found()
    assert kinds(found) == ["neutral"] and found["doubt"].item() == ""
    assert found["state"].item() == pytest.approx(state, rel=1e-4, abs=0)


def test_parameters_that_cancel_but_for_rounding_make_a_double_root():
    found = Model({"u": "(3*birth - death)*u - u^2"}).found(parameters={"birth": 0.1, "death": 0.3})
    assert kinds(found) == ["neutral"]


@pytest.mark.parametrize("reaction", ["u - u^2 - 0.25 - 1e-12", "exp(-u)", "1 - tanh(u)", "u/(1 + u) - 1"])
def test_a_reaction_that_only_comes_close_to_zero_has_no_equilibrium(reaction):
    assert kinds(Model({"u": reaction}).found()) == [""]


def test_five_weak_competitors_have_all_32_equilibria():
    names = "abcde"
    found = Model({n: f"{n}*(1 - 0.8*{n} - 0.2*({' + '.join(names)}))" for n in names}).found()
    expected = [np.array(present) / (0.8 + 0.2 * sum(present)) for present in product([0, 1], repeat=5)]
    expected.sort(key=lambda state: (np.count_nonzero(state), *state))
    np.testing.assert_allclose(found["state"], expected, rtol=1e-10)
    assert kinds(found) == ["unstable"] * 31 + ["stable"]


def test_an_uncoupled_bistable_species_triples_the_list():
    found = PREDATION.but(reactions=PREDATION.reactions | {"w": "1e-12*w*(1 - w)*(w - 0.3)"}).found()
    assert sorted(kinds(found)) == ["Hopf"] * 3 + ["unstable"] * 6


def test_equilibria_without_end_are_not_passed_off_as_all():
    found = Model({"u": "sin(u)"}).found()
    np.testing.assert_allclose(found["state"][:5, 0], np.pi * np.arange(5), rtol=1e-12)
    assert "more equilibria" in found["doubt"][0].item()


@pytest.mark.extended
def test_a_list_that_is_cut_short_says_so():
    found = Model(dict(zip("abcdefg", (f"{n}*(1 - {n})" for n in "abcdefg"), strict=True))).found()
    assert found.sizes["equilibrium"] == 100 and "more equilibria" in found["doubt"][0].item()


def test_a_continuum_is_sampled_once_and_flagged():
    found = COMPETITORS.found()
    np.testing.assert_allclose(found["state"].sum("species"), [0, 1, 1, 1], rtol=1e-12)
    assert kinds(found) == ["unstable", "neutral", "neutral", "neutral"]
    assert "continuum" in found["doubt"][3].item() and found["doubt"][0].item() == ""


def test_an_epidemic_without_loss_of_immunity_can_start_only_above_its_threshold():
    found = SIR.found()
    S, infected, R = found["state"].to_numpy().T
    np.testing.assert_allclose(S + R, 2, rtol=1e-12)
    assert not infected.any() and {0, 2} <= set(S.round(10))
    assert kinds(found) == ["unstable" if value > 0.5 else "neutral" for value in S]
    assert "continuum" in SIR.printed()


def test_a_state_without_a_derivative_is_listed_with_a_doubt():
    found = Model({"u": "sqrt(u) - u"}).found()
    assert kinds(found) == ["neutral", "stable"] and "no derivative" in found["doubt"][0].item()


@pytest.mark.parametrize(
    ("reaction", "kind", "slope"),
    [("u*(1 - (u/30)^0.5)", "unstable", 1), ("2*u*(1 - u^0.1)", "unstable", 2), ("u*sqrt(u) - u^2", "neutral", 0)],
)
def test_theta_logistic_growth_has_a_slope_in_empty_habitat(reaction, kind, slope):
    found = Model({"u": reaction}).found()
    assert kinds(found) == [kind, "stable"] and found["doubt"][0] == ""
    assert found["jacobian"][0].item() == pytest.approx(slope, rel=1e-12, abs=0)
