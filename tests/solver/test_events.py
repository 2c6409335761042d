"""Events, against exact solutions."""

import numpy as np
import pytest
from scipy.special import erf

from fracrd_core import RunWarning, simulate
from fracrd_core.solver.integration import Integration
from tests.support import by, equation, measured, quietly, relative_error, run_of

pytestmark = pytest.mark.filterwarnings("error::fracrd_core.RunWarning")

CULL = [{"every": "gap", "start": "first", "set": {"u": "share*u"}}]
STEPPINGS = [
    ("spectral", {"step": 0.05}),
    ("spectral", {"step": 0.05, "scheme": "etdab5"}),
    ("spectral", {"tolerance": 1e-6, "scheme": "etdrk4"}),
    ("positive", {"step": 0.05, "scheme": "etdrk4"}),
]


def culled(gap=1, first=1, share=0.5, reaction="u*(1 - u)", start=0.3, **time):
    extra = {"parameters": {"gap": gap, "first": first, "share": share}, "events": CULL}
    return equation(reaction, start, diffusion=0.01, extra=extra, **{"end": 4, **time})


def logistic_with_culls(times, gap=1, first=1, share=0.5):
    def at(time):
        u, t = 0.3, 0.0
        for moment in [*np.arange(first, time + 1e-9, gap), None]:
            until = time if moment is None else moment
            u, t = 1 / (1 + (1 / u - 1) * np.exp(t - until)) * (1 if moment is None else share), until
        return u

    return np.array([at(time) for time in np.asarray(times)])


@pytest.mark.parametrize(
    ("method", "scheme", "order"),
    [("spectral", "etd-cn", 2), ("spectral", "etdrk4", 4), ("spectral", "etdab5", 5), ("positive", "etdrk4", 4)],
)
@pytest.mark.parametrize("gap", [2, 1.8731])
def test_fixed_steps_keep_their_order_whether_events_fall_on_them_or_between(method, scheme, order, gap):
    def error(step):
        u = quietly(by(method, culled(gap, gap, end=7, step=step, scheme=scheme)))["u"]
        return abs(float(u[-1, 0]) - logistic_with_culls([7], gap, gap)[0])

    assert measured(np.log2(error(1 / 20) / error(1 / 80)) / 2) > order - 0.3


@pytest.mark.parametrize(("method", "stepping"), STEPPINGS, ids=str)
@pytest.mark.parametrize(("gap", "first"), [(1, 0), (0.37, 0.3), (0.02, 0.01)])
def test_snapshots_and_statistics_show_the_state_after_an_event(method, stepping, gap, first):
    share = 0.5**gap
    study = culled(gap, first, share, save=[0, 0.3, 0.67, 0.68, 1, 4], statistics={"every": 0.01}, **stepping)
    result = simulate(by(method, study))
    means = result["statistics"].sel(species="u", statistic="mean")
    for found, times in ((result["u"][:, 0], result["time"]), (means, result["statistics_time"])):
        np.testing.assert_allclose(found, logistic_with_culls(times, gap, first, share), rtol=5e-4)


@pytest.mark.parametrize("seed", range(4))
def test_no_event_is_lost_or_repeated_wherever_steps_and_snapshots_fall(seed):
    random = np.random.default_rng(seed)
    for _ in range(8):
        step, every = (float(random.choice([0.1, 1 / 3, 0.07, 0.25, 0.3])) for _ in range(2))
        near = 1 + random.choice([0, 1e-15, -1e-15, 1e-12, -1e-12, 3e-12, -3e-12, 1e-9], 4)
        at = np.unique(random.integers(1, 9, 4) * step * near).tolist()
        events = [{"every": every, "set": {"u": "u + 1"}}, {"at": at, "set": {"u": "u + 100"}}]
        stepping = [{"step": step}, {"step": step, "scheme": "etdab5"}, {"tolerance": 1e-3}][random.integers(3)]
        study = equation("0.1", 1, extra={"events": events}, end=3, save={"every": 0.1}, **stepping)
        expected = 1.3 + np.floor(3 / every + 1e-9) + 100 * len(at)
        assert float(quietly(study)["u"][-1].mean()) == pytest.approx(expected, abs=1e-8)


def test_one_event_sees_the_state_before_it_and_events_at_one_time_keep_their_order():
    swap, double, add = ({"set": changes} for changes in ({"u": "v", "v": "u"}, {"u": "2*u"}, {"u": "u + t*x"}))
    study = equation(0, 0, end=0.3, step=0.1, save=[0.2]) | {
        "species": {"u": {"diffusion": 0}, "v": {"diffusion": 0}},
        "initial_conditions": {"start": {"u": 1, "v": 5}},
        "events": [swap | {"every": 0.1, "start": "3*0.1"}, double | {"at": 0.3}, add | {"at": 0.3}],
    }
    last = simulate(study)["statistics"][-1].sel(statistic="mean")
    np.testing.assert_allclose(last, [10 + 0.3 * 0.5, 1])


