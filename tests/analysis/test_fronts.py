"""Speeds and arrivals. The front of u(u - a)(1 - u) moves at exactly (1 - 2a)/sqrt(2)."""

import numpy as np
import pytest

from fracrd_core.analysis import arrivals, dynamics, fronts, habitat, invasion, speeds
from tests.analysis.exact import edge, reading, results_of
from tests.support import equation, quietly

LINE = {"x": (0, 60, 120)}
WALLS = ["neumann", "dirichlet", "periodic"]


def patch(centre, radius):
    return f"0.5*(1 - tanh(abs(x - {centre}) - {radius}))"


def bistable(start, a=0.25, domain=LINE, end=160, every=2, step=0.2, **options):
    study = equation("u*(u - a)*(1 - u)", start, domain=domain, end=end, step=step, scheme="etdrk4", **options)
    study["time"]["save"] = {"every": every}
    return invasion(quietly(study | {"parameters": {"a": a}}))


def fisher(start, length, points, end, every, reaction="u*(1 - u)", **options):
    domain = {"x": (0, length, points)}
    study = equation(reaction, start, domain=domain, end=end, step=0.1, scheme="etdrk4", **options)
    study["time"]["save"] = {"every": every}
    return invasion(quietly(study))


def exact_speed(a):
    return (1 - 2 * a) / 2**0.5


def test_a_front_that_stalls_at_an_absorbing_wall_has_the_speed_that_it_had_before():
    found = bistable(patch(15, 4), domain={"x": (0, 30, 256)}, boundary="dirichlet", end=200)
    assert reading(found, "u_front_speed") == (pytest.approx(exact_speed(0.25), rel=0.02), speeds.STALLS)
    # It starts 11 from the wall, and stops within 3 of it.
    assert 8 / exact_speed(0.25) < found["u_arrival_time"] < 11 / exact_speed(0.25)


@pytest.mark.parametrize("boundary", WALLS)
@pytest.mark.parametrize(
    ("start", "a"),
    [
        pytest.param(patch(30, 20), 0.75, id="a patch retreats"),
        pytest.param(f"1 - {patch(30, 20)}", 0.25, id="a hole closes"),
        pytest.param(f"1 - {patch(30, 5)}", 0.75, id="a hole opens"),
        pytest.param(patch(9, 5), 0.25, id="one side meets the wall early"),
    ],
)
def test_fronts_move_either_way_between_any_walls(start, a, boundary):
    found = bistable(start, a, boundary=boundary, end=100)
    assert found["u_front_speed"].item() == pytest.approx(exact_speed(a), rel=0.01)
    assert found["u_front_acceleration"] == 0


@pytest.mark.parametrize(
    ("start", "a", "options"),
    [
        pytest.param(f"4*{patch(0, 6)}", 0.25, {"step": 0.05}, id="above the capacity"),
        pytest.param(f"4*{patch(0, 6)}", 0.48, {"step": 0.05}, id="slower than its start"),
        pytest.param("(x < 10)*(1 + 0.6*noise())", 0.25, {}, id="rough"),
        pytest.param(patch(0, 6), 0.25, {"domain": {"x": (0, 60, 30)}}, id="coarse"),
        pytest.param(patch(0, 6), 0.25, {"every": 40}, id="few snapshots"),
    ],
)
def test_the_speed_does_not_depend_on_how_it_is_started_or_seen(start, a, options):
    assert bistable(start, a, **options)["u_front_speed"].item() == pytest.approx(exact_speed(a), rel=0.01)


def test_a_balanced_front_stands_still():
    assert reading(bistable(patch(0, 20), a=0.5), "u_front_speed") == (0, speeds.STANDS)


def test_two_snapshots_give_no_speed_but_on_a_line_the_statistics_give_the_arrival():
    sparse, dense = bistable(patch(0, 6), every=160), bistable(patch(0, 6), every=0.4)
    assert sparse["u_front_speed_note"] == speeds.FEW_SNAPSHOTS and sparse["u_front_speed"].isnull()
    at_the_wall = dense["u_front"].sel(side="x_high") == 60
    assert sparse["u_arrival_time"].item() == pytest.approx(at_the_wall.idxmax().item(), abs=0.4)


