"""How a tally has rounded the values of a batch."""

from typing import NamedTuple

from .._types import Array


class Rounded(NamedTuple):
    """Its arrays have a row for each key, and a column for each column of values."""

    #: The most that any value has moved, as a share of its size.
    precision: float
    rows: Array
    #: The chance that two rows share a bin that holds different values: among all the rows, or
    #: within one large group if that is greater.
    tied_share: Array
    #: The rows in the bin of the median, or zero if that holds only one value.
    rows_at_median: Array

    def of_key(self, key: int) -> "Rounded":
        return Rounded(self.precision, *(figures[key, None] for figures in self[1:]))

    def of_column(self, column: int) -> "Rounded":
        return Rounded(self.precision, *(figures[:, column, None] for figures in self[1:]))
