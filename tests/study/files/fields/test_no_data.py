import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from fracrd_core.study.loading import load
from tests.study.files.fields.samples import FIELD, read, refusal, study


def holed(mark, field=FIELD):
    return np.where(FIELD == 9, mark, field)


def save(values, **attributes):
    xr.Dataset({"n": (("y", "x"), values, attributes)}).to_netcdf("f.nc")


@pytest.mark.parametrize(
    ("mark", "dtype"),
    [
        (-9999, "f8"),
        (-999.9, "f4"),
        (9.969209968386869e36, "f4"),
        (-3.4e38, "f8"),
        (1e20, "f4"),
        (-32767, "i2"),
        (65535, "u2"),
    ],
)
def test_a_usual_mark_is_refused_until_the_study_says_what_it_means(mark, dtype):
    stored = holed(mark).astype(dtype)
    np.save("f.npy", stored)
    assert "no data in 1 of 12 cells" in refusal("f.npy")
    assert_array_equal(read("f.npy", fill="1/4"), holed(0.25, stored))
    assert_array_equal(read("f.npy", no_data=[]), stored)


@pytest.mark.parametrize("attribute", ["_FillValue", "missing_value", "nodata"])
def test_a_declared_mark_is_refused_unless_it_is_said_to_be_real(attribute):
    save(FIELD, **{attribute: 9.0})
    assert "which hold 9; say what they stand for" in refusal("f.nc")
    assert_array_equal(read("f.nc", fill=0), holed(0))
    assert_array_equal(read("f.nc", no_data=[]), FIELD)


@pytest.mark.parametrize("declared", [{"_FillValue": np.int16(-5)}, {}])
def test_a_mark_is_found_in_packed_values(declared):
    save(
        holed(declared.get("_FillValue", -32767), FIELD * 8).astype("i2"),
        scale_factor=0.125,
        add_offset=1.0,
        **declared,
    )
    assert "no data in 1 of 12" in refusal("f.nc")
    assert_array_equal(read("f.nc", fill=0), holed(0, FIELD + 1))


def test_cells_are_filled_before_they_are_resampled():
    np.save("f.npy", holed(-1).repeat(2, 0).repeat(2, 1))
    np.testing.assert_allclose(read("f.npy", no_data=-1, fill=2), holed(2))


@pytest.mark.parametrize("values", [holed(-9999, FIELD * -2000), holed(9999, FIELD * 1000), (FIELD + 1) * 1e30])
def test_a_number_among_its_like_is_real(values, notes):
    save(values)
    assert_array_equal(read("f.nc"), values)
    assert not notes.text


@pytest.mark.parametrize(("values", "attributes"), [(holed(9999), {}), (holed(-99), {}), (FIELD, {"valid_max": 8.0})])
def test_a_number_that_may_be_a_mark_gets_a_note(values, attributes, notes):
    save(values, **attributes)
    assert_array_equal(read("f.nc"), values)
    assert "taken as real" in notes.text


def test_a_field_with_no_data_at_all_is_not_filled():
    np.save("f.npy", FIELD * np.nan)
    assert "the right variable" in refusal("f.npy", fill=0)


def test_the_keys_apply_to_a_whole_condition_and_are_stored_only_if_given():
    np.save("f.npy", holed(np.nan))
    whole = load(study(0) | {"initial_conditions": {"start": {"file": "f.npy", "fill": 1}}})
    assert_array_equal(whole.initial["start"]["u"].values, holed(1))
    assert list(whole.document["initial_conditions"]["start"]["u"]) == ["file", "select", "fill", "sha256"]


@pytest.mark.parametrize("declared", [{}, {"_FillValue": np.int16(-9999)}], ids=["undeclared", "declared"])
@pytest.mark.parametrize("given", [{}, {"no_data": -9999}, {"no_data": -1}], ids=str)
def test_scaling_does_not_disguise_a_mark(declared, given):
    packed = np.where(FIELD == 7, -9999, FIELD * 8).astype("int16")
    attributes = {"scale_factor": 0.125, "add_offset": 1.0, **declared}
    xr.Dataset({"n": (("y", "x"), packed, attributes)}).to_netcdf("f.nc")
    assert_array_equal(read("f.nc", fill=0, **given), np.where(FIELD == 7, 0, FIELD + 1))


@pytest.mark.parametrize("mark", [1e20, -9.96921e36, 65536.0, 0.25, np.nan])
@pytest.mark.parametrize("attribute", ["missing_value", "nodata"])
def test_a_mark_that_the_type_cannot_hold_marks_nothing(mark, attribute, notes):
    save((FIELD * 8).astype("i2"), scale_factor=0.125, **{attribute: mark})
    assert_array_equal(read("f.nc"), FIELD)
    assert not notes.text


@pytest.mark.parametrize("mark", [1e-60, -np.inf])
def test_a_mark_beyond_single_precision_takes_no_real_cell(mark):
    save(FIELD.astype("f4"), missing_value=mark)
    assert_array_equal(read("f.nc"), FIELD)


@pytest.mark.parametrize("mark", [200, -56])
def test_an_unsigned_mark_may_be_written_either_way(mark):
    save(holed(200, FIELD * 8).astype("u1").view("i1"), _Unsigned="true", missing_value=mark)
    assert_array_equal(read("f.nc", fill=0), holed(0, FIELD * 8))


@pytest.mark.parametrize(
    ("valid_range", "outside"), [([100.0, 110.0], 0), ([0, 65536], 0), ([0.0, 72.0], 0), (np.int16([0, 60]), 2)]
)
def test_a_valid_range_is_in_the_numbers_that_its_type_suggests(valid_range, outside, notes):
    save((FIELD * 8).astype("i2"), scale_factor=0.125, add_offset=100.0, valid_range=valid_range)
    assert_array_equal(read("f.nc"), FIELD + 100)
    assert f"has {outside} values outside" in notes.text if outside else not notes.text
