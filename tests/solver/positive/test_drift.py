"""Constant drift and diffusion, by the positive method."""

import numpy as np
import pytest

from tests.solver.positive.invasions import invading, positive, rate_of_decay, speed, with_warnings
from tests.solver.transport.studies import last, orders
from tests.support import measured


@pytest.mark.parametrize(
    ("transport", "cells", "walls"),
    [("-dx(u)", 50, "neumann"), ("-div(vector(10*u))", 500, "hostile"), ("3.3*dx(u)", -165, "periodic")],
)
def test_an_invasion_with_drift_is_the_one_without_it_carried_along(transport, cells, walls):
    box = {"x": (-160, 280, 1100), "diffusion": 1, "end": 20, "boundary": walls, "start": "abs(x) < 6.1"}
    found, warned = with_warnings(invading(transport, **box))
    still = last(invading("0*dx(u)", **box)).to_numpy()
    assert found["run_method"] == "positive" and not warned
    assert measured(np.abs(found["u"][-1] - np.roll(still, cells)).max().item()) < 1e-3


@pytest.mark.extended
@pytest.mark.parametrize(
    ("precision", "least"), [("float64", 1e-125), pytest.param("float32", 1e-30, marks=pytest.mark.extended)]
)
def test_a_drifting_tail_keeps_its_relative_accuracy(precision, least):
    study = positive("-2.37*dx(u)", "exp(-x^2/4)", diffusion=1, domain={"x": (-90, 90, 3000)}, end=1, step=0.25)
    study["numerics"]["precision"] = precision
    u = last(study)
    exact = np.exp(-((u["x"] - 2.37) ** 2) / 8) / 2**0.5
    assert measured(np.abs(u / exact - 1).where(exact > least).max().item()) < 2e-3


def test_a_drifting_wave_converges_at_order_eleven():
    errors = []
    for points in (16, 32):
        ring = {"domain": {"x": (0, "2*pi", points)}, "boundary": "periodic", "diffusion": 0.01, "step": 0.1}
        u = last(positive("-0.77*dx(u)", "2 + cos(x)", **ring))
        errors.append(np.abs(u - 2 - np.exp(-0.01) * np.cos(u["x"] - 0.77)).max().item())
    assert measured(orders(errors).min()) > 10.5


@pytest.mark.extended
def test_each_axis_has_its_own_diffusion_and_drift():
    domain = {"x": (-12, 14, 64), "y": (-8, 8, 48), "z": (-9, 7, 48)}
    transport = "dx(dx(u)) + dy(dy(u))/4 - 1.3*dx(u) + 0.7*dz(u)"
    walls = {"x": "dirichlet", "y": "neumann", "z": "periodic"}
    u = last(positive(transport, "exp(-(x^2 + y^2 + z^2)/2)", domain=domain, boundary=walls, step=0.5))
    exact = np.exp(-((u["x"] - 1.3) ** 2) / 6 - u["y"] ** 2 / 3 - (u["z"] + 0.7) ** 2 / 2) / (3 * 1.5) ** 0.5
    assert np.abs(u - exact).max() < 2e-5


@pytest.mark.parametrize("walls", ["dirichlet", "hostile"])
def test_a_river_has_its_critical_length(walls):
    """It is pi/sqrt(r - v^2/4), at which losses just match a growth rate r of 1."""
    river = {"domain": {"x": (0, np.pi / 0.75**0.5, 64)}, "boundary": walls, "diffusion": 1}
    assert measured(abs(rate_of_decay(positive("-dx(u)", 1, **river, end=10, step=0.1, save=[8, 10])) - 1)) < 1e-4


def test_drift_in_a_div_piles_up_at_a_no_flux_wall_and_plain_drift_passes_through():
    errors = []
    for points in (16, 32, 64):
        box = {"diffusion": 1, "domain": {"x": (0, 4, points)}, "end": 20, "step": 0.02}
        u = last(positive("-div(vector(u))", 1, **box))
        errors.append(float(np.abs(u - np.exp(u["x"]) * 4 / np.expm1(4)).mean()))
        assert abs(u.mean() - 1) < 1e-11
    assert measured(orders(errors).min()) > 1.7 and errors[-1] < 1e-3
    np.testing.assert_allclose(last(positive("-dx(u)", 1, **box)), 1, rtol=1e-12)


def test_drift_alone_keeps_a_patch_sharp_and_the_habitat_round_it_empty():
    u = last(positive("-1.13*dx(u)", "abs(x) < 5", domain={"x": (-20, 80, 500)}, end=50, step=0.1))
    distance = np.abs(u["x"] - 56.5)
    assert u.max() < 1.001 and u.where(distance < 3).min() > 0.98 and u.where(distance > 8).max() < 1e-12
    assert abs(u.sum() - 50) < 1e-10


def test_an_invasion_with_drift_alone_warns_until_the_grid_is_fine_enough():
    def run(points):
        return with_warnings(invading("-1.13*dx(u)", (-20, 80, points), end=50, save=[40, 50]))

    assert any("its front is sharp" in message and "0.045 apart" in message for message in run(500)[1])
    found, warned = run(2300)
    assert not any("its front" in message for message in warned)
    assert speed(found["u"], 1) == pytest.approx(1.13, rel=0.02)
