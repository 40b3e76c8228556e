"""Formulas that were never calculated.

A program that writes a workbook leaves a formula's result out, or stores 0 and asks the
spreadsheet to recalculate on loading. A spreadsheet that saves the file withdraws that request.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import polars as pl

from .marks import Formula, Marks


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


def find_doubts(marks: Marks, text: pl.DataFrame, left: int) -> list[Doubt]:
    """In reading order. `text` is the sheet from row 1 and column `left`."""
    # A writer that gave some of a column's formulas a result probably means its zeros too.
    given = {formula.left for formula in marks.formulas if formula.result == "saved"}
    return sorted(doubt for f in marks.formulas for doubt in _doubts(f, given, text, left))


def _doubts(
    formula: Formula, given: Collection[int], text: pl.DataFrame, left: int
) -> Iterator[Doubt]:
    top, first, bottom, last, result = formula
    unfilled = False
    if (top, first) != (bottom, last):
        # Only an array's first cell holds the formula. Writers put 0 or nothing in the others.
        block = text[top - 1 : bottom, max(first - left, 0) : max(last + 1 - left, 0)]
        filled = sum(int((~column.is_in(["0", ""])).sum()) for column in block)
        unfilled = result == "absent" or filled <= (result == "saved")
        if result == "zero" and not unfilled:
            given = [first]
    if result != "saved":
        yield Doubt(top, first, top, result == "absent" or unfilled or first not in given)
    for column in range(first, min(last + 1, left + text.width)) if unfilled else ():
        if (start := top + (column == first)) <= bottom:
            yield Doubt(start, column, bottom, True)
