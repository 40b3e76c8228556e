"""The marks of .xls and .ods workbooks."""

import io
import zipfile
from xml.etree import ElementTree

from .._extras import require
from . import limits
from .marks import Book, Formula, Marks, check_sheet
from .source import not_read
from .words import reason

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_LOCKED = "the workbook is protected by a password: save it without one"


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
