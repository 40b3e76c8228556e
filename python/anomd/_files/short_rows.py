"""Rows of a text file that stop before their last fields.

Most are kept, with those fields missing. The readers refuse one if it is the last and has no line
ending, since the file may have been cut. They also refuse one that uses another delimiter, one in a
file whose columns are separated by spaces, and any in a file that has no whole row.
"""

from dataclasses import replace

from . import limits
from .cells import Cells


def with_whole_remarks(cells: Cells) -> Cells:
    """Return the cells with each of the last short rows as one text, if it could be a remark. The
    delimiters in a footnote are only its punctuation."""
    if not cells.short:
        return cells
    data = {position: column.clone() for position, column in cells.data.items()}
    for row in range(max(cells.height - limits.FOOTNOTE_ROWS, 0), cells.height):
        remark = cells.short.get(cells.line(row))
        if remark is not None:
            for position, column in data.items():
                column[row] = remark if position == 0 else ""
    return replace(cells, data=data)


def note_short_rows(cells: Cells, notes: list[str]) -> None:
    """Tell of the short rows that were kept as data."""
    if not cells.short:
        return
    lines = [line for line in map(cells.line, range(cells.height)) if line in cells.short]
    if len(lines) == 1:
        notes.append(f"Line {lines[0]} stops early, so its last fields were read as missing.")
    elif lines:
        notes.append(
            f"{len(lines):,} rows stop early, first on line {lines[0]}, so their last fields were "
            "read as missing."
        )