def test_a_release_spreads_as_a_start_does_in_two_dimensions_with_other_walls():
    box = {"domain": {"x": (0, "pi", 12), "y": (0, "2*pi", 8)}, "boundary": {"x": "dirichlet", "y": "periodic"}}
    events = [{"at": 0.33, "set": {"u": "u + sin(x)*cos(y)"}}]
    u = quietly(equation(0, 0, alpha=1.5, extra={"events": events}, end=1, step=0.1, scheme="etdrk4", **box))["u"]
    assert relative_error(u[-1], np.cos(u["y"]) * np.sin(u["x"]) * np.exp(-(2**0.75) * 0.67)) < 1e-12


@pytest.mark.parametrize("before", [0, 1])
def test_a_species_that_an_event_leaves_in_empty_habitat_is_an_invader(before):
    events = [{"at": 1.03, "set": {"u": "1e6*exp(-x^2/4)"}}]
    study = equation("u", before, domain={"x": (0, 100, 400)}, extra={"events": events}, end=11.03, step=0.1)
    study["time"]["scheme"] = "etdrk4"
    result = simulate(study)
    assert result["run_method"] == "positive"
    assert run_of(study, {}).starts_positive == (not before)
    u = result["u"][-1].sel(x=slice(0, 80))
    np.testing.assert_allclose(u, 1e6 * np.exp(10 - u["x"] ** 2 / 44) / np.sqrt(11), rtol=1e-4)


def test_a_sharp_edge_that_an_event_has_just_cut_is_not_blamed_on_the_grid():
    events = [{"every": 1, "set": {"u": "where(x < 5, u, 0.5)"}}]
    study = equation(0, 1, domain={"x": (0, 10, 100)}, extra={"events": events}, end=2, step=0.05, scheme="etdrk4")
    u = simulate(study | {"time": study["time"] | {"save": [1, 1.01, 2]}})["u"]
    np.testing.assert_allclose(u[-1, :50], 0.75 + 0.25 * erf((5 - u["x"][:50]) / 2), atol=1e-3)


@pytest.mark.parametrize("every", [1.6, 1.23])
def test_regrowth_from_zero_after_each_event_is_no_sign_of_a_long_step(every):
    simulate(culled(every, every, 0, reaction="1 - u", end=40, step=0.1))


def test_a_step_that_is_too_long_between_events_is_still_reported():
    with pytest.warns(RunWarning, match="may be too long"):
        simulate(by("spectral", culled(2, 2, 0.01, reaction="2*u*(1 - u/100)", end=20, step=0.25)))


def test_the_final_rate_is_that_of_the_equations_and_not_of_the_event():
    for end in (1, 1.03):
        result = simulate(culled(end, end, end=end, step=0.05))
        before = 2 * float(result["u"][-1, 0])
        assert float(result["final_rate"][0]) == pytest.approx(before * (1 - before), rel=0.01)


@pytest.mark.parametrize("time", [0, 0.25])
def test_an_event_that_makes_a_field_infinite_is_named(time):
    events = [{"at": time, "set": {"u": "u"}}, {"at": time, "set": {"u": "log(u - 2)"}}]
    with pytest.warns(RunWarning, match=rf"u was made NaN .* event at t = {time}; check events\[1\].set.u"):
        result = simulate(equation(0, 1, extra={"events": events}, end=1, step=0.1))
    assert (result["status"], result["diverged_time"]) == ("diverged", time)
    np.testing.assert_allclose(result["last_finite"], 1)


def test_a_release_that_falls_between_the_points_is_reported():
    events = [{"at": 0.5, "set": {"u": "u + exp(-(x - 0.5)^2/1e-6)"}}]
    with pytest.warns(RunWarning, match="the grid misses a term of an event"):
        simulate(equation(0, 1, extra={"events": events}, end=1, step=0.1))


def integrate(run, begin, stop_every_step=False):
    """The snapshots, and the integration that made the last of them."""
    saved = []

    def save(state):
        saved.append(state.copy())

    integration = Integration(run.problem, run.method, run.schedule)
    begin(integration, save)
    while True:
        steps = integration.progress.steps
        if integration.run(save, lambda: stop_every_step and integration.progress.steps > steps):  # noqa: B023
            return saved, integration
        stopped, integration = integration, Integration(run.problem, run.method, run.schedule)
        integration.restore(stopped.progress, stopped.arrays())


