"""A text file's delimiter and header, from its first lines."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from . import limits
from .header import Request, check_header, filled, find_header
from .records import Row, records
from .words import SPACES

# In order of preference: a comma is the likeliest to be part of a field.
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str]
    header_line: int
    sample: list[Row]  # the first rows of data

    @property
    def first_line(self) -> int:
        return self.header_line + sum(cell.count("\n") for cell in self.header) + 1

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
        rows = _first_rows(text, delimiter, first)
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
        for _ in records(text, delimiters[-1], first):  # to raise what stopped the trials
            pass
        where = f" at --header-row {first}" if options.header_row else ""
        raise ValueError(f"the file is empty{where}")
    score, delimiter, rows, index = max(trials)
    if score[0] < len(request.names) or len(rows[index][1]) < 2:
        # A broken quote or an overlong line may hide the header, and is then the better message.
        _first_rows(text, delimiter, first, strict=True)
    check_header(rows, index, request, "line", notes)
    return Layout(delimiter, rows[index][1], rows[index][0], rows[index + 1 :])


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
