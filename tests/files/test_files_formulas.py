"""A workbook's formulas: read by their saved results, and refused if there are none."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from anomd._files import read_table

ROWS = [("g", "y", "x"), ("a", 1, 5), ("a", 2, 6), ("b", 3, 7)]


@pytest.fixture
def read(tmp_path):
    def read(edit=None, *, cells=(), saved=False, manual=False, values=("y",)):
        """`cells` are raw XML; `saved` withdraws the request to recalculate, as Excel does."""
        out, path = io.BytesIO(), tmp_path / "data.xlsx"
        with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
            book.set_calc_mode("manual" if manual else "auto")
            sheet = book.add_worksheet()
            for i, row in enumerate(ROWS):
                sheet.write_row(i, 0, row)
            if edit:
                edit(sheet)
        with zipfile.ZipFile(out) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                xml = old.read(name).decode()
                for cell in cells:
                    xml = re.sub(f"{cell[:9]}.*?</c>", cell, xml)
                new.writestr(name, xml.replace(' fullCalcOnLoad="1"', "") if saved else xml)
        return read_table(str(path), values=values, labels=["g"])

    return read


@pytest.mark.parametrize("manual", [False, True])
@pytest.mark.parametrize("values", [["y"], None])
@pytest.mark.parametrize(
    ("edit", "cell"),
    [
        (lambda s: s.write("B3", "=8*2"), "B3"),
        (lambda s: s.write("A4", '="b"'), "A4"),
        (lambda s: s.write("B1", '="y"'), "B1"),
        (lambda s: s.write_formula("B1", '="y"', None, ""), "B1"),
        (lambda s: s.write_array_formula("B2:B4", "{=C2:C4*2}"), "B2"),
        (lambda s: s.write_array_formula("B2:B4", "{=C2:C4*2}", None, 10), "B3"),
        (lambda s: s.write_dynamic_array_formula("B2:B4", "=C2:C4*2"), "B2"),
        (lambda s: (s.write("B3", "=8*2"), s.write_formula("C3", "=2*3", None, 6)), "B3"),
    ],
)
def test_placeholders_are_refused(read, edit, cell, values, manual):
    with pytest.raises(ValueError, match=f"cell {cell} .*no saved result"):
        read(edit, values=values, manual=manual)


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(
    "cell",
    [
        '<c r="B3"><f>8*2</f><v /></c>',  # as openpyxl writes
        '<c r="B3"><f>8*2</f><v></v></c>',
        '<c r="B3"><f t="shared" ref="B3:B4" si="0">C3*2</f></c>',
        '<c r="A3" t="str"><f>"a"</f></c>',
        '<c r="B3" t="str"><f>"16"</f></c>',
    ],
)
def test_absent_results_are_refused(read, cell, saved):
    with pytest.raises(ValueError, match=f"cell {cell[6:8]} .*no saved result"):
        read(cells=[cell], saved=saved)


def test_a_shared_formula_is_checked_in_each_cell(read):
    first = '<c r="B3"><f t="shared" ref="B3:B4" si="0">C3*2</f><v>12</v></c>'
    with pytest.raises(ValueError, match="cell B4"):
        read(cells=[first, '<c r="B4"><f t="shared" si="0"/></c>'])
    table = read(cells=[first, '<c r="B4"><f t="shared" si="0"/><v>14</v></c>'])
    assert table.frame["y"].to_list() == [1, 12, 14]


def test_an_array_reaches_from_an_unused_column(read):
    with pytest.raises(ValueError, match="cell C2"):
        read(lambda s: s.write_array_formula("B2:C4", "{=E2:F4}"), values=["x"])
    cells = ['<c r="B2"><f t="array" ref="B2:C2">E2:F2</f><v/></c>', '<c r="C2"></c>']
    with pytest.raises(ValueError, match="cell C2"):
        read(cells=cells, values=["x"], saved=True)


def test_empty_text_is_a_result_only_if_a_spreadsheet_saved_it(read):
    cells = ['<c r="B3" t="str"><f>""</f><v></v></c>']
    assert read(cells=cells, saved=True).frame["y"].to_list() == [1, None, 3]
    with pytest.raises(ValueError, match="cell B3"):
        read(cells=cells)


def test_true_zeros(read):
    table = read(lambda s: s.write_array_formula("B2:B4", "{=C2:C4*0}"), saved=True)
    assert (table.frame["y"].to_list(), table.notes) == ([0, 0, 0], ())

    def given(sheet):
        for row in (2, 3, 4):
            sheet.write_formula(f"B{row}", f"=C{row}-6", None, row - 3)

    table = read(given)
    assert table.frame["y"].to_list() == [-1, 0, 1]
    assert "cell B3" in table.notes[0]


def test_an_array_with_its_results(read):
    def edit(sheet):
        sheet.write_array_formula("B2:B4", "{=C2:C4*2}", None, 10)
        sheet.write_column("B3", [12, 14])

    table = read(edit)
    assert (table.frame["y"].to_list(), table.notes) == ([10, 12, 14], ())


def test_unused_columns_do_no_harm(read):
    table = read(lambda s: s.write_column("C1", ['="x"', "=1", "=2", "=3"]))
    assert (table.frame["y"].to_list(), table.notes) == ([1, 2, 3], ())
