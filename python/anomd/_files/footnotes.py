"""Text under a table that has as many fields as a row, such as "Source: greenhouse log, 2025"."""

import re

import polars as pl

from . import limits
from .cells import Cells, is_text
from .statistics import named_by
from .words import show, tidy

_MARKED = re.compile(
    r"(?i)((data )?sources?|(foot)?notes?|n\.?b\.?|quelle|fuente|fonte|bron|nota|anmerkung) ?[:：]"
    r"|[*†‡#©¹²³]+ ?[^\W\d]\S* \S"
)


def without_footnotes(cells: Cells, notes: list[str]) -> Cells:
    height = cells.height
    marked = (
        at for at in cells.columns.labels.values() if _MARKED.match(cells.text(height - 1, at))
    )
    first = next(marked, min(cells.data))
    if not is_text(cells.data[first].dtype) or not is_prose(cells.text(height - 1, first)):
        return cells
    top = max(height - limits.END_ROWS, 0)
    texts = [tidy(text or "") for text in cells.data[first][top:].cast(pl.String)]
    start = len(texts)
    while start > max(len(texts) - limits.FOOTNOTE_ROWS, 1):
        text = texts[start - 1]
        if not is_prose(text) or texts.count(text) > 1 or _has_known_label(cells, top + start - 1):
            break
        start -= 1
    doubtful = None
    for index in range(start, len(texts)):
        row, signs = top + index, _signs(cells, top + index, texts[:index], texts[index:])
        if signs > 1:
            more = f" and the {height - row - 1} below" if row < height - 1 else ""
            notes.append(
                f"Left out as a footnote: {show(texts[index])} ({cells.place(row)}){more}."
            )
            return cells.without(range(row, height))
        summary = named_by(texts[index])  # It is checked later, and has its own note.
        if signs and doubtful is None and not (summary and summary[0].plain):
            doubtful = row
    if doubtful is not None and first not in cells.columns.values.values():
        notes.append(
            f"{show(cells.text(doubtful, first))} ({cells.place(doubtful)}) was read as data; "
            "if it is a footnote, remove it."
        )
    return cells


def is_prose(text: str) -> bool:
    return bool(_MARKED.match(text) or re.search(r"[^\W\d]{2}.* ", text))


def _has_known_label(cells: Cells, row: int) -> bool:
    """Whether the row belongs to a group of the rows above."""
    for position in cells.columns.labels.values():
        column, text = cells.data[position], cells.text(row, position)
        above = column[max(row - limits.END_ROWS, 0) : row]
        if text and (above == column[row]).any():
            return True
    return False


def _signs(cells: Cells, row: int, above: list[str], rest: list[str]) -> int:
    """How much sets the rows from `row` on apart from the data. One sign alone can be chance."""
    longest = max(len(text.split()) for text in above)
    if not all(_MARKED.match(text) or len(text.split()) > longest for text in rest):
        return 0
    if _MARKED.match(rest[0]):
        return 0 if any(map(_MARKED.match, above)) else 2
    sentence = len(rest[0].split()) > longest + 1 or (": " in rest[0] and ":" not in "".join(above))
    # A blank row, unless the table has them throughout.
    lines = [cells.line(i) for i in (row - len(above), row - 1, row)]
    gap = lines[2] - lines[1] > 1 and lines[1] - lines[0] == len(above) - 1
    # Prose has a space after its comma.
    second = sorted(cells.data)[1:2]
    spaced = [cells.spelling(i, at).startswith(" ") for at in second for i in (row - 1, row)]
    return sentence + gap + (spaced == [False, True])
