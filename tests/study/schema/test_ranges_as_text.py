import math
from pathlib import Path

import pytest

from fracrd_core import StudyError, simulate
from fracrd_core.study.loading import load, restore
from tests.study.written import GOOD, loaded, problems
from tests.support import equation

STUDY = equation("-r*u", 1, end=1, step=0.5, extra={"parameters": {"r": 1}})


@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ("1-5", "{start: 1, stop: 5, num: 5}, or write (1-5)"),
        ("[0.1 – 0.5]", "{start: 0.1, stop: 0.5"),
        ("1e-5-1e-3", "{start: 1e-5, stop: 1e-3"),
        ("-3--1", "{start: -3, stop: -1"),
        ("1:5", "{start: 1, stop: 5"),
        ("0:0.1:1", "{start: 0, stop: 1"),
        ("1..5", "{start: 1, stop: 5"),
        ("1 to 5", "{start: 1, stop: 5"),
        ("np.linspace(0, 1, 5)", "{start: ..."),
        ("[2 -1]", "[2, -1]"),
        ("[3, 2 -1]", "[2, -1]"),
        ("[1 2 3]", "[1, 2, 3]"),
        ("[100 200]", "[100, 200]"),
        ("[1; 2]", "[1, 2]"),
    ],
)
def test_several_values_written_as_one_are_refused_in_a_file_and_in_an_override(written, remedy):
    (in_file,) = problems(GOOD + f"  r: {written}\n")
    (in_override,) = problems(GOOD, overrides=[f"sweep.r={written}"])
    assert in_file.startswith("study.yaml:15: sweep.r") and remedy in in_file
    assert in_override.startswith("--set") and remedy in in_override


def test_deliberate_expressions_pass_without_a_word(notes):
    study = loaded(GOOD + "  r: [1e-5, 1/3, 2*pi, (1-5), 1 - 1/4, -2, 10^-2, K - 1]\n")
    assert study.sweep.columns["r"] == pytest.approx((1e-5, 1 / 3, 2 * math.pi, -4, 0.75, -2, 0.01, 999))
    assert not notes.text


@pytest.mark.parametrize(
    ("written", "values"),
    [("1-0.25", (0.75,)), ("[1-0.5, 1-1.5]", (0.5, -0.5)), ("0-2*pi", (-2 * math.pi,)), ("[1/2 -1/4]", (0.25,))],
)
def test_arithmetic_that_may_be_meant_is_kept_with_a_note(written, values, notes):
    assert loaded(GOOD + f"  r: {written}\n").sweep.columns["r"] == values
    assert "study.yaml:15: sweep.r[0]" in notes.text and "is arithmetic for the one value" in notes.text


def test_a_parameter_that_looks_like_a_range_gets_a_note(notes):
    loaded(GOOD, overrides=["parameters.r=1-5"])
    assert "the one value -4; to run several values" in notes.text


@pytest.mark.parametrize("cell", ["1-5", "2 -1", "1:5", "2026-01-05"])
def test_a_cell_of_the_cases_holds_one_value(cell):
    Path("cases.csv").write_text(f"case,r,ages\n1-2,1,3-4\nb,{cell},5-6\n")
    (message,) = problems(GOOD + "cases: cases.csv\n")
    assert "cases.csv:3: " in message and "a row of its own" in message


def test_a_mapping_is_checked_too():
    with pytest.raises(StudyError, match="looks like a range"):
        simulate(STUDY | {"sweep": {"r": "1-5"}})


@pytest.mark.parametrize("stored", [{"sweep": {"r": ["1-5"]}}, {"cases": [{"r": "1 -5"}]}])
def test_a_stored_study_still_loads(stored, notes):
    assert restore(STUDY | stored, {}).sweep.columns["r"] == (-4,)
    assert not notes.text
    assert load(STUDY | stored, inputs={}).sweep.columns["r"] == (-4,)
    assert "the one value -4" in notes.text
