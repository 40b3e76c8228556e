"""Workbooks: choosing the sheet, and telling its numbers from its text."""

import io
import zipfile
import zlib
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from .._extras import require
from . import limits
from .archive import Archive
from .cells import Cells, is_blank
from .header import Request, choose, find_header
from .headings import read_header
from .marks import Book, Marks, OldBook, OpenBook, find_doubts
from .numbers import EXACT, GROUPED
from .source import Source, format_of, not_read
from .words import SPSS_NULL, clock, fold, listing, refusing, show

_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError, RuntimeError)
_OTHER_ZIPS = {
    "xl/workbook.bin": "a binary .xlsb workbook",
    "Index/Document.iwa": "a document of Apple's Numbers",
    "[Content_Types].xml": "an Office document with no workbook in it",
    "mimetype": "a document with no spreadsheet in it",
}


class _Sheet:
    """A sheet with every cell as `text`, from row 1 and without the `left` empty columns."""

    def __init__(self, reader: Any, name: str, marks: Marks, request: Request) -> None:
        self.name, self.marks = name, marks
        self.load = load = partial(reader.load_sheet, name, header_row=None, skip_rows=0)
        self.as_type = cache(lambda dtype: load(dtypes=dtype).to_polars())
        sheet = load(dtypes="string")
        self.left = sheet.selected_columns[0].absolute_index if sheet.width else 0
        self.text = text = _with_times(sheet.to_polars(), marks, self.left)
        self.last = last = min(request.options.last_row or 2**31, 2**31)
        self.doubts = sorted(x for x in find_doubts(marks, text, self.left) if x.top <= last)
        filled = (~is_blank(text)).arg_true() if text.width else pl.Series(dtype=pl.UInt32)
        self.filled = filled.filter(filled < last)  # the indices of the non-empty rows
        top = self.filled.filter(self.filled + 1 >= (request.options.header_row or 1))
        self.head = [(i + 1, [x or "" for x in text.row(i)]) for i in top[: limits.HEADER_ROWS]]
        # The likeliest of those rows.
        self.header = self.head[find_header(self.head, request)] if self.head else (last, [])


def read_workbook(source: Source, request: Request, notes: list[str]) -> Cells:
    fastexcel = require("fastexcel", "cli")
    data = source.data[:]
    errors = (*_DAMAGE, OSError, fastexcel.FastExcelError, pl.exceptions.PanicException)
    with refusing("the workbook is damaged", *errors):
        book = OldBook(data) if format_of(data) == "xls" else _unzipped(data)
        try:
            return _read(fastexcel.read_excel(data), book, request, notes)
        except fastexcel.FastExcelError as error:
            if "Unsupported cell error" not in str(error) or not isinstance(book, Archive):
                raise
            return _read(fastexcel.read_excel(book.with_old_errors()), book, request, notes)


def _unzipped(data: bytes) -> Book:
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    # zipfile stops at a member's stated size and checks its sum, so a false size fails here.
    if (member := archive.testzip()) is not None:
        raise zipfile.BadZipFile(f"bad checksum in {show(member)}")
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return Archive(archive)
    if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return OpenBook(archive)
    for member, what in _OTHER_ZIPS.items():
        if member in names:
            raise not_read(what)
    raise ValueError("the file is a zip archive but not xlsx or ods: unpack it")


def _as_shown(text: pl.Series) -> pl.Series:
    """Dates without a time of midnight, and times without the day that the format counts from."""
    text = text.str.replace(r"^1899-12-3[01] (\d\d:)", "$1")
    text = text.str.replace(r"^PT(\d+)H(\d\d)M(\d\d)S$", "$1:$2:$3")
    return text.str.replace(r"^(\d{4}-\d\d-\d\d)[ T]00:00:00$", "$1")


def _with_times(text: pl.DataFrame, marks: Marks, left: int) -> pl.DataFrame:
    found: dict[int, dict[int, str]] = {}
    for rows, columns, time in marks.times:
        for column in columns:
            found.setdefault(column - left, {}).update(dict.fromkeys(rows, time))
    return text.with_columns(text[:, at].scatter([*x], [*x.values()]) for at, x in found.items())


def _choose_sheet(reader: Any, book: Book, request: Request, notes: list[str]) -> _Sheet:
    everything = list(book.sheets)
    names = [name for name in everything if name not in book.hidden]
    if (wanted := request.options.sheet) is not None:
        names = [name for name in everything if fold(name) == fold(wanted)] or [
            name for number, name in enumerate(everything, 1) if str(number) == wanted
        ]
        if not names:
            raise ValueError(f"no --sheet {show(wanted)}: the sheets are {listing(everything)}")
    loaded = [_Sheet(reader, name, book.inspect(name), request) for name in names]
    sheets = [sheet for sheet in loaded if sheet.head]
    unread = [
        d.message(f" of sheet {show(s.name)}") for s in loaded for d in s.doubts[:1] if d.certain
    ]
    hint = f"; {unread[0]}" if unread else ""  # It may be the header that is missing.
    if not sheets:
        where = " at --header-row" if request.options.header_row else ""
        raise ValueError(f"the workbook is empty{where}: looked in {listing(names)}{hint}")
    found = [request.found_in(s.header[1]) for s in sheets]
    best = [sheet for sheet, count in zip(sheets, found, strict=True) if count == max(found)]
    if not request.names:  # A cover sheet or a page of notes is no wide table.
        best = [s for s in best if s.text.width > 1 and len(s.head) > 1] or best
    if len(best) > 1 and max(found) == len(request.names):
        raise ValueError(f"sheets {listing([s.name for s in best])} all fit: choose with --sheet")
    if len(sheets) > 1:
        if max(found) < len(request.names):
            raise ValueError(
                f"no --sheet of {listing(names)} has the columns {listing(request.names)}: those "
                f"of {show(best[0].name)} are {listing([x for x in best[0].header[1] if x])}{hint}"
            )
        notes.append(f"Sheet {show(best[0].name)} was read.")
    return best[0]


