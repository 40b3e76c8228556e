"""All of a file's value columns end to end, since a file has one way of writing its numbers."""

import polars as pl

from .._input.numbers import EXACT
from .cells import Cells
from .messages import show


def too_large(column: pl.Series) -> bool:
    """Whether a column of integers or decimals has a number that a double may not hold."""
    return not column.dtype.is_float() and bool((column.cast(pl.Float64).abs() >= EXACT).any())


class Stacked:
    """The value columns as one series of text and one of numbers. Each cell is in one of them."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.names = list(cells.columns.values)
        #: The rows of each column.
        self.height = cells.height
        no_numbers = pl.Series(dtype=pl.Float64).extend_constant(None, self.height)
        texts, stored = [], []
        for position in cells.columns.values.values():
            column = cells.data[position]
            if column.dtype.is_numeric() and not (too_large(column) or column.dtype.is_integer()):
                texts.append(no_numbers.cast(pl.String))
                stored.append(column.cast(pl.Float64))
            else:
                texts.append(column.cast(pl.String))
                stored.append(cells.numbers.get(position, no_numbers))
        #: The cells that are to be parsed. Integers are among them, so that they keep their digits.
        self.written = pl.concat(texts)
        #: The cells that the file stores as numbers.
        self.stored = pl.concat(stored)

    def split(self, series: pl.Series) -> list[pl.Series]:
        """Cut a series that has an item for each cell into its columns."""
        return [series.slice(i * self.height, self.height) for i in range(len(self.names))]

    def cell(self, index: int) -> str:
        """Quote a cell and say where it is, for a message."""
        column, row = divmod(index, self.height)
        where = f"{self.cells.place(row)}, column {show(self.names[column])}"
        return f"{show(self.written[index])} ({where})"
