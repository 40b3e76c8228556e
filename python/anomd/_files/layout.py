"""A text file's delimiter and header, from its first lines."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from . import limits
from .header import Request, filled, find_header
from .headings import read_header
from .records import Row, records
from .words import SPACES

# In order of preference: a comma is the likeliest to be part of a field.
_DELIMITERS = "\t;|,"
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
    if re.fullmatch(f"[{SPACES}{_DELIMITERS}]*", text):
        raise ValueError("the file is empty")
    options = request.options
    stated = _SEP_LINE.match(text)
    first = options.header_row or (2 if stated else 1)
    delimiters = options.delimiter or (stated[1] if stated else _DELIMITERS)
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
        found = (row for row in records(text, delimiter, first) if "".join(row[1]).strip(SPACES))
        for row in islice(found, limits.HEADER_ROWS):
            rows.append(row)
            if len(row[1]) > limits.COLUMNS:
                break
    if rows:
        limits.check_columns(len(rows[-1][1]))
    return rows
