"""A grid that follows the spectrum, with the user's own scheme and step."""

import numpy as np
import pytest

from fracrd_core import RunWarning, simulate
from fracrd_core.solver.schemes import SCHEMES
from tests.support import equation, relative_error, run_of, solved


def following(study, tolerance=1e-8, **more):
    return study | {"numerics": {"grid_tolerance": tolerance, **more}}


def grids(study):
    return [shape for _, shape in solved(run_of(study, {})).progress.grid.grids]


def sharpening(points=400, **time):
    """A gentle wave turns into thin walls."""
    study = equation("u - u^3", "cos(pi*x/40)/10", diffusion=0.2, domain={"x": (0, 40, points)}, end=10, **time)
    study["species"]["u"]["signed"] = True
    return study


@pytest.mark.parametrize(
    "scheme", [name if name == "etdab5" else pytest.param(name, marks=pytest.mark.extended) for name in SCHEMES]
)
def test_a_growing_grid_gives_what_a_fine_one_does_with_the_same_steps(scheme):
    study = sharpening(scheme=scheme, step=0.02)
    assert len(sizes := grids(following(study))) > 2 and sizes == sorted(sizes)
    assert relative_error(simulate(following(study))["u"][-1], simulate(study)["u"][-1]) < 1e-8


def test_it_shrinks_once_a_rough_start_is_smooth_and_only_along_the_axis_that_needs_it():
    domain = {"x": (0, 10, 20), "y": (0, 10, 20)}
    sizes = grids(
        following(
            equation("-u/2", "1 + (x < 4.37)", domain=domain, end=5, step=0.01, scheme="etdrk4", save=[0.01]), 1e-5
        )
    )
    assert {y for y, _ in sizes} == {16} and sizes[0][1] > 3 * sizes[-1][1]


def test_a_strong_wave_cannot_hide_its_harmonics():
    """On 48 points those of the 32nd cosine would all fold back, onto itself and the mean."""
    study = equation("u*(2 - u)", "1 + cos(32*pi*x)/2", diffusion=1e-5, domain={"x": (0, 1, 1024)}, end=1, step=0.05)
    assert relative_error(simulate(following(study, 1e-6))["u"][-1], simulate(study)["u"][-1]) < 1e-6


@pytest.mark.extended
def test_a_faint_short_wave_that_will_grow_is_kept_beside_a_strong_long_one():
    study = equation(0, 0, domain={"x": (0, 400, 1500)}, end=60, step=0.05, scheme="etdrk4")
    study["species"] = {
        "u": {"diffusion": 1, "reaction": "0.1 - u + u^2*v"},
        "v": {"diffusion": 40, "reaction": "0.9 - u^2*v"},
    }
    study["initial_conditions"]["start"] = {"u": "1 + cos(pi*x/400)/10 + 1e-7*cos(70*pi*x/400)", "v": 0.9}
    plain = simulate(study)["u"][-1]
    assert plain.std() > 0.5 and relative_error(simulate(following(study, 1e-5))["u"][-1], plain) < 1e-2


def test_statistics_are_those_of_the_solution_whatever_the_saved_grid():
    """The peak of sin(x)^3 lies between points, and equal weights would get its mean wrong at the walls."""

    def recorded(points):
        domain = {"x": (0, "pi", points)}
        study = equation("-u/2", "sin(x)^3 + sin(x)", diffusion=1e-12, boundary="dirichlet", domain=domain, end=1)
        return simulate(study | {"accuracy": 1e-6})["statistics"].sel(species="u")

    few, mean = recorded(3), (4 / 3 + 2) / np.pi
    exact = np.array([mean, 0, 2, np.sqrt(5 / 16 + 3 / 4 + 1 / 2 - mean**2), mean * np.pi])
    np.testing.assert_allclose(few, np.exp(-few["statistics_time"].to_numpy() / 2)[:, None] * exact, rtol=1e-5)
    assert few.equals(recorded(500))


@pytest.mark.parametrize("walls", ["neumann", "periodic"])
def test_probes_and_extremes_are_found_between_the_working_points(walls):
    domain = {"x": (0, "2*pi", 37), "y": (0, "2*pi", 11)}
    study = equation("-u/2", "exp(cos(x)*cos(2*y)/2 + cos(3*x)/5)", diffusion=1e-12, boundary=walls, domain=domain)
    study["time"] = {"end": 1, "step": 0.5, "scheme": "etdrk4"}
    found, plain = simulate(following(study, 1e-10)), simulate(by_itself(study))
    np.testing.assert_allclose(found["fracrd_probes"][0], plain["fracrd_probes"][0], rtol=1e-5)
    np.testing.assert_allclose(found["statistics"][0, 0, 1:3], np.exp([-0.7, 0.7]), rtol=1e-5)


def by_itself(study):
    return study | {"time": study["time"] | {"end": 1e-9}}


def test_a_grid_that_may_not_grow_enough_says_so():
    study = equation("u - u^3", "x - 0.5", diffusion=1e-7, end=10, step=0.1, scheme="etdrk4")
    with pytest.warns(RunWarning, match="needed more points than it may have; raise numerics.max_points"):
        simulate(following(study, 1e-6, max_points=512))


@pytest.mark.extended
def test_a_habitat_that_empties_on_the_way_is_taken_over_by_the_positive_method():
    """A hard season kills all but the left end, and the survivors invade. The plain run has points to spare."""
    season = "u*(1 - u) - (t < 5)*5*(1 + tanh(x - 10))*u"
    study = equation(season, 1, domain={"x": (0, 100, 800)}, end=30, step=0.05, scheme="etdrk4")
    found = simulate(following(study, 1e-6))
    assert found["run_method"] == "positive" and relative_error(found["u"][-1], simulate(study)["u"][-1]) < 1e-4
