import datetime
import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from tests.study.files.fields.samples import FIELD, read, refusal, study
from tests.study.written import loaded


def save(times, **attributes):
    fields = FIELD + np.arange(len(times))[:, None, None]
    xr.Dataset({"n": (("time", "y", "x"), fields)}, {"time": ("time", times, attributes)}).to_netcdf("f.nc")


@pytest.mark.parametrize(
    "label",
    [
        "2020-03-01",
        "2020-03",
        "2020-03-01T12:00Z",
        datetime.date(2020, 3, 1),
        np.datetime64("2020-03-01T12", "ns"),
        60.5,
    ],
    ids=str,
)
def test_a_date_picks_as_exactly_as_it_is_written(label):
    save([0, 59, 60.5], units="days since 2020-01-01")
    assert_array_equal(read("f.nc", select={"time": label}), FIELD + 2)


def test_a_date_needs_no_quotes_in_yaml():
    save([0, 24], units="hours since 1999-12-31")
    text = json.dumps(study("f.nc", select={"time": "DATE"})).replace('"DATE"', "2000-01-01")
    assert_array_equal(loaded(text).initial["start"]["u"].values, FIELD + 1)


@pytest.mark.parametrize(("calendar", "date"), [("360_day", "2020-02-30"), ("noleap", "2020-03-01")])
def test_a_date_is_in_the_files_calendar(calendar, date):
    save([58, 59, 60], units="days since 2020-01-01", calendar=calendar)
    assert_array_equal(read("f.nc", select={"time": date}), FIELD + 1)


def test_a_date_that_picks_none_or_several_is_refused_with_the_choices():
    save([0, 31], units="days since 2020-01-01")
    assert "choose from 2020-01-01, 2020-02-01" in refusal("f.nc", select={"time": "01/02/2020"})
    assert "has 2 values of time in 2020" in refusal("f.nc", select={"time": 2020})


def test_a_coordinate_in_single_precision_is_found():
    save(np.float32([0, 0.1]))
    assert_array_equal(read("f.nc", select={"time": 0.1}), FIELD + 1)


def test_a_year_that_is_also_a_stored_number_says_which_was_taken(notes):
    save([2020.0, 7400.0], units="days since 2000-01-01")
    assert_array_equal(read("f.nc", select={"time": 2020}), FIELD)
    assert "is read at 2005-07-13" in notes.text and "such as 2020-04-05" in notes.text


@pytest.mark.parametrize(
    ("units", "times", "label"),
    [
        ("months since 1960-01-01", [719.5, 720.5, 721.5], "2020-01"),
        ("months since 2019-12", [0, 1, 2], "2020-01-01"),
        ("years since 1850-1-1 00:00:00", [169, 170, 171], 2020),
    ],
)
def test_months_and_years_since_a_date_are_those_of_the_calendar(units, times, label):
    save(times, units=units)
    assert_array_equal(read("f.nc", select={"time": label}), FIELD + 1)


@pytest.mark.parametrize("dated", [0, 0.5, 1], ids=["first", "middle", "last"])
def test_a_mean_is_of_the_month_within_its_bounds_whatever_its_date(dated, notes):
    bounds = np.array([[0, 31], [31, 60], [60, 91]])
    time = ("time", bounds @ [1 - dated, dated], {"units": "days since 2020-01-01", "bounds": "ends"})
    fields = ("time", "y", "x"), FIELD + np.arange(3)[:, None, None]
    xr.Dataset({"n": fields, "ends": (("time", "two"), bounds)}, {"time": time}).to_netcdf("f.nc")
    assert_array_equal(read("f.nc", select={"time": "2020-02"}), FIELD + 1)
    assert ("period from 2020-02-01 to 2020-03-01" in notes.text) == (dated == 1)
