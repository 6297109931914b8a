import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.data_files import find_data_file, read_data_file, read_mode_file

VALUES = np.array([[1.5, -2], [np.nan, np.nan], [0.25, 4]])


def read(folder, name, text, names=("u", "v")):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_data_file(folder / name, names)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.csv", "u,v\n1.5,-2\n,\n.25,4\n"),
        ("d.csv", "v,note,u\r\n-2,a,1.5\r\nNaN,,NA\r\n\r\n4,b,2.5e-1\r\n\r\nSource: ours\r\n"),
        ("d.csv", "My data, 2020\n\nu;v\n1,5;\N{MINUS SIGN}2\n;\n0,25;4".encode("utf-16")),
        ("d.txt", "u   v\n1.5 -2\nNaN NaN\n0.25 4\n"),
        ("d.m", "% u = [9];\nFREQ__ = 4;\nu = [1.5\nNaN % a gap\n.25];\nv = [-2, ... more\n nan 4]';\n"),
        ("d.m", "u = [1.5; NaN; 0.25]\nv = [-2 NaN 4];\n%{\nv = [0 0 0];\n%}\n"),
    ],
)
def test_text_gives_its_numbers(tmp_path, name, text):
    frame = read(tmp_path, name, text)
    np.testing.assert_array_equal(frame, VALUES)
    assert (frame.index.tolist(), frame.columns.tolist()) == ([1, 2, 3], ["u", "v"])


def test_a_first_row_that_may_hold_units_is_pointed_out(tmp_path):
    assert "row 2 has no values" in read(tmp_path, "d.csv", "u,v\n-,-\n1,2\n").attrs["warnings"][0]
    assert not read(tmp_path, "d.csv", "u,v\n-,1\n1,2\n").attrs["warnings"]


def test_a_blank_line_in_a_single_column_is_missing(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, "d.csv", "u\n1,5\n\n0,25\n\n", ["u"]), VALUES[:, :1])


@pytest.mark.parametrize(
    "dates", [("1990Q4", "1991Q1", "1991Q2"), ("1990-10-01", "1991-01-01", "1991-04-01")]
)
def test_dates_become_the_index(tmp_path, dates):
    frame = read(tmp_path, "d.csv", ",u,v\n{},1.5,-2\n,,\n{},,\n{},.25,4\n".format(*dates))
    np.testing.assert_array_equal(frame, VALUES)
    assert frame.index.equals(pd.period_range("1990Q4", periods=3, freq="Q"))


def test_a_workbook_gives_its_sheet_and_range(tmp_path):
    with pd.ExcelWriter(tmp_path / "d.xlsx") as book:
        pd.DataFrame({"u": [9], "v": [9]}).to_excel(book, sheet_name="other", index=False)
        longer = pd.DataFrame([*VALUES, [7, 7]], columns=["u", "v"])
        longer.to_excel(book, sheet_name="data", index=False, startrow=2, startcol=1)
    frame = read_data_file(tmp_path / "d.xlsx", ["u", "v"], sheet="data", cell_range="B3:C6")
    np.testing.assert_array_equal(frame, VALUES)


def test_matlab_files_give_data_and_modes(tmp_path):
    savemat(tmp_path / "d.mat", {"u": VALUES[:, :1], "v": VALUES[:, 1], "both": VALUES, "short": [1]})
    np.testing.assert_array_equal(read_data_file(find_data_file("d", tmp_path), ["u", "v"]), VALUES)
    for name, message in (("both", "one row or column"), ("short", "differ in length"), ("w", "Unknown")):
        with pytest.raises(InputError, match=message):
            read_data_file(tmp_path / "d.mat", ["u", name])
    savemat(tmp_path / "old.mat", {"xparam1": [1, 2]})
    savemat(tmp_path / "new.mat", {"xparam1": [1, 2], "parameter_names": np.array(["e", "rho"], object)})
    assert (read_mode_file("old", tmp_path), read_mode_file("new.mat", tmp_path)) == (
        [1, 2],
        {"e": 1, "rho": 2},
    )


def test_a_name_without_an_extension_must_match_one_file(tmp_path):
    with pytest.raises(InputError, match="no data file"):
        find_data_file("d", tmp_path)
    for name in ("d.csv", "d.m"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=r"could be d\.csv and d\.m"):
        find_data_file("d", tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", "", "empty"),
        ("d.csv", "u,v\n", "no numbers"),
        ("d.csv", "u,V\n1,2\n", "Unknown column 'v'. The nearest is 'V'"),
        ("d.csv", "u,v,u\n1,2,3\n", "2 columns named u"),
        ("d.csv", "u,v\n1,5,2,5\n", "Row 2 has 4 cells"),
        ("d.csv", "u,v\n1,2\n3", "Row 3 has 1 cells"),
        ("d.csv", "u,v\n1,x\n2,3\n", "'x' in row 2 of v"),
        ("d.csv", "t,u,v\n1991Q2,1,2\n1991Q1,1,2\n1990Q4,1,2\n", "oldest first"),
        (
            "d.csv",
            "t,u,v\n1991Q1,1,2\n1991Q2,1,2\n1991Q3,1,2\n1992Q1,1,2\n",
            "row 5 is not the quarter after",
        ),
        ("d.m", "u = [1 2];\nv = [1 2];\nv = 100*v;", "Line 3 is not a list of numbers"),
        ("d.m", "u = [1 2]*100;\nv = [1 2];", "Line 1"),
        ("d.m", "u = [1 ...\n 2];\nv = [1 - 2];", "Line 3"),
        ("d.mat", "# Created by Octave", "-v7"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)
