import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from fracrd_core import StudyError
from fracrd_core.study.loading import load
from tests.support import equation

RAIN = [[0, 1, 2], [0.5, 4, 1.25]]
DAYS = {"time_unit": "days"}


def read(content, file="rain.csv", **keys):
    if content is not None:
        Path(file).write_bytes(content.encode() if isinstance(content, str) else content)
    given = {name: value for name, value in {"file": file, "column": "mm", **keys}.items() if value is not None}
    return load(equation("rain", 1, extra={"data": {"rain": given}}, end=2, step=1)).data["rain"].numbers.tolist()


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("t,mm\n0,0.5\n1,4\n2,1.25", {}),
        ("\ufeffsep=;\r\nTag;MM\r\n0;0,5\r\n1;4\r\n2;1,25\r\n;\r\n", {}),
        ("t\twind\tmm\n0\t\t0.5\n1\t3\t4\n2\t\t1.25\n3\t1\t\n".encode("utf-16"), {}),
        ("Rain, mm\nStation 12, 1990\n\nday,mm\nd,mm/d\n0,0.5\n# wet\n1,4\n2,1.25\n", {}),
        ("# t mm\n  0.0e0   0.5\n  1   4\n  2   1.25\n", {}),
        ('"","day","mm"\n"1",0,0.5\n"2",1,4\n"3",2,1.25\n', {}),
        ('"day" "mm"\n"1" 0 0.5\n"2" 1 4\n"3" 2 1.25\n', {}),
        (",mm\n0,0.5\n1,4\n2,1.25\n", {}),
        (",wind,mm\n0,0,0.5\n1,9,4\n2,7,1.25\n", {}),
        (",,\n,t,mm\n,0,0.5\n,1,4\n,2,1.25\n", {}),
        ("0,0.5\n1,4\n2,1.25\n", {"column": 2}),
        ("t,mm\n0,0.5\n1,4\n2,1.25\n", {"column": 2}),
        ("t,mm\n2,1.25\n0,0.5\n1,4\n1,4\n", {}),
        ("t,mm\n0,0.5\n1,NA\n2,1.25\n", {"fill": 4}),
        ("t,mm\n0,0.5\n1,-9999\n2,1.25\n", {"fill": 4}),
        ("year,mm\n1990.1,0.5\n1991.1,4\n1992.1,1.25\n", {"origin": 1990.1}),
        ("date,mm\n2020-02-28,0.5\n2020-02-29,4\n2020-03-01,1.25\n", DAYS),
        ("date,mm\n20200228,0.5\n20200229,4\n20200301,1.25\n", DAYS | {"origin": "2020-02-28"}),
        ("Datum;mm\n01.02.2020;0,5\n02.02.2020;4\n03.02.2020;1,25\n", DAYS),
        ("date,mm\n2/28/2020,0.5\n2/29/2020,4\n3/1/2020,1.25\n", DAYS),
        ('date,mm\n"Feb 1, 2020",0.5\n8-Feb-2020,4\n15 February 2020,1.25\n', {"time_unit": "week"}),
        ("t,mm\n2020-03-29 00:00Z,0.5\n2020-03-29T03:00+02:00,4\n2020-03-29 2:00 AM,1.25\n", {"time_unit": "hours"}),
        ("season,mm\n2001/02,0.5\n2002/03,4\n2003/04,1.25\n", {"time_unit": "years"}),
        ("season,mm\n1998-99,0.5\n1999-00,4\n2000-01,1.25\n", {"origin": "1998-99"}),
        ("season,mm\n2001–2002,0.5\n2002–2003,4\n2003–2004,1.25\n", {"origin": 2001}),
        ("t,mm\n2019365,0.5\n2020001,4\n2020002,1.25\n", DAYS),
        ("t,mm\n2020-001,0.5\n2020-002,4\n2020-003,1.25\n", DAYS),
        ("t,mm\n202001312300,0.5\n202002010000,4\n202002010100,1.25\n", {"time_unit": "hours"}),
        ("t,mm\n20200101,0.5\n20200102,4\n20200103,1.25\n", {"origin": 20200101}),
        ("t,mm\n199912e0,0.5\n199913,4\n199914,1.25\n", {"origin": 199912}),
        ("mm,t\n0.5,0\n4,1\n1.25,2\n", {}),
        ("site,day,mm\nfen,0,0.5\nfen,1,4\nfen,2,1.25\n", {}),
        ("lon,lat,Datum,T,mm\n3,50,31.01.2020,9,0.5\n3,50,01.02.2020,7,4\n3,50,02.02.2020,8,1.25\n", DAYS),
        ("id,Datum,mm\n7,2020-01-31,0.5\n9,2020-02-01,4\n15,2020-02-02,1.25\n", DAYS),
        ("STN,DATE,mm\n260,20200131,0.5\n260,20200201,4\n260,20200202,1.25\n", DAYS),
        ("id,Tag,mm\n7,0,0.5\n9,1,4\n15,2,1.25\n", {"time_column": "Tag"}),
        ("7,0,0.5\n9,1,4\n15,2,1.25\n", {"time_column": 2, "column": 3}),
        ("year,month,day,mm\n2019,12,31,0.5\n2020,1,1,4\n2020,1,2,1.25\n", DAYS),
        ("site,Day,Month,Year,mm\na,31,Dec,2019,0.5\na,1,Jan,2020,4\na,2,Jan,2020,1.25\n", DAYS),
        ("YEAR,DOY,mm\n2020,366,0.5\n2021,1,4\n2021,2,1.25\n", DAYS),
        ("year,month,day,hour,mm\n2020,1,1,23,0.5\n2020,1,2,0,4\n2020,1,2,1,1.25\n", {"time_unit": "hours"}),
        ("date,time,mm\n2020-01-01,23:00,0.5\n2020-01-02,0:00,4\n2020-01-02,1:00,1.25\n", {"time_unit": "hours"}),
        ("date,time,mm\n2020-01-01,9:00,0.5\n2020-01-02,9:30,4\n2020-01-03,8:00,1.25\n", DAYS),
        ("year,month,day,mm\n2000,5,3,0.5\n2001,5,9,4\n2002,6,1,1.25\n", {"origin": 2000}),
        ("Tag,yr,mo,mm\n0,2019,12,0.5\n1,2020,1,4\n2,2020,1,1.25\n", {}),
        ("day,year,month,mm\n0,2019,12,0.5\n1,2020,1,4\n2,2020,1,1.25\n", {}),
    ],
)
def test_a_series_is_the_same_however_it_was_saved(content, keys):
    assert read(content, **keys) == RAIN


