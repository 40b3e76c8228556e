"""A table for people, as text, HTML or Markdown."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._notes.labels import plain
from .escaping import for_html, for_markdown, printable
from .formatting import number, pvalue

#: A longer table is printed in part; its frames and its dict are always whole.
MAX_ROWS = 60
#: The tidy columns that are printed to six digits.
_SUMS = ("sum", "divisor", "within_sum", "within_divisor", "mean_sum")


class _Cells(NamedTuple):
    """A report's table as text, before it is laid out."""

    #: The header, and then the rows that are shown.
    rows: list[list[str]]
    #: Whether each column is of numbers, which are aligned on the right.
    numeric: list[bool]
    #: The lines below the table.
    below: list[str]


def _width(text: str) -> int:
    """Return how many columns of a terminal a text takes."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def _padded(cell: str, width: int, right: bool) -> str:
    space = " " * (width - _width(cell))
    return space + cell if right else cell + space


def _html_row(row: list[str], numeric: list[bool], tag: str) -> str:
    items = []
    for cell, right in zip(row, numeric, strict=True):
        side = "right" if right else "left"
        items.append(f'<{tag} style="text-align: {side}">{for_html(cell)}</{tag}>')
    return f"<tr>{''.join(items)}</tr>"


@dataclass
class Report:
    """Lines of heading, a table, lines of footer, and notes."""

    heading: Sequence[str]
    #: The first columns, which name the rows, each under its header.
    labels: Mapping[str, Any]
    #: The tidy table. Beside a p-value such as "fdr" it may have "log_fdr", for those that
    #: underflow, and "fdr_bound", which says where it is only an upper bound.
    table: Mapping[str, Any]
    #: The columns of `table` that are printed, and the header of each.
    headers: Mapping[str, str]
    notes: Sequence[str] = ()
    footer: Sequence[str] = ()
    digits: int = 4
    #: The rows to print, if they are not all the rows in their own order.
    order: Sequence[int] | None = None

    def _entry(self, name: str, row: int) -> Any:
        return self.table[name][row] if name in self.table else None

    def _cell(self, name: str, row: int) -> str:
        value = self.table[name][row]
        if value is None:
            return ""
        if isinstance(value, str):
            return value
        if name.endswith(("pvalue", "fdr")):
            return pvalue(value, self._entry(f"log_{name}", row), self._entry(f"{name}_bound", row))
        return number(value, 6 if name in _SUMS else self.digits)

    def _cells(self, limit: int | None) -> _Cells:
        every = range(len(self.table[next(iter(self.headers))]))
        rows_in_order = every if self.order is None else self.order
        shown = rows_in_order[:limit]
        columns, numeric = [], []
        for header, labels in self.labels.items():
            columns.append([header, *(plain(labels[row]) for row in shown)])
            numeric.append(False)
        for name, header in self.headers.items():
            columns.append([header, *(self._cell(name, row) for row in shown)])
            numeric.append(not any(isinstance(self.table[name][row], str) for row in shown))
        rows = [[*map(printable, row)] for row in zip(*columns, strict=True)]

        hidden = len(rows_in_order) - len(shown)
        below = [f"... and {hidden:,} more rows, which to_pandas() has"] if hidden else []
        below += [*self.footer, *(f"Note: {note}" for note in self.notes)]
        return _Cells(rows, numeric, [*map(printable, below)])

    def text(self, limit: int | None = MAX_ROWS) -> str:
        rows, numeric, below = self._cells(limit)
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(_padded, row, widths, numeric)).rstrip() for row in rows]
        blocks = [[printable(line) for line in self.heading], table, below]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    def html(self) -> str:
        (header, *rows), numeric, below = self._cells(MAX_ROWS)
        title, *rest = (for_html(printable(text)) for text in self.heading)
        heading = "<br>".join([f"<strong>{title}</strong>", *rest])
        body = "".join(_html_row(row, numeric, "td") for row in rows)
        paragraphs = "".join(f"<p>{for_html(text)}</p>" for text in below)
        return (
            f"<div><p>{heading}</p><table><thead>{_html_row(header, numeric, 'th')}</thead>"
            f"<tbody>{body}</tbody></table>{paragraphs}</div>"
        )

    def markdown(self) -> str:
        cells, numeric, below = self._cells(None)
        rows = [[for_markdown(cell) for cell in row] for row in cells]
        rows.insert(1, ["---:" if right else "---" for right in numeric])
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        title, *rest = (for_markdown(printable(text)) for text in self.heading)
        return "\n\n".join([f"**{title}**", *rest, table, *map(for_markdown, below)])
