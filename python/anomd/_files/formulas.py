"""Formulas that were never calculated.

A program that writes a workbook leaves a formula's result out, or stores 0 and asks the
spreadsheet to recalculate on loading. A spreadsheet that saves the file withdraws that request.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from .marks import Formula, Marks


class Doubt(NamedTuple):
    """Cells of one column whose stored result is absent, or may be a placeholder."""

    top: int
    column: int
    bottom: int
    #: Whether the cells surely have no true result. Otherwise they hold a zero that may be true.
    certain: bool

    @property
    def cell(self) -> str:
        """The first cell as a message names it, such as "cell B7"."""
        letters = ""
        number = self.column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{self.top}"

    def message(self, where: str = "") -> str:
        return (
            f"{self.cell}{where} is a formula with no saved result: open the workbook in a "
            "spreadsheet, recalculate it and save it again"
        )


def find_doubts(marks: Marks, text: pl.DataFrame, left: int) -> Iterator[Doubt]:
    """Yield the doubtful cells of a sheet, whose `text` begins at row 1 and column `left`."""
    # A writer that gave some of a column's formulas a result probably means its zeros too.
    columns_with_results = {formula.left for formula in marks.formulas if formula.result == "saved"}
    for formula in marks.formulas:
        is_one_cell = (formula.top, formula.left) == (formula.bottom, formula.right)
        if formula.result == "absent":
            certain = True
        elif is_one_cell:
            certain = formula.left not in columns_with_results
        else:
            certain = _is_blank_array(formula, text, left)
        if formula.result != "saved":
            yield Doubt(formula.top, formula.left, formula.top, certain)
        if certain:
            yield from _rest_of_array(formula, end_column=left + text.width)


def _is_blank_array(formula: Formula, text: pl.DataFrame, left: int) -> bool:
    """Whether an array formula has no results, other than one that its first cell may have saved.
    Only that cell holds the formula, and writers put 0 or nothing in the others."""
    columns = slice(max(formula.left - left, 0), max(formula.right + 1 - left, 0))
    block = text[formula.top - 1 : formula.bottom, columns]
    results = sum(int((~column.is_in(["0", ""])).sum()) for column in block)
    own_results = 1 if formula.result == "saved" else 0
    return results <= own_results


def _rest_of_array(formula: Formula, end_column: int) -> Iterator[Doubt]:
    """Yield every cell of a formula but its first, a column at a time, up to the sheet's end."""
    for column in range(formula.left, min(formula.right + 1, end_column)):
        top = formula.top + 1 if column == formula.left else formula.top
        if top <= formula.bottom:
            yield Doubt(top, column, formula.bottom, certain=True)