def test_a_workbook_gives_the_sheet_that_has_the_column():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in ("north", "south"):
        sheet = book.create_sheet(name)
        for row in [("date", "mm"), *zip((datetime.date(2020, 1, day) for day in (1, 2, 3)), RAIN[1], strict=True)]:
            sheet.append(row)
        book.save(f"{name}.xlsx")
    assert read(None, "north.xlsx", **DAYS) == read(None, "south.xlsx", variable="south", **DAYS) == RAIN
    with pytest.raises(StudyError, match="in the sheets 'north' and 'south'; choose one"):
        read(None, "south.xlsx", **DAYS)


@pytest.mark.parametrize(
    ("content", "keys", "complaint"),
    [
        (None, {}, "does not exist"),
        ("", {}, "has no rows with a time and a value"),
        (b"\0\1\2\xff" * 9, {}, "rain.csv"),
        ("t,mm\n0,1\n", {}, "fewer than two rows"),
        ("t,nm\n0,1\n2,1\n", {}, "has no column 'mm'; .*nm"),
        ("0,1\n2,1\n", {}, "has no column 'mm'; .* column: 2"),
        ("t,mm,mm\n0,1,2\n2,1,2\n", {}, "twice on line 1"),
        ("mm,wind\n0,1\n2,1\n", {}, "times in the first column"),
        ("site,day,t_max,mm\n0,0,5,1\n2,2,7,1\n", {}, "in 'day' or in 't_max'; choose, as in time_column: day"),
        ("site,day,mm\n0,0,1\n2,2,1\n", {"time_column": "dya"}, "no columns called 'dya'.*day"),
        ("day,mm\n0,1\n2,1\n", {"time_column": 2}, "one column for both"),
        ("year,month,day,mm\n2020,2,28,1\n2020,3,1,2\n", {}, "has dates for times; .* time_unit"),
        ("year,month,day,mm\n2020,2,28,1\n2020,2,30,2\n", DAYS, "'2020-02-30' on line 3"),
        ("day,month,year,mm\n30,1,2020,1\n31,1,2020,2\n1,2,2020,3\n", {}, "has dates for times"),
        ("t,mm\n20200131,1\n20200201,1\n", {"origin": 20200131}, "has dates for times.*time_unit"),
        ("t,mm\n201912,1\n202001,1\n", {"origin": 201912}, "has dates for times.*time_unit"),
        ("t,mm\n201912.0,1\n202001.0,1\n", {"origin": 201912}, "has dates for times.*time_unit"),
        ("t,mm\n2019365,1\n2020001,1\n", {"origin": 2019365}, "has dates for times.*time_unit"),
        ("t,mm\n202001010030,1\n202001010100,1\n", {"origin": 202001010030}, "has dates for times.*time_unit"),
        ("t,mm\n201952,1\n202001,1\n", {"origin": 201952}, "could be a year and a week"),
        ("t,mm\n991231,1\n000101,1\n", {"origin": 991231}, "could be a date with a two-digit year"),
        ("t,mm\n31012020,1\n1022020,1\n", {"origin": 1022020}, "could be a date with the year last"),
        ("t,mm\n2019.12,1\n2020.01,1\n2022.01,1\n", {"origin": 2019.12}, "could be a year and a month"),
        ("t;mm\n01.2020;1\n03.2020;1\n", {"origin": 1.202}, "could be a month and a year"),
        ("season,mm\n2001/02,1\n2002/03,1\n2003/05,1\n", {"time_unit": "years"}, "but '2003/05' on line 4"),
        ("season,mm\n2001/02,1\n2002/03,1\n", DAYS, "has seasons such as 2001/02"),
        ('t,mm\n0,"1,250.75"\n2,"1,5"\n', {}, "one decimal mark"),
        ('t,mm\n0,"1,250"\n2,1.5\n', {}, "one decimal mark"),
        ("t,mm\n1,1\n2,1\n", {}, "starts at t = 1, after the run does; .*origin"),
        ("t,mm\n0,1\n1.5,1\n2,\n", {}, "ends at t = 1.5, before the run does at 2; add rows"),
        ("t,mm\n0,1\n1,\n2,1\n", {}, "no value on line 3; delete .* fill: 0"),
        ("t,mm\n0,1\n1,-9999\n2,1\n", {}, "-9999.*fill: 0"),
        ("t,mm\n0,1\n,1\n2,1\n", {}, "no time on line 3"),
        ("t,mm\n0,1\n1,trace\n2,1\n", {}, "'trace' on line 3"),
        ("t,mm\n0,1\n1,inf\n2,1\n", {}, "not finite"),
        ("t,mm\n0,1\n2,1\nTotal,2\n", {}, "'Total' on line 4, where a time belongs"),
        ("t,mm\n0,1\n1,1\n1,2\n2,1\n", {}, "two values for one time, on lines 3 and 4"),
        ("t,mm\n0,1,5\n2,1,5\n", {}, "more than 2 cells on line 2"),
        ("date,mm\n2020-01-01,1\n2020-01-03,1\n", {}, "has dates for times; .* time_unit: days"),
        ("date,mm\n01/01/2020,1\n01/02/2020,1\n", DAYS, "line 3, which could have the day or the month first"),
        ("date,mm\n13/01/2020,1\n01/14/2020,1\n", DAYS, "line 3, which is in another order"),
        ("date,mm\n13/01/20,1\n15/01/20,1\n", DAYS, "four-digit year"),
        ("date,mm\n2020-01-01,1\n2020-01-03,1\n", DAYS | {"origin": 3}, "'origin' is not one"),
        ("t,mm\n0,1\n2,1\n", {"origin": "2020-01-01"}, "'origin' is not one"),
        ("t,mm\n0,1\n2,1\n", DAYS, "'time_unit' is for dates"),
        ("t,mm\n0,1\n2,1\n", {"fit": "stretch"}, "rain.fit: is for a map"),
        ("t,mm\n0,1\n2,1\n", {"column": None, "origin": 0}, "rain.origin: is for a series"),
        ("t,mm\n0,1\n2,1\n", {"column": None}, "so it is no map; .* column: mm"),
        ("x,mm\n0,1\n2,1\n", {}, "a place and not a time; for a map write 'variable'"),
        ("", {"file": "rain.tif"}, "for a map, remove 'column'"),
    ],
)
def test_what_is_no_series_is_refused_once_with_its_place(content, keys, complaint):
    with pytest.raises(StudyError, match=complaint) as caught:
        read(content, **keys)
    assert ["data.rain" in problem for problem in caught.value.problems] == [True]


