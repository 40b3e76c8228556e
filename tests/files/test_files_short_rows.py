"""A row that stops early has its last fields missing, unless something else may be wrong."""

import gzip
import json

import pytest
from pytest import approx
from scipy import stats

from anomd._cli import main

WHOLE = "g,y,note\na,1,x\nb,2,x\n"


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("row", "expected"),
    [("a,3", (3, "a")), ("a, 3", (3, "a")), ("a", (None, "a")), ("a,NA", (None, "a"))],
)
@pytest.mark.parametrize("last", [False, True])
def test_the_last_fields_are_missing(read, delimiter, ending, row, expected, last):
    text = WHOLE + row + ("\n" if last else "\nb,4,x")
    table = read(text.replace(",", delimiter).replace("\n", ending))
    assert table.frame.rows() == [(1, "a"), (2, "b"), expected, *([] if last else [(4, "b")])]
    assert "Line 4 stops early, so its last fields were read as missing." in table.notes


def test_a_missing_label(read):
    assert read("y,g\n1\n2,a\n3,b\n").frame.rows() == [(1, None), (2, "a"), (3, "b")]


def test_most_rows_of_a_large_file(read):
    text = "g,y,note\n" + "a,1\nb,2\n" * 40_000 + "b,3,late\n"
    for content in (text, gzip.compress(text.encode())):
        table = read(content)
        assert table.frame.rows() == [(1, "a"), (2, "b")] * 40_000 + [(3, "b")]
        assert table.notes[0].startswith("80,000 rows stop early, first on line 2,")


def test_wide_columns_of_different_lengths(read):
    table = read("a,b,c\n1,2,3\n4,5\n6\n", None, ())
    assert table.frame.rows() == [(1, 2, 3), (4, 5, None), (6, None, None)]


def test_with_ordered_levels(read):
    table = read("g,y,note\na,low,x\nb,high\nb,low,x\n", levels=("low", "high"))
    assert table.frame.rows() == [("low", "a"), ("high", "b"), ("low", "b")]


def test_a_short_first_row_is_no_heading(read):
    table = read("y,g,note\nlow,a\nhigh,a,x\nlow,b,x\n", levels=("low", "high"))
    assert table.frame.rows() == [("low", "a"), ("high", "a"), ("low", "b")]


def test_a_long_row_does_not_hide_a_short_one(read):
    table = read("g,y\na,1\nb\nc,3,")
    assert table.frame.rows() == [(1, "a"), (None, "b"), (3, "c")]
    assert table.notes[0].startswith("Line 3 stops early")


def test_the_end_of_a_large_file(read):
    table = read("g,y\n" + "a,1.5\nb,2.5\n" * 70_000 + "\na\n")
    assert table.frame.row(-1) == (None, "a")
    assert table.notes[0].startswith("Line 140003 stops early")


@pytest.mark.parametrize("tail", ["Source: field book, 1998\n", "\nWeighed, then dried\n"])
def test_footnotes_are_no_short_rows(read, tail):
    table = read(WHOLE + tail)
    assert table.frame.rows() == [(1, "a"), (2, "b")]
    assert len(table.notes) == 1
    assert "footnote" in table.notes[0]


def test_the_last_row_asked_for_is_not_cut(read):
    assert read(WHOLE + "a,3\nb,4,x\n", last_row=4).frame.rows() == [(1, "a"), (2, "b"), (3, "a")]
    with pytest.raises(ValueError, match="cut short"):
        read(WHOLE + "a,3", last_row=4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WHOLE + "a,3", "line 4 .* cut short"),
        (WHOLE + "a,3\nb", "line 5 .* cut short"),
        (WHOLE + "a;3;x\nb,4,x\n", "line 4 .* has 1 field "),
        ("g,y,note\n1,5\n2,6\n", "line 2 .* has 2 fields"),
        ("g y z\na 1 7\nb 8\nb 2 9\na 3 9\n", "line 3 .* has 2 fields"),
    ],
)
def test_doubtful_rows_are_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_the_command(tmp_path, capsys):
    path = tmp_path / "data.csv"
    path.write_text(WHOLE + "a,3\nb\nb,7\na,1.5,x\n")
    assert main(["kruskal", str(path), "--value", "y", "--group", "g", "--format", "json"]) == 0
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert found["statistic"] == approx(stats.kruskal([1, 3, 1.5], [2, 7]).statistic)
    assert found["n_dropped"] == 1
    assert "3 rows stop early" in printed.out + printed.err
