"""A text file's rows and fields, and from the first of them its delimiter and header."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from . import limits
from .header import Request, Row, filled, find_header
from .headings import read_header
from .words import SPACES, show

# In order of preference: a comma is the likeliest to be part of a field.
DELIMITERS = "\t;|,"
_QUOTED = r'"(?:[^"\\]|\\.|"")*+"(?!\S)'
_FIELD = re.compile(rf"{_QUOTED}|[^ \t]+")
_WIDE_FIELD = re.compile(rf"{_QUOTED}|[^ \t]+(?: [^ \t]+)*")
#: Stands over R's row names. It is invisible, so the column counts as unnamed.
_ROW_NAMES = "\u2060"
_SEP_LINE = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str]
    header_line: int
    sample: list[Row]  # the first rows of data
    first_line: int  # the one after the header
    headings: dict[int, str]

    @property
    def point(self) -> Literal["decimal", "note", "ask"]:
        """What the delimiter says of 1.234: semicolons are usual where that is a thousand."""
        return "decimal" if self.delimiter == "," else "ask" if self.delimiter == ";" else "note"


def sniff(text: str, request: Request, notes: list[str]) -> Layout:
    """Choose the delimiter under which the names are found and most rows match the header."""
    if re.fullmatch(f"[{SPACES}{DELIMITERS}]*", text):
        raise ValueError("the file is empty")
    options = request.options
    stated = _SEP_LINE.match(text)
    first = options.header_row or (2 if stated else 1)
    delimiters = options.delimiter or (stated[1] if stated else DELIMITERS)
    trials = []
    for rank, delimiter in enumerate(delimiters):
        rows = _with_row_names(_first_rows(text, delimiter, first), text, delimiter)
        if rows:
            index = find_header(rows, request)
            header = rows[index][1]
            fitting = sum(
                len(cells) >= len(header) and not filled(cells[len(header) :])
                for _, cells in rows[index:]
            )
            # Against another split, a share is enough: one ragged row must not change the choice.
            fit = (fitting > len(rows[index:]) / 2 and fitting > 1, fitting > len(rows) / 2)
            score = (request.found_in(header), len(header) > 1, fit, -index, -rank)
            trials.append((score, delimiter, rows, index))
    if not trials:
        _first_rows(text, delimiters[-1], first, strict=True)  # to raise what stopped the trials
        where = f" at --header-row {first}" if options.header_row else ""
        raise ValueError(f"the file is empty{where}")
    score, delimiter, rows, index = max(trials)
    if score[0] < len(request.names) or len(rows[index][1]) < 2:
        # A broken quote or an overlong line may hide the header, and is then the better message.
        _first_rows(text, delimiter, first, strict=True)
    index, header, headings = read_header(rows, request, "line", notes)
    if header[0] == _ROW_NAMES:
        notes.append("The header is a field short, so each row's first field was read as its name.")
    line, last = rows[index]
    below = line + sum(cell.count("\n") for cell in last) + 1
    return Layout(delimiter, header, line, rows[index + 1 :], below, headings)


def with_tabs(text: str, request: Request) -> str | None:
    """Return a table whose columns are parted by spaces with tabs instead, or None if the text is
    no such table. Where gaps of two spaces are enough, a single one is part of its field."""
    head = text[: 2**16].rpartition("\n")[0] if len(text) > 2**16 else text
    tabbed = replace(request, options=replace(request.options, delimiter="\t"))
    for field in (_WIDE_FIELD, _FIELD):
        with suppress(ValueError):
            layout = sniff(_respaced(head, field), tabbed, [])
            header, sample = layout.header, layout.sample
            whole = sum(len(cells) == len(header) for _, cells in sample)
            if request.all_in(header) and len(header) > 1 and 2 * whole > len(sample):
                return _respaced(text, field)
    return None


def _respaced(text: str, field: re.Pattern[str]) -> str:
    return "\n".join("\t".join(field.findall(x)).replace('\\"', '""') for x in text.split("\n"))


def _with_row_names(rows: list[Row], text: str, delimiter: str) -> list[Row]:
    """R writes no name over its row names, which it numbers or quotes, so its header is short."""
    if len(rows) < 3 or delimiter == ",":  # There, the further field is more likely half a number.
        return rows
    (line, header), body = rows[0], [cells for _, cells in rows[1:]]
    if filled(header) < max(len(header), 2) or any(len(x) != len(header) + 1 for x in body):
        return rows
    names = [cells[0].strip(SPACES) for cells in body]
    counted = any(names == [str(i + first) for i in range(len(names))] for first in (0, 1))
    quoted = len(set(names)) == len(names) and f'\n"{names[0]}"{delimiter}' in text[: 2**20]
    if (counted or quoted) and any(cells[-1].strip(SPACES) for cells in body):
        return [(line, [_ROW_NAMES, *header]), *rows[1:]]
    return rows


def _first_rows(text: str, delimiter: str, first: int, *, strict: bool = False) -> list[Row]:
    rows: list[Row] = []
    with suppress(*(() if strict else (ValueError,))):
        for row in islice(records(text, delimiter, first), limits.HEADER_ROWS):
            rows.append(row)
            if len(row[1]) > limits.COLUMNS:
                break
    if rows:
        limits.check_columns(len(rows[-1][1]))
    return rows


def records(text: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The non-empty rows of `text` from `first_line` on, each with the line on which it starts.

    The csv module either rejects a space after a closing quote or accepts an unclosed quote, and
    its limit on a field's size is global to the process.
    """
    mark = re.escape(delimiter)
    pad = "[" + " \t\xa0".replace(delimiter, "") + "]*"
    field = re.compile(rf'{pad}"([^"]*(?:""[^"]*)*)"{pad}(?={mark}|\n|\Z)|(?!{pad}")[^{mark}\n]*')
    start, line = 0, 1
    while start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        if end - start > limits.LINE_LENGTH:
            raise limits.long_line(line)
        row = text[start:end]
        if line < first_line:
            cells = []
        elif '"' not in row:
            cells = row.split(delimiter)
        else:
            cells = []
            end = start - 1
            while not cells or text.startswith(delimiter, end):
                match = field.match(text, end + 1)
                if match is None:
                    raise ValueError(
                        f"line {line} has a quote that is not closed at the end of its field, in "
                        f"{show(row)}: close it, and double any quote inside a quoted field"
                    )
                cells.append(match[0] if match[1] is None else match[1].replace('""', '"'))
                end = match.end()
                if len(cells) > limits.COLUMNS:
                    limits.check_columns(max(len(cells), row.count(delimiter) + 1))
        if "".join(cells).strip(SPACES):
            yield line, cells
        start, line = end + 1, line + 1 + text.count("\n", start, end)
