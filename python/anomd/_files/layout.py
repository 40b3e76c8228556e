"""Finding a text file's delimiter and header from its first rows."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from . import limits
from .cells import PointPolicy
from .header import find_header
from .headings import read_header
from .records import Row, records
from .request import Request
from .words import SPACES, filled

#: The usual delimiters, in order of preference: a comma is the likeliest to be part of a field.
DELIMITERS = "\t;|,"
_QUOTED = r'"(?:[^"\\]|\\.|"")*+"(?!\S)'
#: A field, where any space ends it.
_FIELD = re.compile(rf"{_QUOTED}|[^ \t]+")
#: A field, where it takes two spaces to end it.
_WIDE_FIELD = re.compile(rf"{_QUOTED}|[^ \t]+(?: [^ \t]+)*")
#: Stands over R's row names. It is invisible, so the column counts as unnamed.
_ROW_NAMES = "\u2060"
#: The first line by which a file tells Excel its delimiter.
_SEP_LINE = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)
#: How many of a text's first characters are tried as a table that is parted by spaces.
_SPACED_HEAD = 2**16
#: How many of a text's first characters are searched for R's first quoted row name.
_ROW_NAMES_HEAD = 2**20


@dataclass(frozen=True)
class Layout:
    """How a text file is cut into fields, and where its table begins."""

    delimiter: str
    header: list[str]
    header_line: int
    #: The first rows of data.
    sample: list[Row]
    #: The line after the header.
    first_line: int
    #: By position, the heading of each column that is pooled with others.
    headings: dict[int, str]

    @property
    def point(self) -> PointPolicy:
        """What the delimiter says of 1.234: semicolons are usual where that is a thousand."""
        if self.delimiter == ",":
            return "decimal"
        return "ask" if self.delimiter == ";" else "note"


class _Score(NamedTuple):
    """How well a delimiter suits a text. The fields are compared in this order."""

    names_found: int
    several_columns: bool
    #: Whether most rows fit the header: of those from the header on, and then of all. A share is
    #: enough, since one ragged row must not change the choice.
    table_fits: bool
    file_fits: bool
    #: Minus the header's index, so that an earlier header is better.
    earliness: int


class _Trial(NamedTuple):
    delimiter: str
    rows: list[Row]
    header: list[str]
    score: _Score


def sniff(text: str, request: Request, notes: list[str]) -> Layout:
    """Choose the delimiter under which the names are found and most rows match the header."""
    if re.fullmatch(f"[{SPACES}{DELIMITERS}]*", text):
        raise ValueError("the file is empty")
    best = _best_trial(text, request)
    header = read_header(best.rows, request, "line", notes)
    if header.names[0] == _ROW_NAMES:
        notes.append("The header is a field short, so each row's first field was read as its name.")
    last = best.rows[header.last]
    return Layout(
        delimiter=best.delimiter,
        header=header.names,
        header_line=last.line,
        sample=best.rows[header.last + 1 :],
        first_line=last.line + sum(cell.count("\n") for cell in last.cells) + 1,
        headings=header.headings,
    )


def _best_trial(text: str, request: Request) -> _Trial:
    options = request.options
    delimiters = DELIMITERS
    first_line = 1
    sep_line = _SEP_LINE.match(text)
    if sep_line:
        delimiters, first_line = sep_line[1], 2
    if options.delimiter is not None:
        delimiters = options.delimiter
    if options.header_row is not None:
        first_line = options.header_row

    tried = (_try_delimiter(text, delimiter, first_line, request) for delimiter in delimiters)
    trials = [trial for trial in tried if trial is not None]
    if not trials:
        _first_rows(text, delimiters[-1], first_line, strict=True)  # Raise what stopped the trials.
        where = f" at --header-row {first_line}" if options.header_row else ""
        raise ValueError(f"the file is empty{where}")
    best = max(trials, key=lambda trial: trial.score)  # Of equals, this takes the first.
    if best.score.names_found < len(request.names) or len(best.header) < 2:
        # A broken quote or an overlong line may hide the header, and is then the better message.
        _first_rows(text, best.delimiter, first_line, strict=True)
    return best


def _try_delimiter(text: str, delimiter: str, first_line: int, request: Request) -> _Trial | None:
    rows = _with_row_names(_first_rows(text, delimiter, first_line), text, delimiter)
    if not rows:
        return None
    index = find_header(rows, request)
    header = rows[index].cells
    width = len(header)
    table = [row.cells for row in rows[index:]]
    fitting = sum(1 for cells in table if len(cells) >= width and not filled(cells[width:]))
    score = _Score(
        names_found=request.found_in(header),
        several_columns=width > 1,
        table_fits=fitting > len(table) / 2 and fitting > 1,
        file_fits=fitting > len(rows) / 2,
        earliness=-index,
    )
    return _Trial(delimiter, rows, header, score)


def _first_rows(text: str, delimiter: str, first_line: int, *, strict: bool = False) -> list[Row]:
    """Return the rows to search for a header. Unless `strict`, a broken row only ends them."""
    rows: list[Row] = []
    try:
        for line, cells in islice(records(text, delimiter, first_line), limits.HEADER_ROWS):
            rows.append(Row(line, cells))
            if len(cells) > limits.COLUMNS:
                break
    except ValueError:
        if strict:
            raise
    if rows:
        limits.check_columns(len(rows[-1].cells))
    return rows


def _with_row_names(rows: list[Row], text: str, delimiter: str) -> list[Row]:
    """Mend a header that is a field short, as R writes it. R puts no name over its row names, which
    it numbers or quotes."""
    # Between commas, a further field is more likely half of a number.
    if len(rows) < 3 or delimiter == ",":
        return rows
    line, header = rows[0]
    body = [row.cells for row in rows[1:]]
    header_is_full = len(header) > 1 and filled(header) == len(header)
    if not header_is_full or any(len(cells) != len(header) + 1 for cells in body):
        return rows
    names = [cells[0].strip(SPACES) for cells in body]
    counted = any(names == [str(i + first) for i in range(len(names))] for first in (0, 1))
    distinct = len(set(names)) == len(names)
    quoted = distinct and f'\n"{names[0]}"{delimiter}' in text[:_ROW_NAMES_HEAD]
    if (counted or quoted) and any(cells[-1].strip(SPACES) for cells in body):
        return [Row(line, [_ROW_NAMES, *header]), *rows[1:]]
    return rows


def with_tabs(text: str, request: Request) -> str | None:
    """Return a table whose columns are parted by spaces with tabs instead, or None if the text is
    no such table. Where gaps of two spaces are enough, a single one is part of its field."""
    head = text[:_SPACED_HEAD].rpartition("\n")[0] if len(text) > _SPACED_HEAD else text
    tabbed = replace(request, options=replace(request.options, delimiter="\t"))
    for field in (_WIDE_FIELD, _FIELD):
        with suppress(ValueError):
            layout = sniff(_respaced(head, field), tabbed, [])
            width = len(layout.header)
            whole_rows = sum(1 for row in layout.sample if len(row.cells) == width)
            if request.all_in(layout.header) and width > 1 and 2 * whole_rows > len(layout.sample):
                return _respaced(text, field)
    return None


def _respaced(text: str, field: re.Pattern[str]) -> str:
    """Put a tab between fields, and double any quote that R has escaped with a backslash."""
    lines = ("\t".join(field.findall(line)) for line in text.split("\n"))
    return "\n".join(lines).replace('\\"', '""')