def _read(reader: Any, book: Book, request: Request, notes: list[str]) -> Cells:
    sheet = _choose_sheet(reader, book, request, notes)
    header_row = sheet.header[0]
    widths = {
        (top, left - sheet.left): right - left + 1 for top, left, _, right in sheet.marks.merged
    }
    try:
        index, header, headings = read_header(sheet.head, request, "row", notes, widths)
        header_row = sheet.head[index][0]
        columns = choose(_as_shown(pl.Series(header)).to_list(), request, headings)
    except ValueError as problem:
        if above := [d for d in sheet.doubts if d.certain and d.top <= header_row]:
            raise ValueError(f"{problem}; {above[-1].message()}") from None
        raise
    names = {position: name for name, position in (columns.values | columns.labels).items()}
    _check_formulas(sheet, names, header_row, request, notes)
    for row, column, error in sheet.marks.errors:
        name = names.get(column - sheet.left)
        is_missing = error in (SPSS_NULL, *request.options.missing)
        if name and header_row < row <= sheet.last and not is_missing:
            raise ValueError(
                f"row {row}, column {show(name)} is the error {show(error)}: correct it, or name "
                "it with --missing"
            )

    rows = sheet.filled.filter(sheet.filled >= header_row)
    if sheet.marks.hidden_rows and (hidden := sorted(set(sheet.marks.hidden_rows) & set(rows + 1))):
        more = f"; so were {len(hidden) - 1:,} more" if hidden[1:] else ""
        notes.append(f"Row {hidden[0]} is hidden, and was read like the others{more}.")
    # As text, fastexcel rounds numbers to nine decimals; as floats, it also parses text and turns
    # TRUE into 1. Only as dates does it convert number cells and nothing that looks like one.
    data, numbers, scaled = {}, {}, {}
    for position in columns.used:
        text, number = sheet.text[:, position], sheet.as_type("float")[:, position]
        rounded = text.cast(pl.Float64, strict=False)
        seconds = _seconds(sheet, position, rows)
        if position in columns.values.values():
            typed = (rounded.abs() < EXACT).fill_null(False) & number.is_not_null()
            if (doubtful := text.str.contains(GROUPED).fill_null(False) & typed).any():
                typed &= ~doubtful | sheet.as_type("datetime")[:, position].is_not_null()
            numbers[position] = number.set(~typed, None).fill_null(seconds).gather(rows)
            text = text.set(typed | seconds.is_not_null(), None)
            if (ticks := seconds.gather(rows) * 1e6).count():
                scaled[position] = ticks.round().cast(pl.Int64).cast(pl.Duration("us"))
        else:
            text = seconds.map_elements(clock, pl.String).fill_null(text)
            if (lost := (rounded != number).fill_null(False)).any():
                text = text.scatter(lost.arg_true(), [f"{x:.15g}" for x in number.filter(lost)])
            text = _fill_merged(_as_shown(text), sheet.marks, position + sheet.left, header_row)
        data[position] = text.gather(rows)
    data |= {position: sheet.text.to_series(position).gather(rows) for position in columns.spare}
    return Cells(columns, data, "row", lambda row: rows[row] + 1, "note", numbers, scaled=scaled)


def _seconds(sheet: _Sheet, position: int, rows: pl.Series) -> pl.Series:
    """The times in a column. As text, those of ods are as in PT36H00M00S, and the others are dates
    soon after the day that the format counts from."""
    text = sheet.text.to_series(position)
    dates = text.gather(rows).str.extract(r"^(\d{4}-\d\d-\d\d \d\d:.*)").drop_nulls().sort()
    if len(dates) and dates[-1] < "1905":
        latest = sheet.load(skip_rows=text.index_of(dates[-1]), n_rows=1).selected_columns[position]
        if dates[0].startswith("1899-12-3") or latest.dtype == "duration":
            times = sheet.as_type("duration")[:, position]
            return pl.Series(times.dt.total_milliseconds().to_numpy() / 1e3, nan_to_null=True)
    sign, *parts = text.str.extract_groups(r"^(-?)PT(\d+)H(\d+)M([\d.]+)S$").struct.unnest()
    hours, minutes, rest = ((sign + part).cast(pl.Float64, strict=False) for part in parts)
    return 3600 * hours + 60 * minutes + rest


def _check_formulas(
    sheet: _Sheet, names: dict[int, str], header_row: int, request: Request, notes: list[str]
) -> None:
    zeros = []
    for doubt in sheet.doubts:
        name = names.get(doubt.column - sheet.left)
        # A wide file would use this column if its name had been calculated.
        heading = request.values is None and doubt.top <= header_row
        if doubt.bottom < header_row or (name is None and not heading):
            continue
        if doubt.certain:
            below = name and doubt.top > header_row
            where = f" (row {doubt.top}, column {show(name or '')})" if below else ""
            raise ValueError(doubt.message(where))
        zeros.append(doubt)
    if zeros:
        more = f" and {len(zeros) - 1:,} more" if len(zeros) > 1 else ""
        notes.append(
            f"The workbook awaits recalculation. The 0 or empty result stored in {zeros[0].cell}"
            f"{more} was trusted, since neighbouring formulas have results."
        )


def _fill_merged(text: pl.Series, marks: Marks, column: int, header_row: int) -> pl.Series:
    """A label merged down several rows is stored in the first of them alone."""
    origin = np.arange(len(text))
    for top, left, bottom, _ in marks.merged:
        if left == column and header_row < top < len(text):
            origin[top:bottom] = top - 1
    return text.gather(origin)
