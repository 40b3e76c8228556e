"""What every format is read into, before numbers and labels are cleaned."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

import polars as pl

from . import limits
from .header import Columns
from .words import SPACES, show, tidy


@dataclass(frozen=True)
class Cells:
    """Columns by position, each either text or already typed."""

    columns: Columns
    data: Mapping[int, pl.Series]
    unit: Literal["line", "row"]
    line: Callable[[int], int]  # a row's number as the user sees it
    # What to do when every point could be a thousands separator, as in 1.234.
    point: Literal["decimal", "note", "ask"] = "note"
    # In a workbook, the cells of a text column that hold true numbers; their text is null.
    numbers: Mapping[int, pl.Series] = field(default_factory=dict)
    # A line's fields as the file spells them, if the reader has parsed some as numbers.
    written: Callable[[int], list[str]] = field(default=lambda line: [])
    # Durations and ordered levels. In `data` they are seconds and ranks, for the arithmetic checks.
    scaled: Mapping[int, pl.Series] = field(default_factory=dict)
    # By line, the error for each row that has the wrong number of fields, unless it is left out.
    faults: Mapping[int, ValueError] = field(default_factory=dict)
    # By line, each row that stops early: its whole text if it could be a remark, and else None.
    short: Mapping[int, str | None] = field(default_factory=dict)

    @property
    def height(self) -> int:
        return max(map(len, self.data.values()))

    def place(self, row: int) -> str:
        return f"{self.unit} {self.line(row)}"

    def text(self, row: int, position: int) -> str:
        """A cell, tidied; empty if it is null."""
        value = self.data[position][row]
        return "" if value is None else tidy(str(value))

    def spelling(self, row: int, position: int) -> str:
        """A cell exactly as written; empty if the file stores it as a number."""
        column = self.data[position]
        if is_text(column.dtype):
            return column[row] or ""
        return "".join(self.written(self.line(row))[position : position + 1])

    def without(self, rows: Sequence[int] | pl.Series) -> "Cells":
        if not len(rows):
            return self
        keep = pl.repeat(True, self.height, eager=True).scatter(rows, False)
        origins = cache(keep.arg_true)
        data, numbers, scaled = (
            {position: column.filter(keep) for position, column in columns.items()}
            for columns in (self.data, self.numbers, self.scaled)
        )
        kept = replace(self, data=data, numbers=numbers, scaled=scaled)
        return replace(kept, line=lambda row: self.line(origins()[row]))

    def leave_out(self, rows: range, role: str, text: str, notes: list[str]) -> "Cells":
        """Drop a run of rows, and tell of it by the `text` of the first."""
        more = f" and the {len(rows) - 1} below" if len(rows) > 1 else ""
        notes.append(f"Left out as {role}: {text} ({self.place(rows[0])}){more}.")
        return self.without(rows)

    def check_unnamed(self, notes: list[str]) -> None:
        """A wide file's unnamed column must be empty, or the row names that R and pandas write."""
        for position in self.columns.unnamed:
            text = self.data[position].cast(pl.String).str.strip_chars(SPACES)
            row = first(text != "")
            if row is not None and position == 0:
                notes.append("The first column has no name and was not used.")
            elif row is not None:
                raise ValueError(
                    f"{self.place(row)} has {show(text[row])} in a column without a name: "
                    "name the column, remove it, or see --header-row"
                )


def is_text(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def ends(column: pl.Series) -> pl.Series:
    """The first and last rows, as text."""
    if len(column) > 2 * limits.END_ROWS:
        column = pl.concat([column.head(limits.END_ROWS), column.tail(limits.END_ROWS)])
    return column.cast(pl.String)


def first(mask: pl.Series) -> int | None:
    return int(mask.arg_true()[0]) if mask.any() else None


def is_blank(frame: pl.DataFrame) -> pl.Series:
    """Which rows hold nothing but spaces."""
    text = pl.all().cast(pl.String).str.strip_chars(SPACES).fill_null("")
    return frame.select(pl.all_horizontal(text == "")).to_series()
