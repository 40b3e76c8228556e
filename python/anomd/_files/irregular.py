"""The slow reader of text files, which accepts every layout and explains every refusal."""

from array import array
from itertools import pairwise

import polars as pl

from . import limits
from .cells import Cells
from .columns import Columns
from .footnotes import MARKED, has_words
from .layout import DELIMITERS, Layout
from .messages import show
from .records import records
from .words import NUMBER, SPACES, filled


def read_rows(
    text: str, layout: Layout, columns: Columns, notes: list[str], spaced: bool = False
) -> Cells:
    """Read row by row. The columns are `spaced` if the file parted them by runs of spaces."""
    width = len(layout.header)
    ragged = _RaggedRows(text, layout, spaced)
    kept: dict[int, list[str]] = {position: [] for position in columns.kept}
    lines = array("q")
    first_run_on = None
    for line, cells in records(text, layout.delimiter, layout.first_line):
        if len(cells) != width:
            cells = ragged.mended(line, cells)
        if "\n" in "".join(cells):
            run_on = _check_quotes(line, cells, layout, columns)
            if first_run_on is None:
                first_run_on = run_on
        lines.append(line)
        for position, column in kept.items():
            column.append(cells[position])
    if first_run_on is not None:
        notes.append(f"A quoted field on {first_run_on}; they were read as one.")
    data = {position: pl.Series(column, dtype=pl.String) for position, column in kept.items()}
    return Cells(
        columns,
        data,
        unit="line",
        line=lines.__getitem__,
        point=layout.point,
        faults=ragged.faults,
        short=ragged.short,
    )


def _check_quotes(line: int, cells: list[str], layout: Layout, columns: Columns) -> str | None:
    """Look for a field that has swallowed rows: two stray quotes, or two ditto marks, make one
    valid field of the rows between them. Refuse it in a column that is used, or else describe it.
    """
    delimiters_in_row = max(len(layout.header) - 1, 1)
    first = None
    for position, cell in enumerate(cells):
        if "\n" not in cell or cell.count(layout.delimiter) < delimiters_in_row:
            continue
        description = f"line {line} runs over several lines that look like rows ({show(cell)})"
        if position in columns.used:
            raise ValueError(f"a quote on {description}: close or remove it")
        if first is None:
            first = description
    return first


class _RaggedRows:
    """Judges the rows that have more or fewer fields than the header, and remembers them."""

    def __init__(self, text: str, layout: Layout, spaced: bool) -> None:
        self._layout = layout
        self._width = len(layout.header)
        #: How far the header's names reach. A delimiter at its end adds a field with no name.
        self._named = max(i + 1 for i, cell in enumerate(layout.header) if cell.strip(SPACES))
        self._usual = len(layout.sample[0].cells) if layout.sample else self._width
        # Between spaces an empty field leaves no trace, so any of a short row's could be the lost
        # one. And if no row is whole, the header may not belong over these fields.
        rows = records(text, layout.delimiter, layout.first_line)
        self._may_stop_early = not spaced and any(len(cells) >= self._named for _, cells in rows)
        self._unended_line = text.count("\n") + 1
        #: These two become the fields of `Cells` that have their names.
        self.faults: dict[int, ValueError] = {}
        self.short: dict[int, str | None] = {}

    def mended(self, line: int, cells: list[str]) -> list[str]:
        """Return a row with at least as many fields as the header, or refuse it."""
        if len(cells) < self._named:
            may_be_cut = line + "".join(cells).count("\n") == self._unended_line
            if self._may_stop_early and not may_be_cut and not self._has_another_delimiter(cells):
                self.short[line] = self._as_remark(cells)
            else:
                cells = self._as_fault(line, cells, may_be_cut=may_be_cut)
        elif self._is_too_long(cells):
            cells = self._as_fault(line, cells, may_be_cut=False)
        return cells + [""] * (self._width - len(cells))

    def _is_too_long(self, cells: list[str]) -> bool:
        if len(cells) <= self._width:
            return False
        if filled(cells[self._named :]):
            return True
        # With one field more than its neighbours, "1,5," may be 1.5 and not 1 and 5.
        halves = (a.strip(" +-").isdigit() and b.strip().isdigit() for a, b in pairwise(cells))
        return self._layout.delimiter == "," and len(cells) > self._usual and any(halves)

    def _has_another_delimiter(self, cells: list[str]) -> bool:
        """Whether a row of one field is a whole row that was written with another delimiter."""
        if len(cells) != 1:
            return False
        return any(cells[0].count(mark) >= self._named - 1 for mark in DELIMITERS)

    def _as_remark(self, cells: list[str]) -> str | None:
        """Return a row as one text, if it could be a remark."""
        if MARKED.match(cells[0]) or len(cells) == 1:
            could_be = has_words(cells[0])
        else:  # In prose, a comma is followed by a space.
            could_be = all(cell.startswith(" ") or not NUMBER.fullmatch(cell) for cell in cells[1:])
        return self._layout.delimiter.replace("\t", " ").join(cells) if could_be else None

    def _as_fault(self, line: int, cells: list[str], *, may_be_cut: bool) -> list[str]:
        """Keep a row's error for later, since the row may be text under the table. Raise the first
        error at once if it cannot be."""
        self.faults[line] = self._error(line, cells, may_be_cut)
        remark = self._as_remark(cells)
        if remark is None or len(self.faults) > limits.FOOTNOTE_ROWS:
            raise next(iter(self.faults.values()))
        return [remark]

    def _error(self, line: int, cells: list[str], may_be_cut: bool) -> ValueError:
        delimiter = self._layout.delimiter
        if len(cells) >= self._width:
            remedy = f"quote any field that contains {delimiter!r}"
        else:
            remedy = "give it a delimiter for each empty field, or remove it"
        if may_be_cut:
            remedy = f"the file may have been cut short there. If not, {remedy}"
        fields = "fields" if len(cells) > 1 else "field"
        return ValueError(
            f"line {line} ({show(delimiter.join(cells))}) has {len(cells)} {fields} but the header "
            f"on line {self._layout.header_line} has {self._width}: {remedy}, or see --delimiter "
            "and --header-row"
        )