def test_an_arrival_that_the_snapshots_do_not_bracket_is_not_guessed():
    box = {"x": (0, 30, 30), "y": (0, 4, 4)}
    found = invasion(results_of(lambda t, x, y: edge(5 + t - x), box, end=100))
    assert found["u_arrival_time"].isnull() and found["u_arrival_time_note"] == arrivals.BETWEEN_SNAPSHOTS


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("boundary", WALLS)
def test_a_round_hole_closes_at_the_speed_of_its_rim(boundary, dimensions):
    def formula(t, *space):
        distance = np.sqrt(sum((x - 16) ** 2 for x in space))
        layers = np.prod(np.broadcast_arrays(*(edge(15 - abs(x - 16)) for x in space)), axis=0)
        return edge(distance - 11 + 0.5 * t) * (layers if boundary == "dirichlet" else 1)

    box = dict.fromkeys("xyz"[:dimensions], (0, 32, 33))
    found = invasion(results_of(formula, box, end=30, every=2, samples=15, boundary=boundary))
    assert found["u_front_speed"].item() == pytest.approx(0.5, rel=0.02)


def test_a_rim_that_speeds_up_by_its_curvature_is_not_called_accelerating():
    start = "0.5*(1 + tanh(sqrt(x^2 + y^2) - 30))"
    found = bistable(start, domain={"x": (0, 40, 40), "y": (0, 40, 40)}, end=90, step=0.5)
    assert found["u_front_acceleration"] == 0
    assert exact_speed(0.25) + 1 / 30 < found["u_front_speed"] < exact_speed(0.25) + 1 / 15


def test_a_pulse_is_followed_round_a_ring():
    run = results_of(lambda t, x: edge(4 - abs((x - 1.5 * t) % 60 - 30)), LINE, end=150, every=3, boundary="periodic")
    found = invasion(run)
    assert found["u_front_speed"].item() == pytest.approx(1.5, rel=1e-3)
    assert found["u_arrival_time_note"] == arrivals.NO_WALL_AHEAD


def test_a_front_between_two_densities_needs_only_its_level():
    run = results_of(lambda t, x: 3 + edge(5 + t - x), LINE, end=40, every=2, analysis={"occupied": {"u": 3.5}})
    assert invasion(run)["u_front_speed"].item() == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        pytest.param(lambda t, x: 1 + t / 50 * np.sin(t / 2 + x * t / 400), habitat.FULL, id="growing cycles"),
        pytest.param(lambda t, x: edge(t / 5 - 3 + np.cos(x / 20) / 4), habitat.FULL, id="growth on a gradient"),
        pytest.param(lambda t, x: edge(t / 5 - 4) * (1 + np.cos(x) / (1 + t)), habitat.EVERYWHERE, id="scattered seed"),
        pytest.param(lambda t, x: edge(t / 5 - 3) * np.sin(np.pi * x / 60), habitat.EVERYWHERE, id="a swelling arch"),
        pytest.param(lambda t, x: edge(30 + 10 * np.sin(t / 2) - x), speeds.TO_AND_FRO, id="a wavering edge"),
        pytest.param(lambda t, x: np.exp(-t / 50) * np.sin(np.pi * x / 60), speeds.UNSETTLED, id="fading"),
        pytest.param(lambda t, x: 0, habitat.NEVER_OCCUPIED, id="empty"),
    ],
)
def test_without_a_front_there_is_no_speed_and_no_arrival(formula, reason):
    found = invasion(results_of(formula, LINE, end=50, every=1))
    assert found["u_front_speed_note"] == reason
    assert all(found[f"u_{name}"].isnull() for name in ("front_speed", "front_acceleration", "arrival_time"))


@pytest.mark.parametrize(("alpha", "every"), [(1.2, 0.5), (1.5, 2), (1.8, 1)])
def test_a_fractional_front_is_said_to_accelerate_at_its_exact_rate(alpha, every):
    found = fisher("exp(-x^2/16)", 4000, 2048, end=24, every=every, alpha=alpha)
    assert found["u_front_acceleration"].item() == pytest.approx(1 / (1 + alpha), rel=0.03)
    assert found["u_front_speed_note"] == found["u_front_acceleration_note"] == speeds.ACCELERATES


def test_the_rate_of_a_front_that_has_only_begun_to_accelerate_is_said_to_be_unsettled():
    found = fisher("exp(-x^2/16)", 200, 256, end=8, every=0.2, alpha=1.7)
    assert found["u_front_acceleration"] > 0 and found["u_front_acceleration_note"] == speeds.RATE_UNSETTLED


def test_a_slow_front_in_a_large_box_is_not_a_stationary_pattern():
    moving = results_of(lambda t, x: edge(10 + t / 50 - x), LINE, end=100)
    settling = results_of(lambda t, x: edge(12 - 8 * np.exp(-t / 30) - x), LINE, end=100)
    assert [dynamics(run)["regime"].item() for run in (moving, settling)] == ["dynamic pattern", "stationary pattern"]


