"""What fastexcel does not tell of a workbook, such as formulas that were never calculated.

A program that writes a workbook leaves a formula's result out, or stores 0 and asks the
spreadsheet to recalculate on loading. A spreadsheet that saves the file withdraws that request.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, cast

import polars as pl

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


class Doubt(NamedTuple):
    """Cells of one column whose stored result is absent, or may be a placeholder."""

    top: int
    column: int
    bottom: int
    certain: bool

    @property
    def cell(self) -> str:
        letters, number = "", self.column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(65 + letter) + letters
        return f"cell {letters}{self.top}"

    def message(self, where: str = "") -> str:
        return (
            f"{self.cell}{where} is a formula with no saved result: open the workbook in a "
            "spreadsheet, recalculate it and save it again"
        )


def find_doubts(marks: Marks, text: pl.DataFrame, left: int) -> Iterator[Doubt]:
    """`text` is the sheet from row 1 and column `left`."""
    # A writer that gave some of a column's formulas a result probably means its zeros too.
    given = {formula.left for formula in marks.formulas if formula.result == "saved"}
    for top, first, bottom, last, result in marks.formulas:
        if (top, first) == (bottom, last):
            certain = result == "absent" or first not in given
        else:
            # Only an array's first cell holds the formula. Writers put 0 or nothing in the others.
            block = text[top - 1 : bottom, max(first - left, 0) : max(last + 1 - left, 0)]
            filled = sum(int((~column.is_in(["0", ""])).sum()) for column in block)
            certain = result == "absent" or filled <= (result == "saved")
        if result != "saved":
            yield Doubt(top, first, top, certain)
        for column in range(first, min(last + 1, left + text.width)) if certain else ():
            if (start := top + (column == first)) <= bottom:
                yield Doubt(start, column, bottom, True)
