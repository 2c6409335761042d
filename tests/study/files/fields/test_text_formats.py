from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from tests.study.files.fields.samples import FIELD, X, Y, read, refusal

FRAME = pd.DataFrame(FIELD)
MAP = xr.DataArray(FIELD, {"y": Y, "x": X}, ("y", "x"), "voles")
PLAIN = FRAME.to_csv(header=False, index=False)
LINE = {"x": (0, 4, 4)}
ESRI = "ncols 4\nnrows 3\nxllcorner 0\nyllcenter 10.5\ncellsize 1\nNODATA_value -1\n"
ESRI += "8 6 0.125 5\n4 1.5 9 3\n0.5 7\n2.25 0\n"

MATRICES = {
    "commas": PLAIN,
    "commas and spaces": PLAIN.replace(",", ", "),
    "a comma after each": PLAIN.replace("\n", ",\n"),
    "aligned": "% from MATLAB\n" + FRAME.to_string(header=False, index=False),
    "european": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
    "spaces and decimal commas": PLAIN.replace(",", " ").replace(".", ","),
    "titled": "Voles, spring,,\n,,,\n" + PLAIN,
    "title of three words": "Voles in spring\n" + PLAIN.replace(",", " "),
    "pandas": FRAME.to_csv(),
    "pandas without index": FRAME.to_csv(index=False),
    "pandas without header": FRAME.to_csv(header=False),
    "pandas with names": pd.DataFrame(FIELD, list("abc"), list("pqrs")).rename_axis("site").to_csv(),
    "write.csv": '"","V1","V2","V3","V4"\n"1",0.5,7,2.25,0\n"2",4,1.5,9,3\n"3",8,6,0.125,5\n',
    "write.table": '"V1" "V2" "V3" "V4"\n"1" 0.5 7 2.25 0\n"2" 4 1.5 9 3\n"3" 8 6 0.125 5\n',
    "header alone": "V1,V2,V3,V4\n" + PLAIN,
    "coordinates in the margins": MAP[::-1].to_pandas().rename_axis(None).to_csv(),
    "x down the rows": MAP.T.to_pandas().to_csv(),
    "a point a row": MAP.to_dataframe().sample(frac=1, random_state=0).reset_index().to_csv(),
    "points with units": MAP.to_dataframe().to_csv().replace("\n", "\nkm,km,per ha\n", 1),
    "XYZ": MAP[::-1].T.to_dataframe().to_csv(header=False, sep=" "),
    "ESRI": ESRI,
}


def write(content):
    Path("f.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return "f.csv"


@pytest.mark.parametrize("kind", MATRICES)
def test_a_matrix_is_read_as_programs_save_it(kind, notes):
    assert_array_equal(read(write(MATRICES[kind])), FIELD)
    assert "resampled" not in notes.text


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n7\n2.25\n0\n",
        "0.5,7,2.25,0",
        "n\n0,5\n7\n2,25\n0\n",
        "0,5\n7\n2,25\n0\n",
        "5.0D-01 7 2.25 0",
        pd.Series(FIELD[0]).to_csv(),
        pd.Series(FIELD[0]).to_csv(index=False),
        '"x"\n"1" 0.5\n"2" 7\n"3" 2.25\n"4" 0\n',
        "x,v,u\n3.5,1,0\n2.5,1,2.25\n1.5,1,7\n0.5,1,0.5\n",
    ],
)
def test_a_line_of_values_is_read(content):
    assert_array_equal(read(write(content), domain=LINE), FIELD[0])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("0.5,7", ",7"),
        PLAIN.replace("0.5,7", "NA,7"),
        "V1,V2,V3,V4\n" + PLAIN.replace("0.5,7", ",7"),
        ESRI.replace("0.5 7", "-1 7"),
        MAP.to_dataframe()[1:].to_csv(),
    ],
)
def test_a_gap_is_a_cell_without_data(content):
    assert "no data in 1 of 12" in refusal(write(content))
    assert_array_equal(read("f.csv", fill=0.5), FIELD)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("9.0", "9.O"), "'9.O' on line 2"),
        (PLAIN.replace("7.0", "seven"), "'seven' on line 1"),
        (PLAIN.replace("0.5,", "half,"), "'half' on line 1"),
        (PLAIN.replace("4.0,", "#DIV/0!,"), "'#DIV/0!' on line 2"),
        (PLAIN.replace("9.0,", ""), "3 values on line 2"),
        ("1,500\t2\t3\t9\n7\t2\t3\t4\n5\t2\t3\t4\n", "could be 1500 or 1.500"),
        ("1.500;2,5;3;9\n7;2;3;4\n5;2;3;4\n", "one decimal mark"),
        (pd.DataFrame(np.ones((6, 8))).to_csv(index=False), "could be labels or values"),
        (pd.DataFrame(np.sin(np.arange(36).reshape(12, 3))).to_csv(header=False, index=False), "has the shape (12, 3)"),
        ("x,y,n\n1,1,1\n1,1,2\n", "several rows for one x, y"),
        (ESRI[:-3], "11 values for 3 rows and 4 columns"),
        ("# nothing\n", "holds no numbers"),
        ("Dear all,\nsee below\n", "not a number"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
    ids=range(14),
)
def test_a_doubtful_matrix_is_refused(content, words):
    assert words in refusal(write(content))


