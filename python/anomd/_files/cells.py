"""What every format is read into, before numbers and labels are cleaned."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

import polars as pl

from . import limits
from .columns import Columns
from .conventions import Conventions
from .messages import show
from .words import SPACES, tidy

#: What to do when every point could be a thousands separator, as in 1.234: take it for a decimal
#: point, do so with a note, or refuse and ask.
PointPolicy = Literal["decimal", "note", "ask"]


@dataclass(frozen=True)
class Cells:
    """Columns by position, each either text or already typed. Its rows count from 0."""

    columns: Columns
    data: Mapping[int, pl.Series]
    #: What a message calls a row of this format.
    unit: Literal["line", "row"]
    #: Gives a row's number as the user sees it.
    line: Callable[[int], int]
    point: PointPolicy = "note"
    #: In a workbook, the cells of a text column that hold true numbers. Their text is null.
    numbers: Mapping[int, pl.Series] = field(default_factory=dict)
    #: Gives a line's fields as the file spells them, if the reader has parsed some as numbers.
    written: Callable[[int], list[str]] = field(default=lambda line: [])
    #: Durations and ordered levels. In `data` they are seconds and ranks, for arithmetic checks.
    scaled: Mapping[int, pl.Series] = field(default_factory=dict)
    #: By line, the error for each row that has the wrong number of fields, unless it is left out.
    faults: Mapping[int, ValueError] = field(default_factory=dict)
    #: By line, each row that stops early: its whole text if it could be a remark, and else None.
    short: Mapping[int, str | None] = field(default_factory=dict)
    conventions: Conventions = field(default_factory=Conventions)

    def __post_init__(self) -> None:
        # Polars would read a name such as "^y$" as a pattern, and `columns` has the names anyway.
        for field_name in ("data", "numbers", "scaled"):
            unnamed = {at: column.alias("") for at, column in getattr(self, field_name).items()}
            object.__setattr__(self, field_name, unnamed)

    @property
    def height(self) -> int:
        return max(map(len, self.data.values()))

    def place(self, row: int) -> str:
        return f"{self.unit} {self.line(row)}"

    def text(self, row: int, position: int) -> str:
        """Return a cell, tidied. It is empty if it is null."""
        value = self.data[position][row]
        return "" if value is None else tidy(str(value))

    def spelling(self, row: int, position: int) -> str:
        """Return a cell exactly as written. It is empty if the file stores it as a number."""
        column = self.data[position]
        if is_text(column.dtype):
            return column[row] or ""
        fields = self.written(self.line(row))
        return fields[position] if position < len(fields) else ""

    def without(self, rows: Sequence[int] | pl.Series) -> "Cells":
        if not len(rows):
            return self
        keep = pl.repeat(True, self.height, eager=True).scatter(rows, False)
        origins = cache(keep.arg_true)

        def filtered(columns: Mapping[int, pl.Series]) -> dict[int, pl.Series]:
            return {position: column.filter(keep) for position, column in columns.items()}

        return replace(
            self,
            data=filtered(self.data),
            numbers=filtered(self.numbers),
            scaled=filtered(self.scaled),
            line=lambda row: self.line(origins()[row]),
        )

    def leave_out(self, rows: range, role: str, text: str, notes: list[str]) -> "Cells":
        """Drop a run of rows, and tell of it by the `text` of the first."""
        more = f" and the {len(rows) - 1} below" if len(rows) > 1 else ""
        notes.append(f"Left out as {role}: {text} ({self.place(rows[0])}){more}.")
        return self.without(rows)

    def check_faults(self) -> None:
        """Refuse a row with the wrong number of fields, unless it was left out as a footnote."""
        for line, fault in self.faults.items():
            if line <= self.line(self.height - 1):
                raise fault

    def check_unnamed(self, notes: list[str]) -> None:
        """A wide file's unnamed column must be empty, or the row names that R and pandas write."""
        for position in self.columns.unnamed:
            text = self.data[position].cast(pl.String).str.strip_chars(SPACES)
            row = first(text != "")
            if row is None:
                continue
            if position > 0:
                raise ValueError(
                    f"{self.place(row)} has {show(text[row])} in a column without a name: "
                    "name the column, remove it, or see --header-row"
                )
            notes.append("The first column has no name and was not used.")


def is_text(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def ends(column: pl.Series) -> pl.Series:
    """Return a column's first and last rows, as text."""
    if len(column) > 2 * limits.END_ROWS:
        column = pl.concat([column.head(limits.END_ROWS), column.tail(limits.END_ROWS)])
    return column.cast(pl.String)


def first_true(mask: pl.Series) -> int:
    """Return the first row where a mask is true. There must be one."""
    return int(mask.arg_true()[0])


def first(mask: pl.Series) -> int | None:
    """Return the first row where a mask is true, if there is one."""
    return first_true(mask) if mask.any() else None


def is_blank(frame: pl.DataFrame) -> pl.Series:
    """Return which rows hold nothing but spaces."""
    text = pl.all().cast(pl.String).str.strip_chars(SPACES).fill_null("")
    return frame.select(pl.all_horizontal(text == "")).to_series()
