"""CSV and TSV: by Polars where the file is regular, and otherwise row by row."""

from array import array
from contextlib import suppress
from itertools import pairwise

import polars as pl

from . import limits
from .cells import Cells
from .encoding import declared, decode, unify
from .footnotes import MARKED, has_words
from .header import NUMBER, Columns, Request, choose, filled
from .layout import DELIMITERS, Layout, records, sniff, with_tabs
from .regular import read_regular
from .source import Source
from .words import SPACES, show

_HEAD_BYTES = 2**18


def read_delimited(source: Source, request: Request, notes: list[str]) -> Cells:
    options = request.options
    if not options.last_row and (cells := _read_utf8(source, request, notes)):
        return cells
    text = decode(source.data[:], options.encoding, request.names, notes)
    if options.last_row:
        text = _first_lines(text, options.last_row)
    tabbed = None
    if not options.delimiter and not _has_columns(text, request):
        tabbed = with_tabs(text, request)
    text = tabbed or text
    layout = sniff(text, request, notes)
    columns = choose(layout.header, request, layout.headings)
    cells = read_regular(Source(text.encode()), layout, columns, request.options)
    return cells or read_rows(text, layout, columns, notes, spaced=tabbed is not None)


def _first_lines(text: str, count: int) -> str:
    """Return those lines, with the ending of the last if it has one."""
    parts = text.split("\n", min(count, len(text)))
    return text if len(parts) <= count else "\n".join(parts[:count]) + "\n"


def _has_columns(text: str, request: Request) -> bool:
    """Whether one of the usual delimiters gives the columns that were asked for."""
    try:
        header = sniff(text, request, []).header
    except ValueError:
        return False
    if len(header) < 2:
        return request.values is not None and request.all_in(header, by_number=False)
    return request.all_in(header)


def _read_utf8(source: Source, request: Request, notes: list[str]) -> Cells | None:
    """Read a large file without decoding or copying it. If this fails, nothing is concluded."""
    head = source.data[:_HEAD_BYTES]
    if len(head) < _HEAD_BYTES or declared(head, request.options.encoding) not in (None, "utf-8"):
        return None
    head = head[: head.rfind(b"\n") + 1]
    if b"\0" in head or head.count(b"\r") != head.count(b"\r\n"):
        return None
    found: list[str] = []
    with suppress(ValueError):
        text = unify(head.decode())
        layout = sniff(text, request, found)
        columns = choose(layout.header, request, layout.headings)
        is_delimited = len(layout.header) > 1 or _has_columns(text, request)
        if is_delimited and (cells := read_regular(source, layout, columns, request.options)):
            notes += found
            return cells
    return None


def read_rows(
    text: str, layout: Layout, columns: Columns, notes: list[str], spaced: bool = False
) -> Cells:
    """The slow reader, which accepts every layout and explains every refusal. The columns are
    `spaced` if the file parted them by runs of spaces."""
    delimiter, width = layout.delimiter, len(layout.header)
    named = max(i + 1 for i, cell in enumerate(layout.header) if cell.strip(SPACES))
    usual = len(layout.sample[0][1]) if layout.sample else width
    # Between spaces an empty field leaves no trace, so any of a short row's could be the lost one.
    # And if no row is whole, the header may not belong over these fields.
    rows = records(text, delimiter, layout.first_line)
    may_stop_early = not spaced and any(len(cells) >= named for _, cells in rows)
    unended_line = text.count("\n") + 1
    kept: dict[int, list[str]] = {position: [] for position in columns.kept}
    lines = array("q")
    swallowed = False
    faults: dict[int, ValueError] = {}
    short: dict[int, str | None] = {}
    for line, cells in records(text, delimiter, layout.first_line):
        if len(cells) != width:
            # With one field more than its neighbours, "1,5," may be 1.5 and not 1 and 5.
            halves = (a.strip(" +-").isdigit() and b.strip().isdigit() for a, b in pairwise(cells))
            split = delimiter == "," and len(cells) > max(usual, width) and any(halves)
            is_short = len(cells) < named
            is_long = split or (len(cells) > width and filled(cells[named:]) > 0)
            may_be_cut = is_short and line + "".join(cells).count("\n") == unended_line
            doubtful = may_be_cut or _has_another_delimiter(cells, named)
            if is_short and may_stop_early and not doubtful:
                short[line] = _as_remark(cells, delimiter)
            elif is_short or is_long:
                # It is judged later, since it may be text under the table.
                faults[line] = _ragged(line, cells, layout, may_be_cut)
                remark = _as_remark(cells, delimiter)
                if len(faults) > limits.FOOTNOTE_ROWS or remark is None:
                    raise next(iter(faults.values()))
                cells = [remark]
            cells += [""] * (width - len(cells))
        for position, cell in enumerate(cells if "\n" in "".join(cells) else ()):
            # Two stray quotes, or two ditto marks, make one valid field of the rows between them.
            if "\n" in cell and cell.count(delimiter) >= max(width - 1, 1):
                message = f"line {line} runs over several lines that look like rows ({show(cell)})"
                if position in columns.used:
                    raise ValueError(f"a quote on {message}: close or remove it")
                if not swallowed:
                    notes.append(f"A quoted field on {message}; they were read as one.")
                swallowed = True
        lines.append(line)
        for position, column in kept.items():
            column.append(cells[position])
    data = {position: pl.Series(column, dtype=pl.String) for position, column in kept.items()}
    return Cells(columns, data, "line", lines.__getitem__, layout.point, faults=faults, short=short)


def _could_be_a_remark(cells: list[str]) -> bool:
    if MARKED.match(cells[0]) or len(cells) == 1:
        return has_words(cells[0])
    # In prose, a comma is followed by a space.
    return all(cell.startswith(" ") or not NUMBER.fullmatch(cell) for cell in cells[1:])


def _as_remark(cells: list[str], delimiter: str) -> str | None:
    """Return a row as one text, if it could be a remark."""
    return delimiter.replace("\t", " ").join(cells) if _could_be_a_remark(cells) else None


def _has_another_delimiter(cells: list[str], width: int) -> bool:
    """Whether a row of one field is a whole row that was written with another delimiter."""
    return len(cells) == 1 and any(cells[0].count(mark) >= width - 1 for mark in DELIMITERS)


def _ragged(line: int, cells: list[str], layout: Layout, may_be_cut: bool) -> ValueError:
    if len(cells) >= len(layout.header):
        remedy = f"quote any field that contains {layout.delimiter!r}"
    else:
        remedy = "give it a delimiter for each empty field, or remove it"
    if may_be_cut:
        remedy = f"the file may have been cut short there. If not, {remedy}"
    return ValueError(
        f"line {line} ({show(layout.delimiter.join(cells))}) has {len(cells)} "
        f"field{'s' * (len(cells) > 1)} but the header on line {layout.header_line} has "
        f"{len(layout.header)}: {remedy}, or see --delimiter and --header-row"
    )
