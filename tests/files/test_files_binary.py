"""Workbooks and Parquet files."""

import datetime
import io
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

import anomd
from anomd._files import ReadOptions, limits, read_table

FRAME = pl.read_csv(Path(anomd.__file__).parent / "datasets" / "productivity.csv")
ROWS = [("g", "y"), *FRAME.rows()]
EXPECTED = [(y, g) for g, y in FRAME.rows()]


@pytest.fixture
def read(tmp_path):
    def read(content, values=("y",), labels=("g",), **options):
        path = tmp_path / "data[1].csv"  # The name says nothing of the format.
        path.write_bytes(content)
        return read_table(str(path), values=values, labels=labels, options=ReadOptions(**options))

    return read


def workbook(*sheets, corner=(0, 0), edit=lambda sheet: None):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for i, row in enumerate(rows):
                sheet.write_row(corner[0] + i, corner[1], row)
        edit(sheet)
    return out.getvalue()


def parquet(**columns):
    out = io.BytesIO()
    pl.DataFrame(columns).write_parquet(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        workbook(ROWS),
        workbook([["Trial 7"], [], [" G ", "Y"], [], *ROWS[1:]], corner=(2, 3)),
        workbook([["Read me"]], [], ROWS),
        workbook([(f"{g}\xa0", str(y).replace(".", ",")) for g, y in ROWS]),
        workbook(ROWS, ROWS[:3], edit=lambda sheet: sheet.hide()),
        workbook(ROWS, edit=lambda sheet: sheet.write_formula("C2", "=1/0", None, "#DIV/0!")),
        parquet(g=FRAME["level"], y=FRAME["improvement"]),
    ],
    ids=["clean", "titles", "sheets", "text", "hidden", "unused error", "parquet"],
)
def test_every_form_gives_the_clean_table(read, monkeypatch, content):
    assert read(content).frame.rows() == EXPECTED
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read_table("-", values=None, labels=["g"]).frame.rows() == EXPECTED


def test_number_cells_keep_every_digit_and_ignore_the_decimal_mark(read):
    values = [1e-12, 0.123456789012345, 1.234, "2,5", "1.234", "NA", None, 1e22]
    column = read(workbook([("g", "y"), *[("a", y) for y in values]])).frame["y"]
    assert column.to_list() == [1e-12, 0.123456789012345, 1.234, 2.5, 1234, None, None, 1e22]


def test_large_integers_stored_as_text(read):
    column = read(workbook([("g", "y"), ("a", str(2**53 + 1)), ("a", 2)])).frame["y"]
    assert column.to_list() == [2**53 + 1, 2]


def test_labels_of_any_cell_type(read):
    labels = [1, "1", "01", 1e-12, 1e-11, datetime.date(2024, 3, 1)]
    column = read(workbook([("g", "y"), *[(g, 1) for g in labels]])).frame["g"]
    assert column.to_list() == ["1", "1", "01", "1e-12", "1e-11", "2024-03-01"]


def test_a_merged_label_covers_its_rows(read):
    rows = [("g", "y"), (None, 1), (None, 2), (None, 3)]
    content = workbook(rows, corner=(0, 1), edit=lambda sheet: sheet.merge_range("B2:B3", "a"))
    assert read(content).frame["g"].to_list() == ["a", "a", None]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("n.d.", "n.d."),
        (True, "true"),
        (datetime.date(2024, 3, 1), "2024-03-01"),
        ("1,234", "--decimal"),
    ],
)
def test_text_far_down_a_column_of_numbers(read, cell, shown):
    content = workbook([("g", "y"), *[("a", 1.5)] * 1200, ("a", cell)], corner=(2, 1))
    with pytest.raises(ValueError, match="row 1204") as caught:
        read(content)
    assert shown in str(caught.value)


def test_error_cells(read):
    content = workbook(
        ROWS, corner=(1, 2), edit=lambda sheet: sheet.write_formula("D4", "=1/0", None, "#DIV/0!")
    )
    with pytest.raises(ValueError, match=r"row 4, column 'y' is the error '#DIV/0!'.*--missing"):
        read(content)
    assert read(content, missing=("#DIV/0!",)).frame["y"][1] is None


def test_formulas(read):
    def with_result(result):
        return workbook(ROWS, edit=lambda sheet: sheet.write_formula("B2", "=1+1", None, result))

    assert read(with_result(2)).frame["y"][0] == 2
    with pytest.raises(ValueError, match=r"row 2.*no saved result"):
        read(with_result(""))


def test_choosing_a_sheet(read):
    content = workbook(ROWS, ROWS[:3])
    with pytest.raises(ValueError, match=r"'Sheet1', 'Sheet2' all fit.*--sheet"):
        read(content)
    assert read(content, sheet="sheet2").frame.height == read(content, sheet="2").frame.height == 2
    with pytest.raises(ValueError, match="the sheets are 'Sheet1', 'Sheet2'"):
        read(content, sheet="3")
    with pytest.raises(
        ValueError, match="has the columns 'z', 'g': those of 'Sheet1' are 'g', 'y'"
    ):
        read(content, ["z"])


def test_workbook_limits(read, monkeypatch):
    with pytest.raises(ValueError, match="limit of 100,000,000 cells"):
        read(workbook(ROWS, edit=lambda sheet: sheet.write("XFD1048576", 1)))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(ValueError, match=r"unpacks to .* over the limit"):
        read(workbook(ROWS))


def test_damaged_and_empty_files(read):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as out:
        out.writestr("data.csv", "g,y\n")
    whole = workbook(ROWS)
    for content, message in [
        (whole[:-100], "damaged"),
        (whole[:1200] + bytes(50) + whole[1250:], "damaged"),
        (parquet(g=["a"], y=[1])[:-20], "damaged"),
        (archive.getvalue(), "not xlsx"),
        (workbook([]), "empty"),
        (workbook(ROWS[:1]), "no rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(content)


@pytest.mark.parametrize(
    "labels",
    [
        pl.Series([2, 1]),
        pl.Series([True, None]),
        pl.Series([datetime.date(2024, 3, 1)] * 2),
        pl.Series(["b", "a"]),
        pl.Series(["b", "a"], dtype=pl.Categorical),
        pl.Series(["b", "a"], dtype=pl.Enum(["a", "c", "b"])),
    ],
)
def test_parquet_labels_keep_their_type(read, labels):
    column = read(parquet(y=[1, 2], g=labels)).frame["g"]
    assert (column.dtype, column.to_list()) == (labels.dtype, labels.to_list())


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pl.Series([1.5, float("nan")], dtype=pl.Float32), [1.5, None]),
        ([Decimal("1.234"), None], [1.234, None]),
        (["1,5", "NA"], [1.5, None]),
        ([2**53 + 1, 2**53], [2**53 + 1, 2**53]),
    ],
)
def test_parquet_values(read, values, expected):
    frame = read(parquet(g=["a ", "a"], y=values)).frame
    assert frame.rows() == [(y, "a") for y in expected]


@pytest.mark.parametrize(
    ("g", "y", "message"),
    [
        (["a", "A"], [1, 2], r"row 2.*--label-case"),
        (["a", "b"], ["1", "x"], r"'x' \(row 2"),
        (["a", "b"], [datetime.date(2024, 3, 1)] * 2, "Date values, not numbers"),
        ([[1], [2]], [1, 2], "not labels"),
        (["a", "b"], pl.Series([2**63 + 1, 2**63], dtype=pl.UInt64), "subtract"),
    ],
)
def test_parquet_refusals(read, g, y, message):
    with pytest.raises(ValueError, match=message):
        read(parquet(g=g, y=y))
