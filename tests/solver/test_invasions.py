"""Invasions that the spectral method gets wrong: the default gets them right, and the spectral run says so."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support import by, equation, measured, quietly

FISHER, GUARDED = "u*(1 - u)", "max(u, 0)*(1 - u)"


def total(result, name="u"):
    return float(result["statistics"][-1].sel(species=name, statistic="total"))


def by_default(study, warns=""):
    result, spectral = quietly(study), quietly(by("spectral", study))
    assert result["run_method"] == "positive" and result["statistics"].sel(statistic="min").min() >= 0
    assert warns in result["run_warnings"].item() if warns else result["run_warnings"] == ""
    assert spectral["run_method"] == "spectral" and "numerics.space: positive" in spectral["run_warnings"].item()
    return result


@pytest.mark.parametrize(
    ("reaction", "start", "points", "stepping", "right"),
    [
        (FISHER, "x < 10", 4000, {"step": 0.05}, 121.36),
        (GUARDED, "x < 10", 1000, {"step": 0.1, "scheme": "etdrk4"}, 121.36),
        (FISHER, "x < 10", 400, {"step": 0.05}, 121.36),
        (FISHER, "x < 10", 400, {"tolerance": 1e-4}, 121.36),
        (FISHER, "exp(-x^2/4)", 400, {"step": 0.05}, 114.03),
        (FISHER, "exp(-x^2/4)", 400, {"step": 0.5, "scheme": "etdrk4"}, 114.03),
    ],
)
def test_fishers_equation_from_a_patch_or_a_barely_resolved_release(reaction, start, points, stepping, right):
    """The right values are from positivity-preserving differences on a fine grid."""
    result = by_default(equation(reaction, start, domain={"x": (0, 400, points)}, end=60, **stepping))
    assert measured(total(result)) == pytest.approx(right, rel=2e-3)


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_a_patch_spreads_both_ways_round_a_periodic_axis(precision):
    study = equation(FISHER, "abs(x - 300.2) < 10", domain={"x": (0, 400, 1000)}, boundary="periodic", end=60, step=0.1)
    result = quietly(by("auto", study, precision=precision))
    assert total(result) == pytest.approx(2 * 121.36, rel=2e-3) and result["run_warnings"] == ""


def radial_total(dimensions, end):
    """Second-order differences in the radius, from exp(-r^2/4)."""
    faces = np.linspace(0, 40, 801)
    r, volumes, areas = (faces[1:] + faces[:-1]) / 2, np.diff(faces**dimensions) / dimensions, faces ** (dimensions - 1)

    def rates(t, u):
        return np.diff(areas * np.pad(np.diff(u), 1) / 0.05) / volumes + u * (1 - u)

    u = solve_ivp(rates, [0, end], np.exp(-(r**2) / 4), "LSODA", rtol=1e-8, atol=1e-30, lband=1, uband=1).y[:, -1]
    return np.pi / 2 * u @ volumes  # in one quadrant or octant


@pytest.mark.parametrize(("dimensions", "end"), [(2, 16), (3, 12)])
def test_a_round_release_spreads_as_the_radial_equation_says(dimensions, end):
    domain = dict.fromkeys("xyz"[:dimensions], (0, 40, 48))
    start = f"exp(-({' + '.join(f'{axis}^2' for axis in domain)})/4)"
    result = quietly(equation(FISHER, start, domain=domain, end=end, step=0.25, scheme="etdrk4"))
    assert measured(total(result) / radial_total(dimensions, end)) == pytest.approx(1, abs=3e-3)


@pytest.mark.extended
def test_gompertz_growth_is_driven_by_densities_far_below_any_threshold():
    """u = exp(a - b x^2) with a' = -a - 2b and b' = -b - 4b^2. Far ahead of the front, even underflow shows."""
    study = equation(
        "where(u > 0, -u*log(u), 0)", "exp(-x^2)", domain={"x": (0, 200, 2048)}, end=8, step=0.02, scheme="etdrk4"
    )
    u = by_default(study, warns="too small for float64")["u"][-1]
    assert measured(np.interp(-0.5, -u, u["x"])) == pytest.approx(101.53, rel=2e-3)


def test_an_immobile_species_follows_the_logistic_formula_from_any_density():
    study = equation("40*u*(1 - u)", "exp(-32*x^2)", diffusion=0, domain={"x": (0, 2, 64)}, end=1, step=0.002)
    u = by_default(study)["u"]
    np.testing.assert_allclose(u[1], 1 / (1 + (1 / u[0] - 1) * np.exp(-40)), rtol=1e-6)


@pytest.mark.extended
def test_a_colony_grows_towards_food_from_its_furthest_tail():
    study = equation(0, 0, domain={"x": (-50, 50, 1000)}, boundary="periodic", end=500, tolerance=1e-5, scheme="etdrk4")
    study["species"] = {
        "S": {"diffusion": 0, "reaction": "-0.1*S"},
        "F": {"diffusion": 1, "reaction": "0.1*S - 0.1*F*N"},
        "N": {"diffusion": 0.001, "reaction": "0.1*F*N"},
    }
    study["initial_conditions"] = {"apart": {"S": "100*exp(-(x + 20)^2/8)", "F": 0, "N": "0.02*exp(-(x - 20)^2/2)"}}
    result = by_default(study, warns="on this grid the front is too fast")
    assert measured(total(result, "N")) == pytest.approx(277.5, rel=0.03)


@pytest.mark.parametrize("stepping", [{"step": 0.005, "scheme": "etdab5"}, {"tolerance": 1e-6}], ids=str)
def test_habitat_that_a_cull_empties_recovers_from_what_is_really_left(stepping):
    """Far from the refuge there is no diffusion to speak of, and 1/u obeys a linear equation."""
    study = equation("u*(1 - u - 10*(t < 4)*(1 + tanh(x/3))/2)", 1, domain={"x": (-20, 200, 512)}, end=40, **stepping)
    after_the_cull = (1 + 1 / 9) * np.exp(36) - 1 / 9
    assert float(by_default(study)["u"][-1, -1]) == pytest.approx(
        1 / (1 + (after_the_cull - 1) * np.exp(-36)), rel=1e-4
    )


def test_a_thin_background_under_a_patch_is_not_lost_in_ripples():
    result = by_default(equation(FISHER, "1e-8 + (x < 10)", domain={"x": (0, 200, 400)}, end=15, step=0.05))
    assert float(result["u"][-1, -1]) == pytest.approx(1 / (1 + (1e8 - 1) * np.exp(-15)), rel=1e-6)


def test_a_guard_keeps_a_heavy_tail_from_covering_ripples():
    plain, guarded = (
        equation(reaction, "x < 10", alpha=1.99, domain={"x": (0, 400, 400)}, end=18, step=0.05)
        for reaction in (FISHER, GUARDED)
    )
    unguarded = quietly(plain)
    assert unguarded["run_method"] == "spectral" and unguarded["run_warnings"] == ""
    assert total(by_default(guarded)) == pytest.approx(total(unguarded), rel=3e-3)


@pytest.mark.parametrize(("end", "is_changed"), [(15, False), (30, True)])
def test_a_spectral_run_warns_once_the_threshold_has_cut_a_shallow_tail(end, is_changed):
    study = equation(FISHER, "sech(0.1*x)", domain={"x": (0, 800, 1024)}, end=end, step=0.1, scheme="etdrk4")
    spectral, positive = (quietly(by(method, study)) for method in ("spectral", "positive"))
    assert (abs(total(spectral) / total(positive) - 1) > 1e-3) == is_changed
    assert ("below the threshold" in spectral["run_warnings"].item()) == is_changed


def test_the_round_off_in_a_spectral_result_does_not_grow_when_it_is_used_as_a_start():
    study = equation(FISHER, "exp(-x^2/4)", domain={"x": (0, 400, 2000)}, end=5, step=0.05, scheme="etdrk4")
    np.save("early.npy", quietly(by("spectral", study))["u"][-1])
    study["initial_conditions"]["start"]["u"], study["time"]["end"] = {"file": "early.npy"}, 55
    assert total(quietly(study)) == pytest.approx(114.03, rel=1e-3)


def oasis(start, step, **changes):
    study = equation("u*(where(abs(x - 5) < 1, r, -10) - u)", start, domain={"x": (0, 10, 200)}, end=60, step=step)
    return study | {"parameters": {"r": 1.46}} | changes


def test_an_oasis_that_is_settled_keeps_the_spectral_method_though_the_desert_is_empty():
    default, spectral = (
        quietly(oasis("exp(-2*(x - 5)^2)", 0.01)),
        quietly(by("spectral", oasis("exp(-2*(x - 5)^2)", 0.01))),
    )
    assert default["run_method"] == "spectral" and default.drop_attrs().equals(spectral.drop_attrs())


@pytest.mark.parametrize(("scheme", "step"), [("etd-cn", 0.007), ("etdrk4", 0.02), ("etdrk4", 0.002)])
def test_what_splitting_adds_up_at_the_edge_of_an_oasis_is_reported(scheme, step):
    exact = quietly(by("spectral", oasis("abs(x - 5) < 0.5", 0.005)), scheme="etdrk4")
    result = quietly(oasis("abs(x - 5) < 0.5", step), scheme=scheme)
    error = measured(abs(total(result) / total(exact) - 1))
    assert result["run_method"] == "positive" and not 0.01 < error < 0.04
    assert ("smaller step" in result["run_warnings"].item()) == (error > 0.04)


@pytest.mark.parametrize(("length", "end", "is_at_risk"), [(400, 60, True), (400, 10, False), (30, 60, False)])
def test_an_invasion_that_is_written_for_the_resident_is_warned_of(length, end, is_at_risk):
    """With u in place of 1 - u, the empty habitat is no longer at zero, and no method is relatively accurate there."""
    resident, invader = (
        quietly(equation(reaction, start, domain={"x": (0, length, 4 * length)}, end=end, step=0.05))
        for reaction, start in [("-u*(1 - u)", "1 - exp(-x^2/4)"), (FISHER, "exp(-x^2/4)")]
    )
    assert (abs(1 - resident["u"][-1] - invader["u"][-1]).fillna(1).max() > 0.01) == is_at_risk
    assert ("unstable equilibrium 1," in resident["run_warnings"].item()) == is_at_risk
