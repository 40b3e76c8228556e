"""Loading a workbook's sheets, and choosing the one that holds the table."""

from functools import cache, partial
from typing import Any

import polars as pl

from . import limits
from .cells import is_blank
from .formulas import find_doubts
from .header import find_header
from .marks import Book, Marks
from .messages import listing, show
from .records import Row
from .request import Request
from .words import fold

#: No sheet has this many rows, and Polars can compare it with any row's index.
_BEYOND_ANY_ROW = 2**31


class Sheet:
    """One sheet, loaded by fastexcel. Positions count from its first column that is not empty."""

    def __init__(self, reader: Any, name: str, marks: Marks, request: Request) -> None:
        options = request.options
        self.name = name
        self.marks = marks
        load = partial(reader.load_sheet, name, header_row=None, skip_rows=0)
        #: Loads the sheet again, with fastexcel's keywords.
        self.load = load
        #: Gives every cell as one of fastexcel's types, with null where it cannot be.
        self.as_type = cache(lambda dtype: load(dtypes=dtype).to_polars())
        loaded = load(dtypes="string")
        #: How many empty columns there are on the left.
        self.left = loaded.selected_columns[0].absolute_index if loaded.width else 0
        #: Every cell as text, from row 1.
        self.text = _with_times(loaded.to_polars(), marks, self.left)
        #: The number of the last row that counts.
        self.last = min(options.last_row or _BEYOND_ANY_ROW, _BEYOND_ANY_ROW)
        doubts = find_doubts(marks, self.text, self.left)
        self.doubts = sorted(doubt for doubt in doubts if doubt.top <= self.last)
        filled = _filled_rows(self.text)
        #: The indices of the rows that are not empty.
        self.filled = filled.filter(filled < self.last)
        top = self.filled.filter(self.filled + 1 >= (options.header_row or 1))
        #: The rows that are searched for the header.
        self.head = [self._row(index) for index in top[: limits.HEADER_ROWS]]
        #: The likeliest header among them.
        self.header = (
            self.head[find_header(self.head, request)] if self.head else Row(self.last, [])
        )

    def _row(self, index: int) -> Row:
        return Row(index + 1, ["" if cell is None else cell for cell in self.text.row(index)])


def _filled_rows(text: pl.DataFrame) -> pl.Series:
    return (~is_blank(text)).arg_true() if text.width else pl.Series(dtype=pl.UInt32)


def _with_times(text: pl.DataFrame, marks: Marks, left: int) -> pl.DataFrame:
    """Write in the times that fastexcel leaves empty."""
    by_position: dict[int, dict[int, str]] = {}
    for times in marks.times:
        for column in times.columns:
            by_position.setdefault(column - left, {}).update(dict.fromkeys(times.rows, times.text))
    return text.with_columns(
        text[:, at].scatter(list(by_row), list(by_row.values()))
        for at, by_row in by_position.items()
    )


def _candidates(book: Book, wanted: str | None) -> list[str]:
    """Return the sheet that --sheet gives by name or else by number, or all the visible ones."""
    if wanted is None:
        return [name for name in book.sheets if name not in book.hidden]
    names = [name for name in book.sheets if fold(name) == fold(wanted)]
    if not names:
        names = [name for number, name in enumerate(book.sheets, 1) if str(number) == wanted]
    if not names:
        raise ValueError(f"no --sheet {show(wanted)}: the sheets are {listing(book.sheets)}")
    return names


def _formula_hint(sheets: list[Sheet]) -> str:
    """Return the end of a message that a header is missing, if a formula may be the cause."""
    for sheet in sheets:
        if sheet.doubts and sheet.doubts[0].certain:
            return "; " + sheet.doubts[0].message(f" of sheet {show(sheet.name)}")
    return ""


def choose_sheet(reader: Any, book: Book, request: Request, notes: list[str]) -> Sheet:
    """Return the one sheet that has the columns that were asked for."""
    names = _candidates(book, request.options.sheet)
    loaded = [Sheet(reader, name, book.inspect(name), request) for name in names]
    sheets = [sheet for sheet in loaded if sheet.head]
    hint = _formula_hint(loaded)
    if not sheets:
        where = " at --header-row" if request.options.header_row else ""
        raise ValueError(f"the workbook is empty{where}: looked in {listing(names)}{hint}")
    if len(sheets) == 1:
        return sheets[0]

    found = [request.found_in(sheet.header.cells) for sheet in sheets]
    best = [sheet for sheet, count in zip(sheets, found, strict=True) if count == max(found)]
    if max(found) < len(request.names):
        present = [cell for cell in best[0].header.cells if cell]
        raise ValueError(
            f"no --sheet of {listing(names)} has the columns {listing(request.names)}: those "
            f"of {show(best[0].name)} are {listing(present)}{hint}"
        )
    if not request.names:  # A cover sheet or a page of notes is no wide table.
        tables = [sheet for sheet in best if sheet.text.width > 1 and len(sheet.head) > 1]
        if tables:
            best = tables
    if len(best) > 1:
        fitting = listing([sheet.name for sheet in best])
        raise ValueError(f"sheets {fitting} all fit: choose with --sheet")
    notes.append(f"Sheet {show(best[0].name)} was read.")
    return best[0]
