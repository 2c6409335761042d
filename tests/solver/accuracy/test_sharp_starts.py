"""A start with corners, slants or thin parts diffuses to the accuracy that was asked for, and the estimate says so."""

from functools import reduce

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.special import erf
from scipy.stats import ncx2

from fracrd_core import simulate
from tests.solver.accuracy.measuring import assert_the_promise_is_kept
from tests.support import equation

WIDTH = 0.7  # the heat kernel's standard deviation at the end; the walls are over six of those from any patch


def slab(s, half):
    return (erf((s + half) / (WIDTH * 2**0.5)) - erf((s - half) / (WIDTH * 2**0.5))) / 2


def ball(radius, *places):
    return ncx2.cdf((radius / WIDTH) ** 2, len(places), sum(x**2 for x in places) / WIDTH**2)


def pile(radius):
    """The solution for a pile of discs, of that radius at each height up to 1."""
    return lambda x, y: quad_vec(lambda height: ball(radius(height), x, y), 0, 1, epsabs=1e-11)[0]


def box(*sides):
    """A start and its solution. Each side is a unit vector and half the box's extent along it."""
    along = [" + ".join(f"{c}*{axis}" for c, axis in zip(normal, "xyz", strict=False) if c) for normal, _ in sides]
    start = " and ".join(f"abs({s}) < {half}" for s, (_, half) in zip(along, sides, strict=True))
    return start, lambda *places: reduce(
        np.multiply, (slab(sum(c * x for c, x in zip(normal, places, strict=True)), half) for normal, half in sides)
    )


R = 0.5**0.5
IN_A_PLANE = {
    "square": box(((1, 0), 1), ((0, 1), 1)),
    "square by max": ("max(abs(x), abs(y)) < 1", lambda x, y: slab(x, 1) * slab(y, 1)),
    "diamond": ("abs(x) + abs(y) < 1", box(((R, R), R), ((R, -R), R))[1]),
    "slanted": box(((0.8, 0.6), 1), ((-0.6, 0.8), 0.5)),
    "barely slanted": box(((0.9998, 0.0199989999749987), 1), ((-0.0199989999749987, 0.9998), 0.5)),
    "thin": box(((1, 0), 1), ((0, 1), 0.02)),
    "thin and slanted": box(((0.8, 0.6), 1), ((-0.6, 0.8), 0.02)),
    "disc": ("x^2 + y^2 < 1", lambda x, y: ball(1, x, y)),
    "thin ring": ("0.99 < hypot(x, y) < 1", lambda x, y: ball(1, x, y) - ball(0.99, x, y)),
    "cone": ("max(1 - hypot(x, y), 0)", pile(lambda height: 1 - height)),
    "dome": ("sqrt(max(1 - x^2 - y^2, 0))", pile(lambda height: np.sqrt(1 - height**2))),
    "cusp": ("exp(-8*hypot(x, y))", pile(lambda height: -np.log(height) / 8)),
    "steep": ("(1 - tanh((hypot(x, y) - 1)/0.02))/2", pile(lambda height: 1 + 0.02 * np.arctanh(1 - 2 * height))),
}
IN_A_ROOM = {
    "cube": box(((1, 0, 0), 1), ((0, 1, 0), 1), ((0, 0, 1), 1)),
    "sheet": box(((1, 0, 0), 1), ((0, 1, 0), 1), ((0, 0, 1), 0.1)),
    "slanted": box(((2 / 3, 2 / 3, 1 / 3), 1), ((-2 / 3, 1 / 3, 2 / 3), 0.8), ((1 / 3, -2 / 3, 2 / 3), 0.6)),
    "ball": ("x^2 + y^2 + z^2 < 1", lambda x, y, z: ball(1, x, y, z)),
    "rod": ("y^2 + z^2 < 0.25 and abs(x) < 1", lambda x, y, z: ball(0.5, y, z) * slab(x, 1)),
}


def check(start, solution, axes, accuracy, boundary="neumann", **keys):
    domain = dict.fromkeys(axes, (-6, 6, 16))
    study = equation(0, start, diffusion=WIDTH**2 / 2, domain=domain, boundary=boundary, end=1, save=[1])
    study["time"]["statistics"] = {"every": 1}
    result = simulate(study | {"accuracy": accuracy, **keys})
    places = np.meshgrid(*(result[axis] for axis in axes[::-1]), indexing="ij")[::-1]
    assert_the_promise_is_kept(result, {"u": solution(*places)[None]}, accuracy, known_to=1e-8)
    return result


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.extended] * ("thin" in name)) for name in IN_A_PLANE]
)
def test_in_a_plane(name):
    check(*IN_A_PLANE[name], "xy", 1e-4)


@pytest.mark.parametrize(
    "boundary", ["periodic", "dirichlet", {"x": ["neumann", "dirichlet"], "y": "periodic"}], ids=str
)
def test_a_square_is_all_but_exact_between_any_walls(boundary):
    assert check(*IN_A_PLANE["square"], "xy", 1e-4, boundary)["estimated_error"].max() < 1e-6


@pytest.mark.extended
@pytest.mark.parametrize("name", IN_A_ROOM)
def test_in_a_room(name):
    check(*IN_A_ROOM[name], "xyz", 1e-3)


@pytest.mark.parametrize("axes", ["x", "xy"])
def test_a_start_that_meets_an_absorbing_wall(axes):
    def level(x):
        return sum((-1) ** n * slab(x - 12 * n, 6) for n in (-1, 0, 1))

    check("1", lambda *places: reduce(np.multiply, map(level, places)), axes, 1e-6, "dirichlet")


@pytest.mark.parametrize("start", ["K", "K*(x > -10)", "K > 0.5"])
def test_a_map_of_whole_numbers(start):
    inside = np.abs(np.linspace(-5.625, 5.625, 16)) < 1.5
    np.save("K.npy", np.outer(inside, inside).astype(int))
    check(start, lambda x, y: slab(x, 1.5) * slab(y, 1.5), "xy", 1e-3, data={"K": "K.npy"})
