"""What every format is read into, before numbers and labels are cleaned."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from .header import Columns
from .words import SPACES, show


@dataclass(frozen=True)
class Cells:
    """Columns by position, each either text or already typed."""

    columns: Columns
    data: Mapping[int, pl.Series]
    place: Callable[[int], str]  # a row's name in a message, such as "line 7"
    # What to do when every point could be a thousands separator, as in 1.234.
    point: Literal["decimal", "note", "ask"] = "note"
    # In a workbook, the cells of a text column that hold true numbers; their text is null.
    numbers: Mapping[int, pl.Series] = field(default_factory=dict)
    # A label column's distinct cells in order of appearance, if the reader has already found them.
    distinct: Mapping[int, pl.Series] = field(default_factory=dict)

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


def first(mask: pl.Series) -> int | None:
    return int(mask.arg_true()[0]) if mask.any() else None


def is_blank(frame: pl.DataFrame) -> pl.Series:
    """Which rows hold nothing but spaces."""
    text = pl.all().cast(pl.String).str.strip_chars(SPACES).fill_null("")
    return frame.select(pl.all_horizontal(text == "")).to_series()
