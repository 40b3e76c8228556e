"""What fastexcel does not tell of a workbook, such as formulas that were never calculated.

A program that writes a workbook leaves a formula's result out, or stores 0 and asks the
spreadsheet to recalculate on loading. A spreadsheet that saves the file withdraws that request.
"""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, cast
from xml.etree import ElementTree

import polars as pl

from .._extras import require
from . import limits
from .source import not_read
from .words import reason, show

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_LOCKED = "the workbook is protected by a password: save it without one"


class Formula(NamedTuple):
    """The cells that a formula fills. "zero" is a result that may be a writer's placeholder."""

    top: int
    left: int
    bottom: int
    right: int
    result: Literal["saved", "zero", "absent"]


@dataclass(frozen=True)
class Marks:
    """Of one sheet. Rows count from 1 and columns from 0."""

    errors: list[tuple[int, int, str]] = field(default_factory=list)  # row, column, text
    # Top, left, bottom and right.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    # Those whose results the workbook does not vouch for.
    formulas: list[Formula] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    # Those of ods, which fastexcel leaves empty: rows from 0, columns, and text like PT36H00M00S.
    times: list[tuple[range, range, str]] = field(default_factory=list)


class Book:
    """A workbook's sheets, of which some may be hidden."""

    sheets: dict[str, Any]
    hidden: set[str]

    def inspect(self, sheet: str) -> Marks:
        """A sheet's marks, once its size is checked. By default, both were done on opening."""
        return cast(Marks, self.sheets[sheet])


def check_sheet(sheet: str, height: int, width: int) -> None:
    limits.check_cells(
        f"sheet {show(sheet)}", height, width, "delete stray cells, or choose another --sheet"
    )


class OldBook(Book):
    def __init__(self, data: bytes) -> None:
        xlrd = require("xlrd", "cli")
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise ValueError(_LOCKED)
        try:
            book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except Exception as error:  # It meets damage with errors of every kind.
            if "encrypted" in str(error):
                raise ValueError(_LOCKED) from None
            if "find workbook" in str(error):
                raise not_read("an Office document with no workbook in it") from None
            raise ValueError(f"the .xls workbook is damaged: {reason(error)}") from None
        # A text is stored once, and fastexcel copies it into every cell that has it.
        rows = (sheet.row_values(row) for sheet in book.sheets() for row in range(sheet.nrows))
        limits.check_bytes(sum(len(x) for row in rows for x in row if isinstance(x, str)))
        self.hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
        self.sheets = {}
        for own in book.sheets():
            errors = [
                (row + 1, column, xlrd.error_text_from_code.get(own.cell_value(row, column), "#"))
                for row in range(own.nrows)
                for column, kind in enumerate(own.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            ]
            merged = [(top + 1, left, end, right - 1) for top, end, left, right in own.merged_cells]
            hidden = [row + 1 for row, info in own.rowinfo_map.items() if info.hidden]
            self.sheets[own.name] = Marks(errors, merged, [], hidden)


class OpenBook(Book):
    """fastexcel unfolds the repeated rows of every sheet as it opens one, so all are checked."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise ValueError(_LOCKED)
        self.sheets, self.hidden = {}, set()
        unseen, size = set(), 0
        marks, row, height, width = Marks(), 1, 0, 0
        for _, element in ElementTree.iterparse(archive.open("content.xml")):
            if element.tag.endswith("}style"):
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    unseen |= {value for key, value in element.items() if key.endswith("}name")}
            elif element.tag == f"{_TABLE}table-row":
                count = _count(element, "rows-repeated")
                if filled := _mark_row(element, row, marks):
                    limits.check_bytes(size := size + count * sum(map(_size, element)))
                    height, width = row + count - 1, max(width, filled)
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        marks.hidden_rows.append(row)
                row += count
                element.clear()
            elif element.tag == f"{_TABLE}table":
                check_sheet(name := element.attrib[f"{_TABLE}name"], height, width)
                self.sheets[name] = marks
                if element.get(f"{_TABLE}style-name") in unseen:
                    self.hidden.add(name)
                marks, row, height, width = Marks(), 1, 0, 0


def _count(element: ElementTree.Element, what: str) -> int:
    text = element.get(f"{_TABLE}number-{what}", "1")
    if not text.isdecimal():
        raise ElementTree.ParseError(f"number-{what} is no number")
    return int(text)


def _size(cell: ElementTree.Element) -> int:
    """About how many bytes a cell takes, with its repeats and its runs of spaces unfolded."""
    stated = [value for key, value in cell.items() if key.endswith("value")]
    runs = (n for run in cell.iterfind(".//{*}s") for n in run.attrib.values() if n.isdecimal())
    size = sum(map(len, [*stated, *cell.itertext()])) + sum(map(int, runs))
    return size * _count(cell, "columns-repeated")


def _mark_row(cells: ElementTree.Element, row: int, marks: Marks) -> int:
    """Return how far the row is filled."""
    column = filled = 0
    for cell in cells:
        kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
        rows, columns = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if rows * columns > 1:
            marks.merged.append((row, column, row + rows - 1, column + columns - 1))
        if "error" in kinds:
            marks.errors.append((row, column, "".join(cell.itertext())))
        elif cell.get(f"{_TABLE}formula") and not kinds and not len(cell):
            marks.formulas.append(Formula(row, column, row, column, "absent"))
        across = range(column, column + _count(cell, "columns-repeated"))
        down = range(row - 1, row - 1 + _count(cells, "rows-repeated"))
        marks.times.extend((down, across, x) for key, x in cell.items() if "}time-value" in key)
        column = across.stop
        filled = column if kinds else filled
    return filled


class Doubt(NamedTuple):
    """Cells of one column whose stored result is absent, or may be a placeholder."""

    top: int
    column: int
    bottom: int
    certain: bool

    @property
    def cell(self) -> str:
        letters, number = "", self.column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(65 + letter) + letters
        return f"cell {letters}{self.top}"

    def message(self, where: str = "") -> str:
        return (
            f"{self.cell}{where} is a formula with no saved result: open the workbook in a "
            "spreadsheet, recalculate it and save it again"
        )


def find_doubts(marks: Marks, text: pl.DataFrame, left: int) -> Iterator[Doubt]:
    """`text` is the sheet from row 1 and column `left`."""
    # A writer that gave some of a column's formulas a result probably means its zeros too.
    given = {formula.left for formula in marks.formulas if formula.result == "saved"}
    for top, first, bottom, last, result in marks.formulas:
        if (top, first) == (bottom, last):
            certain = result == "absent" or first not in given
        else:
            # Only an array's first cell holds the formula. Writers put 0 or nothing in the others.
            block = text[top - 1 : bottom, max(first - left, 0) : max(last + 1 - left, 0)]
            filled = sum(int((~column.is_in(["0", ""])).sum()) for column in block)
            certain = result == "absent" or filled <= (result == "saved")
        if result != "saved":
            yield Doubt(top, first, top, certain)
        for column in range(first, min(last + 1, left + text.width)) if certain else ():
            if (start := top + (column == first)) <= bottom:
                yield Doubt(start, column, bottom, True)
