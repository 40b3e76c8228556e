"""Workbooks: opening one, finding its table, and refusing the cells that cannot be trusted."""

import io
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

import polars as pl

from .._extras import require
from . import limits
from .cells import Cells
from .columns import Columns, choose
from .formats import format_of, not_read
from .headings import read_header
from .marks import Book
from .messages import refusing, show
from .ods import OdsBook
from .request import Request
from .sheet_columns import as_shown, label_column, value_column
from .sheets import Sheet, choose_sheet
from .source import Source
from .words import SPSS_NULL
from .xls import XlsBook
from .xlsx import XlsxBook

#: What a damaged archive, or damaged XML in it, may raise.
_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError, RuntimeError)
#: The members that mark other kinds of zip archive, and what an error calls each kind.
_OTHER_ZIPS = {
    "xl/workbook.bin": "a binary .xlsb workbook",
    "Index/Document.iwa": "a document of Apple's Numbers",
    "[Content_Types].xml": "an Office document with no workbook in it",
    "mimetype": "a document with no spreadsheet in it",
}


def read_workbook(source: Source, request: Request, notes: list[str]) -> Cells:
    fastexcel = require("fastexcel", "cli")
    data = source.data[:]
    errors = (*_DAMAGE, OSError, fastexcel.FastExcelError, pl.exceptions.PanicException)
    with refusing("the workbook is damaged", *errors):
        book = XlsBook(data) if format_of(data) == "xls" else _unzipped(data)
        try:
            return _read(fastexcel.read_excel(data), book, request, notes)
        except fastexcel.FastExcelError as error:
            # fastexcel has no type for this failure, so only its words can tell it.
            met_newer_error = "Unsupported cell error" in str(error)
            if not (met_newer_error and isinstance(book, XlsxBook)):
                raise
            return _read(fastexcel.read_excel(book.with_old_errors()), book, request, notes)


def _unzipped(data: bytes) -> Book:
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    # zipfile stops at a member's stated size and checks its sum, so a false size fails here.
    damaged = archive.testzip()
    if damaged is not None:
        raise zipfile.BadZipFile(f"bad checksum in {show(damaged)}")
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return XlsxBook(archive)
    if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return OdsBook(archive)
    for member, what in _OTHER_ZIPS.items():
        if member in names:
            raise not_read(what)
    raise ValueError("the file is a zip archive but not xlsx or ods: unpack it")


def _read(reader: Any, book: Book, request: Request, notes: list[str]) -> Cells:
    sheet = choose_sheet(reader, book, request, notes)
    header_row, columns = _find_columns(sheet, request, notes)
    names = {position: name for name, position in (columns.values | columns.labels).items()}
    _check_formulas(sheet, names, header_row, request, notes)
    _check_errors(sheet, names, header_row, request)
    rows = sheet.filled.filter(sheet.filled >= header_row)  # as indices, which count from 0
    _note_hidden_rows(sheet, rows, notes)
    data = {}
    numbers = {}
    scaled = {}
    for position in columns.used:
        if position in columns.values.values():
            column = value_column(sheet, position, rows)
            data[position] = column.text
            numbers[position] = column.numbers
            if column.durations is not None:
                scaled[position] = column.durations
        else:
            data[position] = label_column(sheet, position, rows, header_row)
    data |= {position: sheet.text.to_series(position).gather(rows) for position in columns.spare}
    return Cells(
        columns, data, unit="row", line=lambda row: rows[row] + 1, numbers=numbers, scaled=scaled
    )


def _find_columns(sheet: Sheet, request: Request, notes: list[str]) -> tuple[int, Columns]:
    """Return the number of the header's last row, and the columns that were asked for."""
    widths = {
        (cell.top, cell.left - sheet.left): cell.right - cell.left + 1
        for cell in sheet.marks.merged
    }
    header_row = sheet.header.line
    try:
        header = read_header(sheet.head, request, "row", notes, widths)
        header_row = sheet.head[header.last].line
        names = as_shown(pl.Series(header.names)).to_list()
        return header_row, choose(names, request, header.headings)
    except ValueError as problem:
        # A name may be missing because it is a formula that was never calculated.
        above = [doubt for doubt in sheet.doubts if doubt.certain and doubt.top <= header_row]
        if above:
            raise ValueError(f"{problem}; {above[-1].message()}") from None
        raise


def _check_formulas(
    sheet: Sheet, names: dict[int, str], header_row: int, request: Request, notes: list[str]
) -> None:
    """Refuse a formula with no result in the columns that have these `names`, by position. Note a
    zero that may be a placeholder."""
    zeros = []
    for doubt in sheet.doubts:
        name = names.get(doubt.column - sheet.left)
        # A wide file would use this column if its name had been calculated.
        may_be_name = request.values is None and doubt.top <= header_row
        if doubt.bottom < header_row or (name is None and not may_be_name):
            continue
        if doubt.certain:
            where = ""
            if name and doubt.top > header_row:
                where = f" (row {doubt.top}, column {show(name)})"
            raise ValueError(doubt.message(where))
        zeros.append(doubt)
    if zeros:
        more = f" and {len(zeros) - 1:,} more" if len(zeros) > 1 else ""
        notes.append(
            f"The workbook awaits recalculation. The 0 or empty result stored in {zeros[0].cell}"
            f"{more} was trusted, since neighbouring formulas have results."
        )


def _check_errors(sheet: Sheet, names: dict[int, str], header_row: int, request: Request) -> None:
    """Refuse an error cell among the data, unless it means a missing value."""
    for row, column, text in sheet.marks.errors:
        name = names.get(column - sheet.left)
        is_missing = text in (SPSS_NULL, *request.options.missing)
        if name and header_row < row <= sheet.last and not is_missing:
            raise ValueError(
                f"row {row}, column {show(name)} is the error {show(text)}: correct it, or name "
                "it with --missing"
            )


def _note_hidden_rows(sheet: Sheet, rows: pl.Series, notes: list[str]) -> None:
    if not sheet.marks.hidden_rows:
        return
    hidden = sorted(set(sheet.marks.hidden_rows) & set(rows + 1))
    if hidden:
        more = f"; so were {len(hidden) - 1:,} more" if len(hidden) > 1 else ""
        notes.append(f"Row {hidden[0]} is hidden, and was read like the others{more}.")