def test_a_first_row_that_may_be_coordinates_gets_a_note(notes):
    read(write("0.5,1.5,2.5,3.5\n" + PLAIN))
    assert "if either holds coordinates, remove it" in notes.text


def test_two_columns_without_names_are_not_taken_for_decimal_commas():
    assert "name them in a first row" in refusal(write("0,5\n1,7\n2,2\n3,0\n"), domain=LINE)


def test_a_matrix_is_read_from_a_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Counted in May"])
    sheet = book.create_sheet("voles")
    for row in [[], *FIELD.tolist()]:
        sheet.append([None, *row])
    book.save("f.xlsx")
    assert_array_equal(read("f.xlsx", variable="voles"), FIELD)


@pytest.mark.parametrize(
    ("names", "keys"), [(["y_km", "x_km"], {}), (["up", "along"], {"dimensions": {"x": "along", "y": "up"}})]
)
def test_columns_of_positions_may_have_a_unit_or_any_name(names, keys):
    points = MAP[::-1].to_dataframe().rename_axis(names).to_csv()
    assert_array_equal(read(write(points), **keys), FIELD)


def test_a_line_says_when_it_passes_over_a_column_that_may_be_its_positions(notes):
    file = write("distance,u\n3.5,0\n2.5,2.25\n1.5,7\n0.5,0.5\n")
    assert_array_equal(read(file, domain=LINE), FIELD[0, ::-1])
    assert "add dimensions: {x: distance}" in notes.text
    assert_array_equal(read(file, domain=LINE, dimensions={"x": "distance"}), FIELD[0])


@pytest.mark.parametrize(("heading", "labels"), [("id", [101, 205, 107]), ("plot_id", [7, 8, 9]), ("y", Y)])
def test_a_first_column_that_labels_the_rows_is_no_part_of_the_field(heading, labels):
    assert_array_equal(read(write(pd.DataFrame(FIELD, labels, list("abcd")).rename_axis(heading).to_csv())), FIELD)


def test_points_without_a_header_say_how_they_were_taken_and_can_be_taken_otherwise(notes):
    read(write(MAP.T.to_dataframe().to_csv(header=False)))
    assert "confirm that with dimensions: {x: 1, y: 2}" in notes.text
    write(MAP.to_dataframe().assign(more=-FIELD.ravel()).to_csv(header=False))
    assert_array_equal(read("f.csv", dimensions={"x": 2, "y": 1}, variable=4), -FIELD)
    assert "has no column 5" in refusal("f.csv", dimensions={"x": 5, "y": 1})


def test_a_matrix_may_have_separators_for_thousands():
    assert_array_equal(read(write(pd.DataFrame(FIELD * 500).map("{:,}".format).to_csv())), FIELD * 500)


# As Octave 7.3 wrote it, but for the blank lines.
OCTAVE = """# Created by Octave 7.3.0\
|# name: c|# type: cell|# rows: 1|# columns: 1|# name: <cell-element>|# type: matrix\
|# rows: 1|# columns: 2| 1 2|# name: a|# type: matrix|# rows: 3|# columns: 4| 8 6 0.125 5| 4 1.5 9 3| 0.5 7 2.25 0\
|# name: y|# type: double_range|# base, limit, increment|12.5 10.5 -1|# name: s|# type: scalar struct|# ndims: 2| 1 1\
|# length: 2|# name: dt|# type: scalar|2|# name: n|# type: int32 matrix|# ndims: 2| 3 4| 64| 32| 4| 48| 12| 56| 1| 72\
| 18| 40| 24| 0|# name: sp|# type: sparse matrix|# nnz: 1|# rows: 3|# columns: 4|3 2 7|""".replace("|", "\n")


def test_octaves_text_holds_variables_as_a_mat_file_does():
    Path("f.mat").write_text(OCTAVE)
    assert "choose from a, y, s.n, sp" in refusal("f.mat")
    assert_array_equal(read("f.mat", variable="a"), FIELD)
    assert_array_equal(read("f.mat", variable="s.n"), FIELD * 8)
    assert_array_equal(read("f.mat", variable="sp"), FIELD * (FIELD == 7))
    assert "of the class cell" in refusal("f.mat", variable="c")
    Path("f.mat").write_text(OCTAVE[:-7])
    assert "has 0 numbers for 'sp'" in refusal("f.mat", variable="sp")


def test_a_variable_that_chooses_nothing_gets_a_note(notes):
    assert_array_equal(read(write(PLAIN), variable="voles"), FIELD)
    assert "variable: voles chooses nothing" in notes.text
