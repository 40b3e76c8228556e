"""What fastexcel does not tell of a workbook. `xlsx`, `xls` and `ods` each find it for one format.

Here rows count from 1 and columns from 0, unless a field says otherwise.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from . import limits
from .messages import show

LOCKED = "the workbook is protected by a password: save it without one"

#: What a formula has stored: a result, a zero that may be a writer's placeholder, or nothing.
Result = Literal["saved", "zero", "absent"]


class ErrorCell(NamedTuple):
    row: int
    column: int
    #: The error as the spreadsheet shows it, such as #DIV/0!.
    text: str


class Merged(NamedTuple):
    """A rectangle of cells that are merged into one. It includes its last row and column."""

    top: int
    left: int
    bottom: int
    right: int


class Formula(NamedTuple):
    """The rectangle of cells that a formula fills. It includes its last row and column."""

    top: int
    left: int
    bottom: int
    right: int
    result: Result


class Times(NamedTuple):
    """Cells of an ods file that hold one time, and which fastexcel leaves empty."""

    #: These rows count from 0.
    rows: range
    columns: range
    #: The time as the file stores it, such as PT36H00M00S.
    text: str


@dataclass(frozen=True)
class Marks:
    """The special cells and rows of one sheet."""

    errors: list[ErrorCell] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)
    #: The formulas whose results the workbook does not vouch for.
    formulas: list[Formula] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    times: list[Times] = field(default_factory=list)


class Book(Protocol):
    """A workbook of any format."""

    #: The names of all its sheets, in order.
    sheets: list[str]
    #: The names of the sheets that are hidden.
    hidden: set[str]

    def inspect(self, sheet: str) -> Marks:
        """Return a sheet's marks. By then, its size has been checked against the limits."""


def check_sheet(sheet: str, height: int, width: int) -> None:
    limits.check_cells(
        f"sheet {show(sheet)}", height, width, "delete stray cells, or choose another --sheet"
    )