@pytest.mark.parametrize(("length", "end"), [(200, 60), (200, 10), (30, 30)])
def test_a_classical_front_that_gets_up_to_speed_or_nears_a_wall_does_not_accelerate(length, end):
    found = fisher("exp(-x^2/4)", length, 512, end, every=0.5)
    assert found["u_front_acceleration"] == 0
    assert 2 - 3 / min(end, length / 2) < found["u_front_speed"] < 2  # Bramson's is 2 - 1.5/t


@pytest.mark.parametrize(("start", "points"), [("exp(-x^2/4)", 400), ("x < 10", 1000), ("10*(x < 10)", 400)])
def test_an_invasion_of_empty_habitat_has_bramsons_speed(start, points):
    found = fisher(start, 400, points, end=60, every=5)
    assert reading(found, "u_front_speed") == (pytest.approx(2 - 1.5 / 45, rel=3e-3), "")


@pytest.mark.parametrize(("swing", "frequency"), [(0.5, 1), (0.8, 1), (2, 2 * np.pi)])
def test_an_invader_with_lean_seasons_has_the_speed_of_its_mean_growth(swing, frequency):
    parameters = {"parameters": {"swing": swing, "w": frequency}}
    found = fisher("x < 5", 200, 400, end=80, every=2, reaction="u*(1 + swing*sin(w*t) - u)", extra=parameters)
    assert reading(found, "u_front_speed") == (pytest.approx(2 - 1.5 / 60, rel=0.01), "")


def test_a_front_that_ends_on_a_gentle_slope_of_the_capacity_has_not_stood_still():
    run = results_of(lambda t, x: (1 - x / 220) * edge(5 + 2 * t - x), {"x": (0, 200, 400)}, end=120, every=2)
    assert reading(invasion(run), "u_front_speed") == (pytest.approx(2, rel=0.03), speeds.STALLS)


def test_growth_without_a_capacity_asks_for_a_level():
    def skellam(t, x):
        return np.exp(t - x**2 / (4 * (t + 1))) / np.sqrt(t + 1)

    assert invasion(results_of(skellam, LINE, end=20, every=1))["u_front_speed_note"] == fronts.TOO_LATE


@pytest.mark.parametrize(
    ("drift", "centre", "boundary", "every"),
    [(1, 80, "periodic", 2), (-5, 50, "periodic", 8), (1, 15, "neumann", 2), (1, 15, "hostile", 2)],
)
def test_drift_carries_both_sides_the_same_way_and_across_the_seam(drift, centre, boundary, every):
    time = {"end": 96, "step": 0.1, "scheme": "etdrk4", "save": {"every": every}}
    study = equation("u*(u - 0.25)*(1 - u)", patch(centre, 6), domain={"x": (0, 100, 256)}, boundary=boundary, **time)
    study["species"]["u"]["transport"] = f"{-drift}*dx(u)"
    found, own = invasion(quietly(study)), exact_speed(0.25)
    np.testing.assert_allclose(found["u_side_speed"], [own - drift, own + drift], atol=1e-3)
    assert found["u_front_speed"].item() == pytest.approx(own + abs(drift), abs=1e-3)
    assert found["u_side_speed_note"].sel(side="x_low" if drift > 0 else "x_high") == speeds.RETREATS
    if boundary == "hostile":  # it counts as there from 95 on
        assert found["u_arrival_time"].item() == pytest.approx((95 - 21) / (own + drift), rel=0.02)


def test_one_side_may_accelerate_while_the_other_is_steady():
    def one_sided(t, x):
        return edge(x - 200 + 1.9 * t) * edge((205 + np.exp(0.4 * t) - x) / np.exp(0.2 * t))

    found = invasion(results_of(one_sided, {"x": (0, 2000, 4000)}, end=40, every=0.5, boundary="hostile"))
    assert reading(found.sel(side="x_low"), "u_side_speed") == (pytest.approx(1.9, rel=1e-3), "")
    assert found["u_side_speed_note"].sel(side="x_high") == speeds.ACCELERATES
    assert found["u_front_acceleration"].item() == pytest.approx(0.4, rel=0.01)


def test_a_side_that_starts_at_a_wall_has_no_speed():
    found = invasion(results_of(lambda t, x: edge(5 + t - x), LINE, end=20, every=1))
    np.testing.assert_allclose(found["u_side_speed"], [np.nan, 1], rtol=1e-3)
    assert found["u_side_speed_note"][0] == fronts.NO_EDGE_THERE


