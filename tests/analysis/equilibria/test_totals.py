import numpy as np
import pytest
from scipy.optimize import brentq

from tests.analysis.models import ENZYME, POLARITY, SIRS, Model, kinds

EXCHANGE = Model({"u": "v - 2*u", "v": "2*u - v"}, start={"u": 3})


def test_the_state_has_the_studys_own_total():
    u = brentq(lambda u: (2.6 - u) * (0.067 + u**2 / (1 + u**2)) - u, 0.5, 2)
    found = POLARITY.found()
    np.testing.assert_allclose(found["state"], [[u, 2.6 - u]], rtol=1e-10)
    assert u == pytest.approx(0.8526, abs=1e-4) and kinds(found) == ["stable"]
    assert "u + v is conserved, with the mean 2.6" in POLARITY.printed()


def test_a_run_from_a_noisy_start_ends_at_the_predicted_state():
    model = EXCHANGE.but(start={"u": "3 + noise()"}, lengths=(1,))
    last = model.simulated(20).isel(time=-1, x=0)
    np.testing.assert_allclose(model.found()["state"], [[last["u"], last["v"]]], rtol=1e-9)


@pytest.mark.parametrize("enzyme", [0.5, 1e-18])
def test_enzyme_kinetics_keep_two_totals(enzyme):
    model = ENZYME.but(start={"S": 5, "E": enzyme})
    found = model.found()
    np.testing.assert_allclose(found["state"], [[0, enzyme, 0, 5]], rtol=1e-12)
    assert kinds(found) == ["stable"]
    assert "E + C is conserved" in model.printed() and "S + C + P is conserved" in model.printed()


def test_a_dimer_counts_twice():
    model = Model({"m": "2*d - 2*m^2", "d": "m^2 - d"}, start={"m": 10})
    np.testing.assert_allclose(model.found()["state"], [[2, 4]], rtol=1e-12)
    assert "m + 2 d is conserved" in model.printed()


def test_a_total_is_recognised_however_its_terms_are_written():
    found = Model({"u": "v - u/(1 + u)", "v": "1 - 1/(1 + u) - v"}, start={"u": 1.5}).found()
    np.testing.assert_allclose(found["state"], [[1, 0.5]], rtol=1e-12)


def test_each_initial_condition_has_its_own_total():
    """The disease persists above the total 1/2, with S = 1/2 and R = 2 I."""
    starts = {name: {"S": total, "I": 0, "R": 0} for name, total in {"few": 0.4, "edge": 0.5, "many": 2}.items()}
    found = SIRS.found(initial_conditions=starts, sweep={"initial_condition": list(starts)})
    assert kinds(found) == [["stable", ""], ["neutral", ""], ["unstable", "stable"]]
    np.testing.assert_allclose(found["state"][:, 0], [[0.4, 0, 0], [0.5, 0, 0], [2, 0, 0]], rtol=1e-12)
    np.testing.assert_allclose(found["state"][2, 1], [0.5, 0.5, 1], rtol=1e-12)


@pytest.mark.parametrize("diffusion", [0, 1])
def test_a_species_without_a_reaction_keeps_its_mean(diffusion):
    model = Model({"u": "u*(K - u)", "K": "0"}, start={"K": "3 + cos(pi*x/10)"}, diffusion={"K": diffusion})
    found = model.found()
    np.testing.assert_allclose(found["state"], [[0, 3], [3, 3]], rtol=1e-12)
    assert kinds(found) == ["unstable", "stable"]
    assert ("uneven" in found["doubt"][1].item()) == (diffusion == 0)


def test_a_fast_exchange_hides_neither_a_slow_leak_nor_a_slow_transfer():
    fast = {"u": "1e9*(v - u)", "v": "1e9*(u - v) - v"}
    leaking = Model(fast, start={"u": 3}).found()
    assert leaking["state"].to_numpy().tolist() == [[0, 0]] and kinds(leaking) == ["stable"]
    closed = Model({"u": fast["u"], "v": fast["v"] + " + w", "w": "v - w"}, start={"u": 3}).found()
    np.testing.assert_allclose(closed["state"], [[1, 1, 1]], rtol=1e-9)
    assert kinds(closed) == ["stable"]


def test_a_dirichlet_wall_drains_a_total():
    model = EXCHANGE.but(walls={"v": "dirichlet"})
    assert model.found()["state"].to_numpy().tolist() == [[0, 0]] and kinds(model.found()) == ["stable"]
    assert "drain it through v" in model.printed() and "is conserved" not in model.printed()


def test_walls_do_not_drain_a_species_that_stays_in_place():
    found = ENZYME.but(diffusion={"E": 0, "C": 0}).between("dirichlet").found()
    np.testing.assert_allclose(found["state"], [[0, 0.75, 0, 0]], rtol=1e-12)
    assert kinds(found) == ["stable"] and found["doubt"].item() == ""


def test_a_conserved_total_can_make_a_pattern_only_in_a_box_that_is_long_enough():
    """With u' = f = -v', the band is 0 < k^2 < f_u/D_u - f_v/D_v."""
    model = POLARITY.but(start={"u": 0.2, "v": 2.2})
    u = brentq(lambda u: (2.4 - u) * (0.067 + u**2 / (1 + u**2)) - u, 0.4, 2)
    f_u, f_v = (2.4 - u) * 2 * u / (1 + u**2) ** 2 - 1, 0.067 + u**2 / (1 + u**2)
    critical = np.pi / (f_u / 0.1 - f_v / 10) ** 0.5
    assert [kinds(model.but(lengths=(critical * ratio,)).found())[-1] for ratio in (0.99, 1.01)] == ["stable", "Turing"]


def test_binding_is_stable_whatever_its_rates_and_amounts():
    """Detailed balance makes it so. The two totals give a repeated zero rate, which rounding must not turn positive."""
    columns = ("a0", "b0", "on", "off")
    rows = 10 ** np.random.default_rng(1).uniform(-5, 5, (20, 4))
    model = Model({"a": "off*c - on*a*b", "b": "off*c - on*a*b", "c": "on*a*b - off*c"}, start={"a": "a0", "b": "b0"})
    cases = [dict(zip(columns, row, strict=True)) for row in [[1e-15, 1e15, 1e-6, 1e-6], *rows.tolist()]]
    found = model.found(cases=cases, parameters=dict.fromkeys(columns, 1)).squeeze()
    assert set(kinds(found)) == set(found["kind_unbounded"].to_numpy()) == {"stable"}
    a, b, c = found["state"].to_numpy().T
    np.testing.assert_allclose([a + c, b + c, found["on"] * a * b], [found["a0"], found["b0"], found["off"] * c], 1e-9)
    relaxation = found["on"] * (a + b) + found["off"]
    np.testing.assert_allclose(found["growth_in_box"], -np.minimum(relaxation, (np.pi / 10) ** 2), rtol=1e-4)
