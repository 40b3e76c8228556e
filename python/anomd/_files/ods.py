"""What fastexcel does not tell of an OpenDocument spreadsheet, read from the archive itself."""

import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from . import limits
from .marks import LOCKED, ErrorCell, Formula, Marks, Merged, Times, check_sheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class _SheetSoFar:
    """What is known of a sheet whose rows are being read."""

    marks: Marks = field(default_factory=Marks)
    next_row: int = 1
    #: How far the cells that are filled reach.
    height: int = 0
    width: int = 0


class OdsBook:
    """A `Book` whose sheets are all inspected on opening, since fastexcel unfolds the repeated rows
    of every sheet as it opens one."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise ValueError(LOCKED)
        self.hidden: set[str] = set()
        self._marks: dict[str, Marks] = {}
        self._unfolded_bytes = 0
        hiding_styles = set()
        sheet = _SheetSoFar()
        # An element comes once it ends, so a sheet comes after its rows.
        for _, element in ElementTree.iterparse(archive.open("content.xml")):
            if element.tag.endswith("}style"):
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hiding_styles.update(_attributes(element, "}name"))
            elif element.tag == f"{_TABLE}table-row":
                self._add_row(element, sheet)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.attrib[f"{_TABLE}name"]
                check_sheet(name, sheet.height, sheet.width)
                self._marks[name] = sheet.marks
                if element.get(f"{_TABLE}style-name") in hiding_styles:
                    self.hidden.add(name)
                sheet = _SheetSoFar()
        self.sheets = list(self._marks)

    def inspect(self, sheet: str) -> Marks:
        return self._marks[sheet]

    def _add_row(self, cells: ElementTree.Element, sheet: _SheetSoFar) -> None:
        row = sheet.next_row
        repeats = _count(cells, "rows-repeated")
        width = _mark_cells(cells, row, repeats, sheet.marks)
        if width > 0:
            self._unfolded_bytes += repeats * sum(map(_size, cells))
            limits.check_bytes(self._unfolded_bytes)
            sheet.height = row + repeats - 1
            sheet.width = max(sheet.width, width)
            if cells.get(f"{_TABLE}visibility", "visible") != "visible":
                sheet.marks.hidden_rows.append(row)
        sheet.next_row += repeats


def _attributes(element: ElementTree.Element, ending: str) -> list[str]:
    """Return the values of the attributes whose names end so, in whatever namespace."""
    return [value for key, value in element.items() if key.endswith(ending)]


def _count(element: ElementTree.Element, what: str) -> int:
    text = element.get(f"{_TABLE}number-{what}", "1")
    if not text.isdecimal():
        raise ElementTree.ParseError(f"number-{what} is no number")
    return int(text)


def _size(cell: ElementTree.Element) -> int:
    """Return about how many bytes a cell takes with its repeats and its runs of spaces unfolded."""
    runs = (n for run in cell.iterfind(".//{*}s") for n in run.attrib.values() if n.isdecimal())
    size = sum(map(len, [*_attributes(cell, "value"), *cell.itertext()])) + sum(map(int, runs))
    return size * _count(cell, "columns-repeated")


def _mark_cells(cells: ElementTree.Element, row: int, repeats: int, marks: Marks) -> int:
    """Add a row's special cells to the `marks`, and return how far the row is filled."""
    down = range(row - 1, row - 1 + repeats)
    column = 0
    width = 0
    for cell in cells:
        kinds = _attributes(cell, "}value-type")
        rows, columns = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if rows * columns > 1:
            marks.merged.append(Merged(row, column, row + rows - 1, column + columns - 1))
        if "error" in kinds:
            marks.errors.append(ErrorCell(row, column, "".join(cell.itertext())))
        elif cell.get(f"{_TABLE}formula") and not kinds and len(cell) == 0:
            marks.formulas.append(Formula(row, column, row, column, "absent"))
        across = range(column, column + _count(cell, "columns-repeated"))
        marks.times.extend(Times(down, across, text) for text in _attributes(cell, "}time-value"))
        column = across.stop
        if kinds:
            width = column
    return width
