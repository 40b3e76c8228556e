"""Splitting text into rows of fields.

The csv module either rejects a space after a closing quote or accepts an unclosed quote, and its
limit on a field's size is global to the process.
"""

import re
from collections.abc import Iterator

from . import limits
from .words import show

Row = tuple[int, list[str]]  # the line or sheet row that the user sees, and its cells


def records(text: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows of `text` from `first_line` on, each with the line on which it starts."""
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
            pass
        elif '"' not in row:
            yield line, row.split(delimiter)
        else:
            cells: list[str] = []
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
            yield line, cells
            line += text.count("\n", start, end)
        start, line = end + 1, line + 1