def moving(position, dimensions=1, end=20, every=1, **options):
    """A round region round the corner of a box of 60, whose edge is at `position(t)`."""

    def formula(t, *space):
        return edge((position(t) - np.sqrt(sum(x**2 for x in space))) / 2)

    box = dict.fromkeys("xyz"[:dimensions], (0, 60, {1: 120, 2: 60, 3: 30}[dimensions]))
    return invasion(results_of(formula, box, end=end, every=every, samples=round(end / every), **options))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize(
    "position",
    [
        pytest.param(lambda t: 5 + 2 * t - 4 * np.exp(-((t - 10) ** 2) / 4), id="catches up"),
        pytest.param(lambda t: 5 + 2 * t + 5 * (t > 14.5), id="leaps"),
        pytest.param(lambda t: 5 + 2 * t - 4 * edge(t - 15), id="is held up"),
        pytest.param(lambda t: 5 + np.exp(0.18 * t) - 4 * np.exp(-((t - 16) ** 2)), id="accelerates and catches up"),
    ],
)
def test_a_jolt_is_not_taken_for_a_change_of_speed(position, dimensions):
    found = moving(position, dimensions)
    assert found["u_front_speed_note"] == found["u_front_acceleration_note"] == speeds.DISTURBED
    assert found["u_front_speed"].isnull() and found["u_front_acceleration"].isnull()


def test_an_early_jolt_and_jolts_that_recur_leave_the_speed_as_it_is():
    for position in (lambda t: 5 + t - 4 * edge(t - 8), lambda t: 5 + t + np.sin(t)):
        assert reading(moving(position, end=45), "u_front_speed") == (pytest.approx(1, rel=0.02), "")


@pytest.mark.extended
@pytest.mark.parametrize("cull", [0.1, 0.25, 0.5, 0.9])
def test_a_cull_in_a_ring_neither_speeds_a_front_up_nor_ends_its_acceleration(cull):
    def invaded(share):
        events = [{"every": 1, "start": 3, "set": {"u": f"u*(1 - {share}*(160 < hypot(x, y) < 200))"}}]
        options = {"diffusion": 235, "alpha": 1.5, "extra": {"events": events, "analysis": {"occupied": {"u": 0.1}}}}
        box, time = dict.fromkeys("xy", (-640, 640, 128)), {"end": 7, "step": 0.05, "save": {"every": 0.5}}
        return invasion(
            quietly(equation("1.7*u*(1 - u)", "0.125*exp(-(x^2 + y^2)/400)", domain=box, **options, **time))
        )

    free, culled = invaded(0), invaded(cull)
    for metric, within in (("u_front_speed", 0.05), ("u_front_acceleration", 0.25)):
        value, note = reading(culled, metric)
        assert free[metric] > 0 and (
            value == pytest.approx(free[metric].item(), rel=within) or (np.isnan(value) and note)
        )


def test_a_regular_cull_of_the_whole_box_slows_a_front_as_theory_says():
    extra = {"events": [{"every": 1.37, "set": {"u": "0.6*u"}}], "analysis": {"occupied": {"u": 0.1}}}
    found = fisher("x < 5", 150, 300, end=80, every=0.5, extra=extra)
    root = np.sqrt(1 + np.log(0.6) / 1.37)
    assert reading(found, "u_front_speed") == (pytest.approx(2 * root - 1.5 / root / 60, rel=0.01), "")


def test_a_wall_beside_the_release_is_no_arrival():
    def spreading(barrier, end=60):
        return invasion(
            results_of(lambda t, x: edge(x - 6 + t) * edge(min(10 + t, barrier) - x), LINE, end=end, every=1)
        )

    free, stopped, short = spreading(99), spreading(30), spreading(99, end=20)
    assert reading(free, "u_arrival_time") == (pytest.approx(50, abs=0.1), arrivals.NEARBY_SOONER)
    np.testing.assert_allclose(free["u_side_arrival_time"], [6, 50], atol=0.3)
    assert stopped["u_arrival_time"].isnull() and stopped["u_arrival_time_note"] == arrivals.STOPPED
    assert short["u_arrival_time"].isnull() and short["u_arrival_time_note"] == arrivals.ONLY_NEARBY


def test_a_lesser_edge_does_not_give_its_speed_for_the_foremost():
    def formula(t, x):
        return edge(x - 15 + t / 2) * edge(18 + 1.5 * t - 4 * edge(t - 15) - x)

    found = invasion(results_of(formula, LINE, end=20, every=1))
    assert found["u_front_speed_note"] == speeds.DISTURBED
    assert found["u_side_speed"].sel(side="x_low").item() == pytest.approx(0.5, rel=0.01)
