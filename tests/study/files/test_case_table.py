from pathlib import Path

import pytest

from fracrd_core import StudyError, simulate
from fracrd_core.study.files import case_table
from fracrd_core.study.loading import load, load_point
from tests.study.written import GOOD, loaded
from tests.support import call, equation, write_study

STUDY = equation("-r*u", "K", end=1, step=0.1, scheme="etdrk4", extra={"parameters": {"r": 1, "K": 1}})


def with_table(content, **changes):
    Path("sub").mkdir(exist_ok=True)
    Path("sub/cases.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return write_study("sub/study.yaml", STUDY | {"cases": "cases.csv"} | changes)


@pytest.mark.parametrize(
    "content",
    [
        "case,r,K\nété,0.5,1200\nlate,1.25,3\n",
        "case\tr\tK\r\nété\t0,5\t1200\r\nlate\t1,25\t3".encode("utf-16"),
        "\ufeffTrials, spring 2026;;\n;;\nCase;r;K;\nété;0,5;1200;\n\n;;;\nlate;1,250;3;\n",
        "sep=;\ncase;r;K\nété;5,0E-01;1,2E+03\nlate;1,25;3\n".encode("cp1252"),
        '"","r","K"\n"été",0.5,1200\n"late",1.25,3\n',
        ',"case", "r" ,K\n0,"été","0,5",1200\n1,late,"1,25", 3\n',
    ],
    ids=["plain", "unicode text", "titled", "european excel", "R row names", "pandas index"],
)
def test_a_table_is_read_as_spreadsheets_save_it(content):
    (cases,) = load(with_table(content)).sweep.dimensions
    assert cases.labels == ("été", "late") and cases.columns == {"r": (0.5, 1.25), "K": (1200, 3)}


def test_one_column_with_decimal_commas_is_one_column():
    assert load(with_table("r\n0,5\n1,25\n")).sweep.dimensions[0].columns == {"r": (0.5, 1.25)}


def test_a_name_that_was_wrapped_in_its_cell_is_one_line():
    assert load(with_table('case,r\n"salt\nmarsh",1\n')).sweep.dimensions[0].labels == ("salt marsh",)


def test_a_column_of_text_is_kept_with_a_remark():
    path = with_table("r,Kk\n1,2*pi\n")
    assert "note: sub/study.yaml:1: the column 'Kk' of the cases" in call("check", path).err


def test_one_point_gets_the_remark_on_a_column_of_text_once(notes):
    load_point(with_table("r,Kk\n1,2*pi\n"), {})
    assert notes.text.count("the column 'Kk' of the cases") == 1


def test_simulate_refuses_what_nothing_uses_and_labels_what_it_assumed():
    with pytest.raises(StudyError, match="did you mean 'K'"):
        simulate(with_table("r,Kk\n1,2\n3,4\n"), case=1)
    with pytest.raises(StudyError, match="nothing uses it"):
        simulate(STUDY | {"parameters": {"r": 1, "K": 1, "spare": 0}}, spare=2)
    assert simulate(STUDY | {"sweep": {"r": [2, 3]}})["r"] == 1


def test_cases_cross_with_the_sweep_and_can_be_simulated_by_name():
    path = with_table("case,r,site\nslow,0.5,north\nfast,2,south\n", sweep={"K": [1, 2, 3]})
    sweep = load(path).sweep
    assert sweep.names == ("case", "K") and sweep.point(4) == {"r": 2, "site": "south", "K": 2}
    assert float(simulate(path, case="fast", K=3)["u"][-1, 0]) == pytest.approx(3 * 0.135335, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("r;K\n0,5;1.200\n", 2, "could be 1200 or 1.200"),
        ('r,K\n0.5,"1,200"\n', 2, "could be 1200 or 1.200"),
        ("r,K\n0,5,3\n", 2, "semicolons"),
        ("r,K\n1,2\n\n3,\n", 4, "no value for 'K'"),
        ("r,K\n1,2\n3,lots\n", 3, "unknown name 'lots'"),
        ("r,K\n(0.5),2\n", 2, "write 0.5 or -0.5"),
        ("r,K\n1,1 20\n", 2, "'1 20'"),
        ("r,K\n1,n/a\n", 2, "'n/a' is not a value"),
        ("r,K\n1,#DIV/0!\n", 2, "'#DIV/0!' is not a value"),
        ("r,r\n1,2\n", 1, "twice"),
        ("r,Kk\n1,2\n", 2, "did you mean 'K'"),
        ("r,Kk\n1,2\n3,1/4\n", 2, "did you mean 'K'"),
        ("case,r\na,1\na,2\n", 3, "repeated"),
        ("r,alpha\n1,2\n1,3\n", 3, "outside (0, 2]"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(content, line, words):
    with pytest.raises(StudyError) as caught:
        load(with_table(content))
    (message,) = caught.value.problems
    assert f"cases.csv:{line}: " in message and words in message


def labels_of(content):
    return load(with_table(content)).sweep.dimensions[0].labels


def test_rows_that_are_numbered_with_a_hash_are_cases(notes):
    assert labels_of("# plots\nname,r\n# 1,0.5\n# 2,1\n# measured in May, twice\ncontrol,0\n") == (
        "# 1",
        "# 2",
        "control",
    )
    assert labels_of(",r\n# 1,0.5\n") == ("# 1",)
    assert not notes.text


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("name,r\na,1\n# b,2\n", ("a",)),
        ("name,r\n1,1\n# 2,2\n", ("1",)),
        ("r,K\n1,1\n# 2,2\n", (1,)),
        ("r\n1\n# 2\n", (1,)),
    ],
)
def test_a_case_that_is_switched_off_is_left_out_with_a_note(content, labels, notes):
    assert labels_of(content) == labels
    assert "cases.csv:3: " in notes.text and "left out as a comment" in notes.text


@pytest.mark.parametrize(
    "summaries",
    [
        "Total;3,5;70",
        "SUM:;3,5;",
        "Grand total;;70",
        "Total;;",
        "Total;1,17;70",
        "Average;1,17;23,3",
        "Mittelwert;1,16666667;23",
        "Mean;1,2;23\nSD;0,76;15,3\nMin;0,5;10\nMax;2;40\nMedian;1;20",
    ],
)
def test_rows_that_sum_up_the_others_are_left_out_with_a_note(summaries, notes):
    assert labels_of(f"name;r;K\na;0,5;10\nb;1;20\nc;2;40\n;;\n{summaries}\n") == ("a", "b", "c")
    assert "cases.csv:6: " in notes.text and "sums up other rows, so it is left out" in notes.text


def test_subtotals_and_a_total_in_a_column_of_numbers_are_left_out():
    assert labels_of("name,r\na,1\nb,2\nNorth total,3\nc,4\nd,5\nSouth total,9\nTotal,12\n") == tuple("abcd")
    assert labels_of("r,K\n1,2\n3,4\nTotal,6\n") == (1, 2)


@pytest.mark.parametrize(
    ("rows", "noted"),
    [
        ("low,1,1\nmean,2,2\nhigh,3,3", False),
        ("min,1,1\nmean,2,2\nmax,3,3", True),
        ("low,1,1\nhigh,3,3\nmean,2,2", True),
        ("a,1,5\nb,2,3\nmax,2,5", True),
        ("none,0,1\npartial,0.5,1\ntotal,1,1", True),
        ("a,1,1\nb,2,1\nc,4,3\nall,7,5", True),
    ],
)
def test_a_case_is_not_left_out_for_its_name_or_its_numbers_alone(rows, noted, notes):
    assert len(labels_of(f"name,r,K\n{rows}\n")) == rows.count("\n") + 1
    assert ("is run as a case" in notes.text) == noted


def test_a_huge_table_is_refused_before_its_cases_are_made(monkeypatch):
    monkeypatch.delattr(case_table, "without_comments")
    with pytest.raises(StudyError, match="more than 201,000 rows"):
        load(with_table("r,K\n" + "1,2\n" * 3_000_000))


@pytest.mark.parametrize("content", ['r,K\n0.5,"1,250.75"\n1.5,"2,000"\n', "r;K\n0,5;1.250,75\n1,5;2 000\n"])
def test_separators_for_thousands_are_read_where_they_leave_no_doubt(content):
    Path("cases.csv").write_text(content)
    assert list(loaded(GOOD + "cases: cases.csv\n").sweep.dimensions[1].columns["K"]) == [1250.75, 2000]
