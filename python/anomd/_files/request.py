"""What the user asked of a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .options import ReadOptions
from .words import fold


@dataclass(frozen=True)
class Request:
    """The columns that the user asked for, each by its name or by its number from 1."""

    #: The columns of values, or None for every column that is not among the labels.
    values: Sequence[str] | None
    labels: Sequence[str]
    options: ReadOptions
    #: Whether the value columns are the groups.
    wide: bool = False
    #: Whether the values are paired, so that the rows of a wide table are blocks.
    paired: bool = False
    #: Whether a weight variable that the file names is read too, as one more label.
    counted: bool = False

    @property
    def names(self) -> list[str]:
        return [*(self.values or ()), *self.labels]

    def found_in(self, cells: Sequence[str], by_number: bool = True) -> int:
        """Count the names that are among a row's cells. With `by_number`, also count a name that
        is the number of one of the cells."""
        if not self.names:
            return 0
        present = set(map(fold, cells))
        return sum(
            1
            for name in self.names
            if fold(name) in present or (by_number and numbered(name, len(cells)) is not None)
        )

    def all_in(self, cells: Sequence[str], by_number: bool = True) -> bool:
        return self.found_in(cells, by_number) == len(self.names)


def numbered(name: str, width: int) -> int | None:
    """Return the position of a column that is given by its number from 1, or None if the name is
    not the number of one of `width` columns."""
    if re.fullmatch("[1-9][0-9]{0,5}", name) and int(name) <= width:
        return int(name) - 1
    return None
