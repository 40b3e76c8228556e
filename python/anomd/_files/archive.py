"""What fastexcel does not tell of an xlsx file, read from the archive itself.

It turns error cells into nulls (locating them takes PyArrow), says nothing of formulas, ignores
merged cells, and allocates a sheet's whole rectangle before its size can be asked.
"""

import io
import posixpath
import re
import zipfile
from functools import reduce
from typing import Literal
from xml.etree import ElementTree

from . import limits
from .marks import Book, Formula, Marks, check_sheet
from .words import show

_CELL = rb"<(?:\w+:)?c\s"
_PLACE = rb"""\br=["']([A-Za-z]+)([0-9]+)["']"""
_FILLED = re.compile(_CELL + rb"(?>[^<>]*?" + _PLACE + rb")[^<>/]*>")
_ERROR = re.compile(
    _CELL + rb"""(?=[^<>]*\bt=["']e["'])([^<>/]*)>((?:(?!%b).)*?)</(?:\w+:)?c>""" % _CELL, re.DOTALL
)
_SHARED = re.compile(rb"""\st=["']s["'][^<>]{0,99}>\s*<(?:\w+:)?v>([0-9]{1,9})<""")
_FORMULA = re.compile(
    _CELL + rb"([^<>/]*)>\s*<(?:\w+:)?f\b([^<>]*)(?:/>|>[^<]*</[\w:]+>)\s*"
    rb"(?:<(?:\w+:)?(v|is)\b[^<>]*>([^<]*))?"
)
_TEXT = rb"<(?:\w+:)?si\b"
_RANGE = re.compile(rb"""\bref=["'][A-Z]+[0-9]+:([A-Z]{1,3})([0-9]+)""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)""")
_HIDDEN = re.compile(
    rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'](?:1|true))[^<>]*?\sr=["']([0-9]+)"""
)


class Archive(Book):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        links = ElementTree.fromstring(self._zip.read("xl/_rels/workbook.xml.rels"))
        paths = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
            for link in links
            if link.get("Type", "").endswith("/worksheet")
        }
        self.sheets = {}
        self.hidden = set()
        # A text is stored once, and fastexcel copies it into every cell that has it.
        tables = (name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml")
        texts = (text for name in tables for text in re.split(_TEXT, archive.read(name))[1:])
        self._sizes = dict(enumerate(map(len, texts)))
        book = ElementTree.fromstring(self._zip.read("xl/workbook.xml"))
        self._stale = any(
            calculation.get("fullCalcOnLoad") in ("1", "true")
            # XlsxWriter in manual mode, which does not ask for recalculation.
            or (calculation.get("calcId"), calculation.get("calcOnSave")) == ("124519", "0")
            for calculation in book.iterfind("{*}calcPr")
        )
        for sheet in book.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in paths:
                self.sheets[sheet.attrib["name"]] = paths[link]
                if sheet.get("state", "visible") != "visible":
                    self.hidden.add(sheet.attrib["name"])

    def inspect(self, sheet: str) -> Marks:
        xml = self._zip.read(self.sheets[sheet])
        letters, height = set(), 0
        for match in _FILLED.finditer(xml):
            letters.add(match[1])
            height = max(height, int(match[2]))
        width = max(map(_column, letters), default=0) + 1
        check_sheet(sheet, height, width)
        if max(self._sizes.values(), default=0) * height * width > limits.UNPACKED_BYTES:
            limits.check_bytes(sum(self._sizes.get(int(x[1]), 0) for x in _SHARED.finditer(xml)))
        found = _ERROR.findall(xml) if b'"e"' in xml or b"'e'" in xml else []
        errors = []
        for attributes, content in found:
            place = re.search(_PLACE, attributes)
            value = re.search(rb"v>(#[^<>]*)<", content)
            text = value[1].decode() if value else "#"
            if place is None:
                raise ValueError(f"sheet {show(sheet)} has an error cell {text}: correct it")
            errors.append((int(place[2]), _column(place[1]), text))
        merged = [
            (int(top), _column(left), int(bottom), _column(right))
            for left, top, right, bottom in _MERGED.findall(xml)
        ]
        hidden = [int(row) for row in _HIDDEN.findall(xml)] if b"hidden=" in xml else []
        return Marks(sorted(errors), merged, self._formulas(xml, sheet), hidden)

    def with_old_errors(self) -> bytes:
        """Return the workbook with #N/A for every error, since fastexcel stops at a newer one."""
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for name in self._zip.namelist():
                content = self._zip.read(name)
                if name in self.sheets.values():
                    content = _ERROR.sub(
                        lambda x: re.sub(rb"v>#[^<>]*<", b"v>#N/A<", x[0]), content
                    )
                archive.writestr(name, content)
        return copy.getvalue()

    def _formulas(self, xml: bytes, sheet: str) -> list[Formula]:
        formulas = []
        for cell, formula, tag, value in _FORMULA.findall(xml) if b"f>" in xml else ():
            kind = match[1] if (match := re.search(rb"""\bt=["'](\w+)""", cell)) else b"n"
            result: Literal["saved", "zero", "absent"] = "saved"
            if tag != b"is" and not value.strip():
                # A spreadsheet saves the result of ="" as text with an empty value.
                result = "zero" if tag and kind == b"str" else "absent"
            elif kind in (b"n", b"str") and value in (b"0", b"0.0"):
                result = "zero"
            if result != "absent" and not self._stale:
                continue
            if (place := re.search(_PLACE, cell)) is None:
                if result == "saved":
                    continue
                raise ValueError(
                    f"sheet {show(sheet)} has a formula with no saved result: recalculate it"
                )
            end = (b"shared" not in formula and _RANGE.search(formula)) or place
            formulas.append(
                Formula(int(place[2]), _column(place[1]), int(end[2]), _column(end[1]), result)
            )
        return formulas


def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters[:9].upper(), 0) - 1