def with_a_release(method, **time):
    study = by(method, culled(0.35, 0, 0.8, "u*(1 + sin(t) - u)", "0.5 + 0.1*cos(pi*x)", **time))
    return run_of(study | {"events": [*CULL, {"at": 0.93, "set": {"u": "exp(-60*x^2)"}}]}, {})


def from_the_start(run):
    return lambda integration, save: integration.start(run.initial_state(), save)


@pytest.mark.parametrize(("method", "stepping"), [*STEPPINGS, ("auto", {"step": 0.1})], ids=str)
def test_resuming_after_any_step_changes_no_bit(method, stepping):
    run = with_a_release(method, end=1.4, save={"every": 0.31}, **stepping)
    (whole, one), (broken, other) = (integrate(run, from_the_start(run), stop) for stop in (False, True))
    np.testing.assert_array_equal(whole, broken)
    np.testing.assert_array_equal(one.series, other.series)
    assert one.progress == other.progress


@pytest.mark.parametrize("stepping", [{"step": 0.05}, {"tolerance": 1e-3}], ids=str)
def test_resuming_changes_no_bit_when_events_change_how_stiff_the_transport_is(stepping):
    study = culled(0.33, 0, 3, 0, "1 + 0.5*cos(pi*x)", end=1, **stepping)
    run = run_of(study | {"species": {"u": {"diffusion": "u/50"}}}, {})
    whole, broken = (integrate(run, from_the_start(run), stop)[0] for stop in (False, True))
    np.testing.assert_array_equal(whole, broken)
    assert whole[-1].mean() == pytest.approx(3**4)


@pytest.mark.parametrize("method", ["spectral", "auto"])
@pytest.mark.parametrize("stepping", [{"step": 0.1}, {"tolerance": 1e-4}], ids=str)
def test_continuing_from_any_snapshot_changes_no_bit(method, stepping):
    run = with_a_release(method, end=1.4, save=[0.3, 0.35, 0.7, 0.93, 1.05, 1.4], **stepping)
    saved, whole = integrate(run, from_the_start(run))
    for count in range(1, len(saved)):
        notes = whole.progress.snapshots[:count]
        known = run.schedule.samples <= notes[-1].time
        start = (saved[count - 1], notes, whole.series[known], whole.probes[known])
        later, continued = integrate(run, lambda integration, save, start=start: integration.continue_from(*start))
        np.testing.assert_array_equal(later, saved[count:])
        np.testing.assert_array_equal(continued.series, whole.series)
        assert continued.progress.snapshots == whole.progress.snapshots


@pytest.mark.parametrize(
    ("start", "change", "total"),
    [
        ("1 + x", "u*(1 - min(1, 5/total(u)))", 7),
        ("1 + x", "u*(1 - min(1, 50/total(u)))", 0),
        ("1 + x", "where(mean(u) > 1.9, u/2, u)", 6),
        (0, "u + 4*exp(-x^2)/total(exp(-x^2))", 4),
        (0, "total(1) + x*mean(2 + t)", 54),
    ],
)
def test_an_event_may_use_means_and_totals(start, change, total):
    box, events = {"x": (0, 2, 16), "y": (0, 3, 4)}, [{"at": 1, "set": {"u": change}}]
    study = equation(0, start, diffusion=0, domain=box, end=1, step=1, extra={"events": events})
    assert 6 * float(simulate(study)["u"][-1].mean()) == pytest.approx(total)


def test_a_release_of_a_given_total_into_empty_habitat_gets_the_positive_method():
    events = [{"at": 1, "set": {"u": "u + (x < 0.25)/total(x < 0.25)"}}]
    assert run_of(equation("u*(1 - u)", 0, end=2, step=0.1, extra={"events": events}), {}).starts_positive


@pytest.mark.parametrize("stepping", [{"step": 0.05}, {"tolerance": 1e-4}], ids=str)
def test_divergence_names_the_event_that_took_more_than_was_there(stepping):
    events = [{"every": 1, "set": {"u": "0.99*u"}}, {"every": 1, "set": {"u": "u - 0.5"}}]
    message = quietly(equation("u*(1 - u)", 0.4, end=9, extra={"events": events}, **stepping))["run_message"].item()
    assert "events[1] made u negative at t = 2," in message
    assert "write events[1].set.u as max(..., 0)" in message


def test_divergence_blames_no_event_from_which_the_species_recovered():
    study = equation("1 + u^2", 0, end=9, step=0.05, extra={"events": [{"at": 0.1, "set": {"u": "u - 0.5"}}]})
    message = quietly(study)["run_message"].item()
    assert "check the reaction" in message
    assert "event" not in message
    assert "diffusion" not in message
