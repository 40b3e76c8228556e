"""A table for people, as text, HTML or Markdown. Whatever a label holds, it stays text."""

import html
import math
import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

#: A longer table is printed in part; its frames and its dict are always whole.
MAX_ROWS = 60
#: The tidy columns that are printed to six digits.
_SUMS = ("sum", "divisor", "within_sum", "within_divisor")


class Figure(str):
    """A number that is already formatted."""

    __slots__ = ()


def printable(label: Any) -> str:
    """Return a label with line breaks and terminal controls spelled out."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in str(label))


def plain(label: Any) -> str:
    """Return a label as it is read out: a crossed one without its brackets and quotes."""
    return " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def in_prose(label: Any) -> str:
    """Return a label that cannot be read as a quantity."""
    return "group " * (not plain(label)[:1].isalpha()) + plain(label)


def number(value: float, digits: int = 4) -> Figure:
    if isinstance(value, numbers.Integral):
        return Figure(f"{value:,}")
    if 10**digits <= abs(value) < 1e12:
        return Figure(f"{value:,.0f}")
    return Figure(f"{value:{',' * int(abs(value) >= 1e4)}.{digits}g}")


def percent(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}%"


def with_interval(estimate: float, low: float, high: float, alpha: float = 0.05) -> str:
    interval = f", {percent(alpha)} interval {number(low)} to {number(high)}"
    return number(estimate) + interval * (not math.isnan(low))


def pvalue(p: float, log_p: float | None = None, at_floor: bool = False) -> Figure:
    """Format a p-value: as a bound at its sampling floor, and from its log once it underflows."""
    if log_p is not None and p < 1e-300 and math.isfinite(log_p):
        exponent, fraction = divmod(log_p / math.log(10), 1)
        return Figure(f"{min(10**fraction, 9.9):.1f}e{exponent:.0f}")
    return Figure(f"{'<= ' if at_floor else ''}{p:.3g}")


def _cell(value: Any) -> str:
    if value is None:
        return Figure("")
    if isinstance(value, Figure):
        return value
    return number(value) if isinstance(value, numbers.Real) else printable(value)  # type: ignore[arg-type]


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


#: What Markdown, with GitHub's additions, would act on inside a line. An underscore within a word
#: does nothing; an address would become a link, a mention or an emoji.
_ACTIVE = re.compile(r"[\\`*\[\]|$~@]|(?<![^\W_])_|_(?![^\W_])|:(?=//|[\w+-]+:)|(?<=www)\.|#(?=\d)")


def _markdown(text: str) -> str:
    text = re.sub(r"&(?=#?\w+;)", "&amp;", text)
    # A bracket that opens no tag or address, as in "<= 0.001", is only a sign.
    if re.search(r"<(?!=? )", text):
        text = text.replace("<", "&lt;").replace(">", "&gt;")
    return _ACTIVE.sub(r"\\\g<0>", text)


def _html(text: str) -> str:
    # Notebooks typeset what stands between two dollar signs, but not across elements.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


@dataclass
class Rows:
    """A tidy table's rows for printing, each made only if it is shown: the `labels`, then the
    columns in `headers`. A p-value, such as "fdr", also reads any "log_fdr" and "fdr_bound"."""

    labels: Mapping[str, Any]
    table: Mapping[str, Any]
    headers: Mapping[str, str]
    digits: int = 4

    def __len__(self) -> int:
        return len(self.table[next(iter(self.headers))])

    def __getitem__(self, i: int) -> list[Any]:
        labels = [plain(column[i]) for column in self.labels.values()]
        return labels + [self._figure(name, i) for name in self.headers]

    def _figure(self, name: str, i: int) -> Any:
        value = self.table[name][i]
        if value is None or isinstance(value, str):
            return value
        if name.endswith(("pvalue", "fdr")):
            log_p, bound = (
                self.table.get(x, {i: None})[i] for x in (f"log_{name}", f"{name}_bound")
            )
            return pvalue(value, log_p, bound)
        return number(value, 6 if name in _SUMS else self.digits)

    def report(
        self, heading: Sequence[str], notes: Sequence[str], footer: Sequence[str]
    ) -> "Report":
        return Report(heading, [*self.labels, *self.headers.values()], self, notes, footer)


@dataclass
class Report:
    """Lines of heading, a table, and notes. A label goes in as a string, never as a number."""

    heading: Sequence[str]
    header: Sequence[str]
    rows: Sequence[Sequence[Any]] | Rows
    notes: Sequence[str] = ()
    footer: Sequence[str] = ()

    def _cells(self, limit: int | None) -> tuple[list[list[str]], list[bool], list[str]]:
        """Return the cells, whether each column is numeric, and the lines below them."""
        rows = [[_cell(value) for value in self.rows[i]] for i in range(len(self.rows))[:limit]]
        numeric = [all(isinstance(row[i], Figure) for row in rows) for i in range(len(self.header))]
        hidden = len(self.rows) - len(rows)
        below = [f"... and {hidden:,} more rows, which to_pandas() has"] if hidden else []
        below += [*self.footer, *(f"Note: {note}" for note in self.notes)]
        return [[*map(printable, self.header)], *rows], numeric, [printable(line) for line in below]

    def text(self, limit: int | None = MAX_ROWS) -> str:
        cells, numeric, below = self._cells(limit)
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

        def padded(cell: str, width: int, right: bool) -> str:
            space = " " * (width - _width(cell))
            return space + cell if right else cell + space

        table = ["  ".join(map(padded, row, widths, numeric)).rstrip() for row in cells]
        blocks = [[printable(line) for line in self.heading], table, below]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    def html(self) -> str:
        cells, numeric, below = self._cells(MAX_ROWS)

        def line(row: list[str], tag: str) -> str:
            items = (
                f'<{tag} style="text-align: {"right" if right else "left"}">{_html(cell)}</{tag}>'
                for cell, right in zip(row, numeric, strict=True)
            )
            return f"<tr>{''.join(items)}</tr>"

        title, *rest = (_html(printable(text)) for text in self.heading)
        return (
            f"<div><p>{'<br>'.join([f'<strong>{title}</strong>', *rest])}</p>"
            f"<table><thead>{line(cells[0], 'th')}</thead>"
            f"<tbody>{''.join(line(row, 'td') for row in cells[1:])}</tbody></table>"
            f"{''.join(f'<p>{_html(text)}</p>' for text in below)}</div>"
        )

    def markdown(self) -> str:
        cells, numeric, below = self._cells(None)
        rows = [[_markdown(cell) for cell in row] for row in cells]
        rows.insert(1, ["---:" if right else "---" for right in numeric])
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        title, *rest = (_markdown(printable(text)) for text in self.heading)
        return "\n\n".join([f"**{title}**", *rest, table, *map(_markdown, below)])