def test_what_was_assumed_is_noted(caplog):
    read("date,mm\n" + "".join(f"2020-01-{day:02},1\n" for day in (1, 3, 2, 4, 5, 6, 20)), **DAYS)
    for note in ("2020-01-01, taken as t = 0", "back in time on line 4", "a row every 1, but none for 14 after line 7"):
        assert note in caplog.text


@pytest.mark.parametrize("seed", range(5))
def test_any_numbers_come_back_to_the_last_bit(seed):
    random = np.random.default_rng(seed)
    times, values = (
        np.append([0, 2], random.uniform(-3, 5, 40)),
        random.normal(size=42) * 10.0 ** random.integers(-9, 9),
    )
    delimiter = random.choice([",", ";", "\t", " "])
    np.savetxt("rain.csv", np.column_stack([times, values]), delimiter=delimiter, header=f"t{delimiter}mm")
    assert read(None) == [np.sort(times).tolist(), values[np.argsort(times)].tolist()]


@pytest.mark.parametrize(
    "table",
    [
        "t,mm\n201912,1\n202001,2\n202003,3",
        "t,mm\n2019/12,1\n2020/01,2\n2020/03,3",
        "year,month,mm\n2019,12,1\n2020,1,2\n2020,3,3",
    ],
)
def test_months_are_as_far_apart_as_the_calendar_says(table):
    assert read(table, **DAYS) == [[0, 31, 91], [1, 2, 3]]


def test_a_month_that_could_be_a_season_is_told_by_the_other_rows():
    assert read("t,mm\n2001/02,1\n2001/03,2\n", **DAYS) == [[0, 28], [1, 2]]


@pytest.mark.parametrize(
    "values",
    [
        ("1,250.75", "1.5", "2,000"),
        ("1.250,75", "1,5", "2.000"),
        ("1\xa0250,75", "1,5", "2 000"),
        ("1'250.75", "1.5", "2000"),
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_separators_for_thousands_are_read_where_they_leave_no_doubt(values, delimiter):
    rows = [f"t{delimiter}mm", *(f'{t}{delimiter}"{value}"' for t, value in enumerate(values))]
    assert read("\n".join(rows)) == [[0, 1, 2], [1250.75, 1.5, 2000]]


def test_a_point_that_may_mark_thousands_is_read_as_decimal_with_a_warning(notes):
    assert read("t;mm\n0;980\n2;1.250\n") == [[0, 2], [980, 1.25]]
    assert "'1.250' on line 3 of a table is read as 1.25; if it means 1250" in notes.text
