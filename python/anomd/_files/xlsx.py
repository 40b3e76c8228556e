"""What fastexcel does not tell of an xlsx file, read from the archive itself.

It turns error cells into nulls (locating them takes PyArrow), says nothing of formulas, ignores
merged cells, and allocates a sheet's whole rectangle before its size can be asked.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from . import limits
from .marks import ErrorCell, Formula, Marks, Merged, Result, check_sheet
from .messages import show

# Sheets are searched by these patterns, and not parsed. Any tag may have a namespace's prefix.
_CELL = rb"<(?:\w+:)?c\s"
#: A cell's address, as its letters and its row.
_PLACE = rb"""\br=["']([A-Za-z]+)([0-9]+)["']"""
#: A cell that is not empty, with its address.
_FILLED = re.compile(_CELL + rb"(?>[^<>]*?" + _PLACE + rb")[^<>/]*>")
#: A cell of the type of errors, with its attributes and its content.
_ERROR = re.compile(
    _CELL + rb"""(?=[^<>]*\bt=["']e["'])([^<>/]*)>((?:(?!%b).)*?)</(?:\w+:)?c>""" % _CELL, re.DOTALL
)
#: A cell that refers to a shared text, with that text's number.
_SHARED = re.compile(rb"""\st=["']s["'][^<>]{0,99}>\s*<(?:\w+:)?v>([0-9]{1,9})<""")
#: A cell with a formula: its attributes, the formula's, and the tag and text of any result.
_FORMULA = re.compile(
    _CELL + rb"([^<>/]*)>\s*<(?:\w+:)?f\b([^<>]*)(?:/>|>[^<]*</[\w:]+>)\s*"
    rb"(?:<(?:\w+:)?(v|is)\b[^<>]*>([^<]*))?"
)
#: The start of each shared text.
_TEXT = rb"<(?:\w+:)?si\b"
#: The range that a formula fills, with the address of its last cell.
_RANGE = re.compile(rb"""\bref=["'][A-Z]+[0-9]+:([A-Z]{1,3})([0-9]+)""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)""")
_HIDDEN = re.compile(
    rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'](?:1|true))[^<>]*?\sr=["']([0-9]+)"""
)
#: No more of an address's letters are read. These already put a column far beyond every limit.
_MOST_LETTERS = 9


class XlsxBook:
    """A `Book` that inspects a sheet only when it is asked to."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        paths = _paths_by_link(archive)
        self._text_sizes = _shared_text_sizes(archive)
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self._stale = any(map(_awaits_recalculation, book.iterfind("{*}calcPr")))
        self._paths: dict[str, str] = {}
        self.hidden: set[str] = set()
        for sheet in book.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in paths:
                self._paths[sheet.attrib["name"]] = paths[link]
                if sheet.get("state", "visible") != "visible":
                    self.hidden.add(sheet.attrib["name"])
        self.sheets = list(self._paths)

    def inspect(self, sheet: str) -> Marks:
        xml = self._zip.read(self._paths[sheet])
        self._check_size(xml, sheet)
        # A search for plain bytes is far quicker than a pattern, so it comes first where it can.
        has_errors = b'"e"' in xml or b"'e'" in xml
        return Marks(
            errors=_errors(xml, sheet) if has_errors else [],
            merged=[
                Merged(int(top), _column(left), int(bottom), _column(right))
                for left, top, right, bottom in _MERGED.findall(xml)
            ],
            formulas=self._formulas(xml, sheet) if b"f>" in xml else [],
            hidden_rows=[int(row) for row in _HIDDEN.findall(xml)] if b"hidden=" in xml else [],
        )

    def with_old_errors(self) -> bytes:
        """Return the workbook with #N/A for every error, since fastexcel stops at a newer one."""
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for name in self._zip.namelist():
                content = self._zip.read(name)
                if name in self._paths.values():
                    content = _ERROR.sub(
                        lambda cell: re.sub(rb"v>#[^<>]*<", b"v>#N/A<", cell[0]), content
                    )
                archive.writestr(name, content)
        return copy.getvalue()

    def _check_size(self, xml: bytes, sheet: str) -> None:
        letters = set()
        height = 0
        for match in _FILLED.finditer(xml):
            letters.add(match[1])
            height = max(height, int(match[2]))
        width = max(map(_column, letters), default=0) + 1
        check_sheet(sheet, height, width)
        # A text is stored once, and fastexcel copies it into every cell that has it.
        sizes = self._text_sizes
        if max(sizes.values(), default=0) * height * width > limits.UNPACKED_BYTES:
            limits.check_bytes(sum(sizes.get(int(cell[1]), 0) for cell in _SHARED.finditer(xml)))

    def _formulas(self, xml: bytes, sheet: str) -> list[Formula]:
        """Return the formulas that have no result, or all of them if the workbook is stale."""
        formulas = []
        for cell, formula, tag, value in _FORMULA.findall(xml):
            result = _result(cell, tag, value)
            if result != "absent" and not self._stale:
                continue
            first = re.search(_PLACE, cell)
            if first is None:
                if result == "saved":
                    continue
                raise ValueError(
                    f"sheet {show(sheet)} has a formula with no saved result: recalculate it"
                )
            # The range of a shared formula only lists cells that each have an entry of their own.
            last = None if b"shared" in formula else _RANGE.search(formula)
            if last is None:
                last = first
            formulas.append(
                Formula(int(first[2]), _column(first[1]), int(last[2]), _column(last[1]), result)
            )
        return formulas


def _paths_by_link(archive: zipfile.ZipFile) -> dict[str | None, str]:
    """Return the path of each worksheet in the archive, by the id of the link to it."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    return {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }


def _shared_text_sizes(archive: zipfile.ZipFile) -> dict[int, int]:
    """Return about how many bytes each shared text takes, by its number."""
    tables = (name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml")
    texts = (text for name in tables for text in re.split(_TEXT, archive.read(name))[1:])
    return dict(enumerate(map(len, texts)))


def _awaits_recalculation(settings: ElementTree.Element) -> bool:
    if settings.get("fullCalcOnLoad") in ("1", "true"):
        return True
    # XlsxWriter in manual mode leaves these two, and does not ask for recalculation.
    return settings.get("calcId") == "124519" and settings.get("calcOnSave") == "0"


def _errors(xml: bytes, sheet: str) -> list[ErrorCell]:
    errors = []
    for attributes, content in _ERROR.findall(xml):
        place = re.search(_PLACE, attributes)
        value = re.search(rb"v>(#[^<>]*)<", content)
        text = value[1].decode() if value else "#"
        if place is None:
            raise ValueError(f"sheet {show(sheet)} has an error cell {text}: correct it")
        errors.append(ErrorCell(int(place[2]), _column(place[1]), text))
    return sorted(errors)


def _result(attributes: bytes, tag: bytes, value: bytes) -> Result:
    """Judge what a formula's cell has stored, from the `tag` and `value` after the formula."""
    stated = re.search(rb"""\bt=["'](\w+)""", attributes)
    kind = stated[1] if stated else b"n"  # By default a cell holds a number.
    is_inline_text = tag == b"is"
    if not is_inline_text and not value.strip():
        # A spreadsheet saves the result of ="" as text with an empty value.
        return "zero" if tag and kind == b"str" else "absent"
    if kind in (b"n", b"str") and value in (b"0", b"0.0"):
        return "zero"
    return "saved"


def _column(letters: bytes) -> int:
    """Return a column's position from its letters: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters[:_MOST_LETTERS].upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1
