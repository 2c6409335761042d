"""Changes that should alter no verdict. Each draws its factors from a generator seeded by the model's name."""

from functools import cache

import numpy as np
import pytest

from tests.analysis import models
from tests.analysis.models import Model

MIXED = {"x": ["dirichlet", "neumann"]}
MODELS = {
    "Allee": models.ALLEE,
    "double root": models.HARVEST,
    "Hopf": models.PREDATION,
    "Turing": models.SCHNAKENBERG.but(alpha={"v": 1.5}),
    "small box": models.SCHNAKENBERG.but(lengths=(2, 1.5), points=8),
    "one total": models.POLARITY,
    "two totals": models.ENZYME,
    "endemic": models.SIRS.but(diffusion={"R": 0}),
    "patch": models.FISHER.but(lengths=(1.5,)).between(MIXED),
    "different walls": Model({"u": "0.8*u + v", "v": "-1.8*u - v"}, diffusion={"v": 20}, walls={"v": MIXED}),
}
ROUNDS = [0, *(pytest.param(n, marks=pytest.mark.extended) for n in range(1, 6))]
RATES = ("fastest_growth", "growth_in_box", "growth_on_grid")
LENGTHS = ("fastest_wavelength", "wavelength_in_box")

pytestmark = pytest.mark.parametrize("name", MODELS)


@cache
def original(name):
    return MODELS[name].found()


def factors(name, seed, count, decades=30):
    return (10 ** np.random.default_rng([seed, *name.encode()]).uniform(-decades, decades, count)).tolist()


def assert_same(found, expected, units=1, speed=1, size=1):
    for name in ("kind", "kind_unbounded", "doubt"):
        assert found[name].to_numpy().tolist() == expected[name].to_numpy().tolist()
    np.testing.assert_allclose(found["state"] / units, expected["state"], rtol=1e-6)
    for name in RATES:
        np.testing.assert_allclose(found[name] / speed, expected[name], rtol=1e-6)
    for name in LENGTHS:
        np.testing.assert_allclose(found[name] / size, expected[name], rtol=1e-5)


@pytest.mark.parametrize("seed", ROUNDS)
def test_rescaling_the_species_rescales_only_the_state(name, seed):
    model = MODELS[name]
    units = dict(zip(model.reactions, factors(name, seed, len(model.reactions)), strict=True))
    assert_same(model.in_units(**units).found(), original(name), units=np.array(list(units.values())))


@pytest.mark.parametrize("seed", ROUNDS)
def test_rescaling_time_rescales_only_the_rates(name, seed):
    [speed] = factors(name, seed, 1)
    assert_same(MODELS[name].faster(speed).found(), original(name), speed=speed)


@pytest.mark.parametrize("seed", ROUNDS)
def test_rescaling_space_rescales_only_the_wavelengths(name, seed):
    [size] = factors(name, seed, 1, decades=12)
    assert_same(MODELS[name].larger(size).found(), original(name), size=size)


def test_mirroring_the_box_changes_nothing(name):
    """The first species gets one absorbing wall, so that the mirror image is another box."""
    model = MODELS[name]
    first, rest = next(iter(model.reactions)), dict.fromkeys(model.walls, "dirichlet")
    left = model.but(walls=rest | {first: {"x": ["dirichlet", "neumann"]}})
    right = model.but(walls=rest | {first: {"x": ["neumann", "dirichlet"]}})
    assert_same(left.found(), right.found())


@pytest.mark.parametrize("seed", ROUNDS)
def test_an_uncoupled_species_that_settles_changes_no_kind(name, seed):
    model, expected = MODELS[name], original(name)
    speed, level, diffusion = factors(name, seed, 3)
    found = model.but(
        reactions={"w": f"{speed!r}*({level!r} - w)"} | model.reactions, diffusion={"w": diffusion} | model.diffusion
    ).found()
    for kind in ("kind", "kind_unbounded"):
        assert found[kind].to_numpy().tolist() == expected[kind].to_numpy().tolist()
    np.testing.assert_allclose(found["state"][:, 0], level, rtol=1e-12)
    np.testing.assert_allclose(found["state"][:, 1:], expected["state"], rtol=1e-6)
    np.testing.assert_allclose(found["growth_in_box"], np.maximum(expected["growth_in_box"], -speed), rtol=1e-6)
