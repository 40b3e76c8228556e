"""What fastexcel does not tell of a workbook."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, cast

from . import limits
from .words import show


class Formula(NamedTuple):
    """The cells that a formula fills. "zero" is a result that may be a writer's placeholder."""

    top: int
    left: int
    bottom: int
    right: int
    result: Literal["saved", "zero", "absent"]


@dataclass(frozen=True)
class Marks:
    """Of one sheet. Rows count from 1 and columns from 0."""

    errors: list[tuple[int, int, str]] = field(default_factory=list)  # row, column, text
    # Top, left, bottom and right.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    # Those whose results the workbook does not vouch for.
    formulas: list[Formula] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    # Those of ods, which fastexcel leaves empty: rows from 0, columns, and text like PT36H00M00S.
    times: list[tuple[range, range, str]] = field(default_factory=list)


class Book:
    """A workbook's sheets, of which some may be hidden."""

    sheets: dict[str, Any]
    hidden: set[str]

    def inspect(self, sheet: str) -> Marks:
        """A sheet's marks, once its size is checked. By default, both were done on opening."""
        return cast(Marks, self.sheets[sheet])


def check_sheet(sheet: str, height: int, width: int) -> None:
    limits.check_cells(
        f"sheet {show(sheet)}", height, width, "delete stray cells, or choose another --sheet"
    )
