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
_SUMS = ("sum", "divisor", "within_sum", "within_divisor", "mean_sum")


def printable(label: Any) -> str:
    """Return a label with line breaks and terminal controls spelled out."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in str(label))


def plain(label: Any) -> str:
    """Return a label as it is read out: a crossed one without its brackets and quotes."""
    return " / ".join(map(plain, label)) if isinstance(label, tuple) else str(label)


def in_prose(label: Any) -> str:
    """Return a label that cannot be read as a quantity."""
    return "group " * (not plain(label)[:1].isalpha()) + plain(label)


def number(value: float, digits: int = 4) -> str:
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if 10**digits <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:{',' * int(abs(value) >= 1e4)}.{digits}g}"


def percent(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}%"


def with_interval(x: float, low: float, high: float, alpha: float = 0.05, digits: int = 4) -> str:
    interval = f", {percent(alpha)} interval {number(low, digits)} to {number(high, digits)}"
    return number(x, digits) + interval * (not math.isnan(low))


def pvalue(p: float, log_p: float | None = None, at_floor: bool = False) -> str:
    """Format a p-value: as a bound at its sampling floor, and from its log once it underflows."""
    if log_p is not None and p < 1e-300 and math.isfinite(log_p):
        exponent, fraction = divmod(log_p / math.log(10), 1)
        return f"{min(10**fraction, 9.9):.1f}e{exponent:.0f}"
    return f"{'<= ' if at_floor else ''}{p:.3g}"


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
class Report:
    """Lines of heading, a table and notes. The table has the `labels`, and then the columns of the
    tidy `table` that have `headers`. A p-value, such as "fdr", also reads any "log_fdr" and
    "fdr_bound"."""

    heading: Sequence[str]
    labels: Mapping[str, Any]
    table: Mapping[str, Any]
    headers: Mapping[str, str]
    notes: Sequence[str] = ()
    footer: Sequence[str] = ()
    digits: int = 4

    def _cell(self, name: str, i: int) -> str:
        value = self.table[name][i]
        if value is None or isinstance(value, str):
            return value or ""
        if name.endswith(("pvalue", "fdr")):
            beside = (self.table.get(x, {i: None})[i] for x in (f"log_{name}", f"{name}_bound"))
            return pvalue(value, *beside)
        return number(value, 6 if name in _SUMS else self.digits)

    def _cells(self, limit: int | None) -> tuple[list[list[str]], list[bool], list[str]]:
        """Return the cells, whether each column is numeric, and the lines below them."""
        every = range(len(self.table[next(iter(self.headers))]))
        shown = every[:limit]
        columns = [[name, *(plain(own[i]) for i in shown)] for name, own in self.labels.items()]
        columns += [[text, *(self._cell(x, i) for i in shown)] for x, text in self.headers.items()]
        numeric = [False] * len(self.labels)
        numeric += [not any(isinstance(self.table[x][i], str) for i in shown) for x in self.headers]
        hidden = len(every) - len(shown)
        below = [f"... and {hidden:,} more rows, which to_pandas() has"] if hidden else []
        below += [*self.footer, *(f"Note: {note}" for note in self.notes)]
        rows = [[*map(printable, row)] for row in zip(*columns, strict=True)]
        return rows, numeric, [*map(printable, below)]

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
