"""Cutting a text into rows and fields.

The csv module will not do. It either rejects a space after a closing quote or accepts an unclosed
quote, and its limit on a field's size is global to the process.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from . import limits
from .messages import show
from .words import SPACES


class Row(NamedTuple):
    """A row of a text file or of a sheet."""

    #: The number that the user sees: of the line on which the row starts, or of the sheet's row.
    line: int
    cells: list[str]


def _field_pattern(delimiter: str) -> re.Pattern[str]:
    """Return the pattern of one field. Its group is what lies between quotes, if it is quoted."""
    mark = re.escape(delimiter)
    pad = "[" + " \t\xa0".replace(delimiter, "") + "]*"
    quoted = rf'{pad}"([^"]*(?:""[^"]*)*)"{pad}(?={mark}|\n|\Z)'
    unquoted = rf'(?!{pad}")[^{mark}\n]*'
    return re.compile(f"{quoted}|{unquoted}")


def records(text: str, delimiter: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the cells of each non-empty row of a text, from `first_line` on. Making a
    `Row` of each would slow the reading of a long file by a tenth."""
    field = _field_pattern(delimiter)
    start = 0
    line = 1
    while start < len(text):
        end = text.find("\n", start)
        if end < 0:
            end = len(text)
        if end - start > limits.LINE_LENGTH:
            raise limits.long_line(line)
        row = text[start:end]
        if line < first_line:
            cells = []
        elif '"' not in row:
            cells = row.split(delimiter)
        else:
            cells = []
            position = start
            while True:  # A quoted field may run on over later lines, and so move the row's end.
                match = field.match(text, position)
                if match is None:
                    raise _unclosed_quote(line, row)
                cells.append(match[0] if match[1] is None else match[1].replace('""', '"'))
                if len(cells) > limits.COLUMNS:
                    limits.check_columns(max(len(cells), row.count(delimiter) + 1))
                end = match.end()
                if not text.startswith(delimiter, end):
                    break
                position = end + 1
        if "".join(cells).strip(SPACES):
            yield line, cells
        line += 1 + text.count("\n", start, end)
        start = end + 1


def _unclosed_quote(line: int, row: str) -> ValueError:
    return ValueError(
        f"line {line} has a quote that is not closed at the end of its field, in "
        f"{show(row)}: close it, and double any quote inside a quoted field"
    )
