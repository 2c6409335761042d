"""The choice of values, on functions whose zeros are known."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracrd_core.study.model.search import Search, Trial, changes

SMOOTH = {
    "straight": lambda ratio: 1 - ratio,
    "a patch": lambda ratio: 1 - ratio**-2,
    "a patch with long jumps": lambda ratio: 1 - ratio**-0.5,
    "cubic": lambda ratio: 1e-200 * (ratio**3 - 1),
    "exponential": lambda ratio: 1e200 * math.expm1(3 * (ratio - 1)),
    "levelling off": lambda ratio: math.tanh(3 * (ratio - 1)),
    "crowded": lambda ratio: 1 - ratio**-2 if ratio < 1.2 else math.inf,
}
ROUGH = {
    "a step": lambda ratio: 1.0 if ratio > 1 else -1.0,
    "a kink": lambda ratio: max(ratio - 1, (ratio - 1) / 30),
    "flat": lambda ratio: (ratio - 1) ** 3,
    "a plateau": lambda ratio: max(ratio - 1, 0),
    "a pole": lambda ratio: 1 / (ratio - 1 + 1e-300),
}


def trials_of(function, low, high, tolerance=1e-3, scan=5):
    search, trials = Search("p", low, high, None, None, tolerance, scan), []
    while (value := search.next_value(trials)) is not None:
        assert low <= value <= high
        trials.append(Trial(value, function(value), 0))
    return trials


@given(st.sampled_from([*SMOOTH, *ROUGH]), st.floats(1.01, 9.9), st.sampled_from([1e-9, 1, 3e7]))
def test_the_zero_is_bracketed_in_any_unit_and_a_smooth_one_within_twelve_runs(kind, zero, unit):
    trials = trials_of(lambda value: (SMOOTH | ROUGH)[kind](value / unit / zero), unit, 10 * unit)
    ((low, high),) = changes(trials)
    assert (
        low.value / unit <= zero * (1 + 1e-15) and zero * (1 - 1e-15) <= high.value / unit <= 1.001 * low.value / unit
    )
    assert len(trials) <= (12 if kind in SMOOTH else 36)


@pytest.mark.extended
@given(st.sampled_from([*SMOOTH, *ROUGH]), st.floats(1.01, 9.9) | st.just(5.6))
def test_a_reading_and_its_negative_are_searched_alike(kind, zero):
    up, down = (trials_of(lambda value, s=s: s * (SMOOTH | ROUGH)[kind](value / zero), 1, 10) for s in (1, -1))
    assert [trial.value for trial in up] == [trial.value for trial in down]


@pytest.mark.extended
@given(st.sampled_from([*SMOOTH, *ROUGH]), st.floats(1.01, 9.9))
def test_a_tighter_tolerance_only_adds_runs(kind, zero):
    loose, tight = (trials_of(lambda value: (SMOOTH | ROUGH)[kind](value / zero), 1, 10, tol) for tol in (1e-2, 1e-9))
    assert tight[: len(loose)] == loose and math.dist(*([end.value] for end in changes(tight)[0])) <= 1e-9 * zero


@pytest.mark.parametrize(("zero", "low", "high"), [(0, -1, 3), (-5.5, -9, -1), (0.01, 0, 1), (1e6 + 0.3, 1e6, 1e6 + 1)])
def test_ranges_at_zero_below_it_and_far_from_it(zero, low, high):
    trials = trials_of(lambda value: math.sinh(value - zero), low, high)
    ((a, b),) = changes(trials)
    assert a.value <= zero <= b.value <= a.value + 1e-3 * max(abs(zero), 0.004) and len(trials) <= 12


def test_two_changes_between_values_of_the_scan_are_found_by_the_dip_that_they_make():
    assert len(changes(trials := trials_of(lambda value: (value - 4.5) * (value - 4.6), 1, 10))) == 2
    assert len(trials) <= 12 and len(trials_of(lambda value: value, 1, 10)) == 9


def test_a_change_beside_runs_without_a_reading_is_still_found():
    ((low, high),) = changes(trials_of(lambda value: math.nan if 3 < value < 3.5 else value - 4.9, 1, 10))
    assert low.value <= 4.9 <= high.value <= 1.001 * low.value
