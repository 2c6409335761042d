import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.styles import Font

from fracrd_core.study import size_limits
from tests.study.files.fields.samples import refusal
from tests.study.written import GOOD, identities, loaded, problems

STUDY = GOOD + "cases: cases.xlsx\n"


def save(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for number in range(len(rows) + 1, 20):
            sheet.cell(number, 2).font = Font(bold=True)
    book.save("cases.xlsx")


def test_a_workbook_gives_the_runs_of_the_same_table_as_text(notes):
    rows = [["Spring survey"], [], ["Name", "r", "K"], ["marsh", 1.125, 1200], ["fen", "1/3", 3], ["Total", None, 1203]]
    save(about=[["Counted by", "us"]], sites=[[None, *row] for row in rows])
    Path("cases.csv").write_text("name,r,K\nmarsh,1.125,1200\nfen,1/3,3\n")
    study = loaded(STUDY)
    assert study.sweep.dimensions[1].labels == ("marsh", "fen")
    assert identities(study) == identities(loaded(GOOD + "cases: cases.csv\n"))
    assert "the sheet 'sites'" in notes.text and "cases.xlsx[sites]:6: " in notes.text


@pytest.mark.parametrize(
    ("cell", "words"),
    [(datetime.datetime(2026, 1, 5), "looks like a date"), ("=1+1", "open and save it in a spreadsheet")],
)
def test_a_cell_without_a_number_is_refused_with_its_sheet_and_row(cell, words):
    save(sites=[["r", "K"], [1, 2], [cell, 3]])
    (message,) = problems(STUDY)
    assert "cases.xlsx[sites]:3: " in message and words in message


def test_a_row_of_formulas_that_were_never_worked_out_is_not_taken_for_blank():
    save(sites=[["r", "K"], [1, 2], ["=2*A2", "=2*B2"]])
    assert [":3: " in message and "formula" in message for message in problems(STUDY)] == [True, True]


def test_an_empty_column_gets_a_note(notes):
    save(sites=[["r", "K"], [1, None]])
    loaded(STUDY)
    assert "the column 'K' is empty" in notes.text


def test_the_limit_on_rows_counts_only_those_that_hold_something(monkeypatch):
    monkeypatch.setattr(size_limits, "CASES_ROWS", 3)
    save(sites=[["r"], [1], [2]])
    assert loaded(STUDY).sweep.size == 4
    save(sites=[["r"], [1], [2], [3]])
    assert "more than 3 rows" in problems(STUDY)[0]


def test_a_damaged_or_empty_workbook_is_refused():
    save(sites=[])
    assert "is empty" in problems(STUDY)[0]
    Path("cases.xlsx").write_bytes(Path("cases.xlsx").read_bytes()[:900])
    assert "cannot be read as a workbook" in problems(STUDY)[0]
    Path("cases.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert "save it as .xlsx or CSV" in problems(GOOD + "cases: cases.xls\n")[0]


def by_xlsxwriter(rows, result=0):
    with xlsxwriter.Workbook("cases.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *((None, result) if str(cell).startswith("=") else ()))


def rewrite(*replacements):
    with zipfile.ZipFile("cases.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile("cases.xlsx", "w") as archive:
        for name, text in parts.items():
            for old, new in replacements:
                text = re.sub(old, new, text)
            archive.writestr(name, text)


AS_CALCULATED = (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    "replacements",
    [
        [],
        [('fullCalcOnLoad="1"', 'calcCompleted="false"'), ("</f><v>0<", "</f><v>0.0<")],
        [AS_CALCULATED, ("</f><v>0</v>", "</f>")],
        [AS_CALCULATED, ("><f>(.*?)</f><v>0</v>", r' t="str"><f>\1</f>')],
    ],
    ids=["zero", "unfinished", "no result", "no result, as text"],
)
def test_a_formula_that_was_not_calculated_is_no_zero(replacements):
    by_xlsxwriter([["r", "K"], [1, 2], ["=2*A2", 3]])
    rewrite(*replacements)
    (message,) = problems(STUDY)
    assert ":3: " in message and "'=2*A2' is a spreadsheet's formula that has not been calculated" in message


def test_a_result_that_was_calculated_is_read_even_if_it_is_zero(notes):
    by_xlsxwriter([["r", "K"], [0, 2], ["=A2 + 2", 3]], result=2)
    assert list(loaded(STUDY).sweep.dimensions[1].columns["r"]) == [0, 2]
    assert not notes.text
    by_xlsxwriter([["r", "K"], [1, 2], ["=A2 - 1", 3]])
    rewrite(AS_CALCULATED)
    assert list(loaded(STUDY).sweep.dimensions[1].columns["r"]) == [1, 0]
    assert "has 0 as the result of every formula" in notes.text


def test_a_zero_among_results_that_were_calculated_is_read_with_a_warning(notes):
    by_xlsxwriter([["r", "K"], ["=B2 - 2", 2], ["=B3 - 1", 3]], result=2)
    rewrite(("B2 - 2</f><v>2<", "B2 - 2</f><v>0<"))
    assert list(loaded(STUDY).sweep.dimensions[1].columns["r"]) == [0, 2]
    assert "has formulas whose result is 0" in notes.text


def test_formulas_at_the_edge_of_a_field_are_not_taken_for_its_labels():
    by_xlsxwriter([["=1+1"] * 4, ["=1+1", 5, 3, 4], ["=1+1", 9, 7, 8]])
    assert "on line 1, which has not been calculated" in refusal("cases.xlsx")


def test_every_cell_of_an_array_formula_lacks_its_result():
    with xlsxwriter.Workbook("cases.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["t", "wind", "mm"])
        sheet.write_column(1, 0, [0, 2])
        sheet.write_array_formula("B2:C3", "{=A2:A3*{1,2}}")
    (message,) = problems(GOOD.replace("r*u", "rain*r*u") + "data: {rain: {file: cases.xlsx, column: mm}}")
    assert "on line 2, which has not been calculated" in message
