"""Text under a table, such as "Source: greenhouse log, 2025"."""

import re

import polars as pl

from . import limits
from .cells import Cells, is_text
from .short_rows import with_whole_remarks
from .statistics import named_by
from .words import MISSING, VALUE, fold, show, tidy

#: How a footnote declares itself.
MARKED = re.compile(
    r"(?i)((data )?sources?|(foot)?notes?|n\.?b\.?|quelle|fuente|fonte|bron|nota|anmerkung) ?[:：]"
    r"|[*†‡#©¹²³]{1,9} ?[^\W\d]\S* \S"
)


def without_footnotes(cells: Cells, notes: list[str]) -> Cells:
    as_prose = with_whole_remarks(cells)
    row = _remarks_start(as_prose) or _prose_start(as_prose, notes)
    if row is None:
        return cells
    texts = [as_prose.text(row, at) for at in sorted(cells.data)]
    what = show(next(filter(None, texts))) if any(texts) else "a row with no data"
    return cells.leave_out(range(row, cells.height), "a footnote", what, notes)


def _remarks_start(cells: Cells) -> int | None:
    """Where the last rows begin, if they follow an empty one and each is only a remark."""
    start = None
    for row in range(cells.height - 1, max(cells.height - 1 - limits.FOOTNOTE_ROWS, 0), -1):
        texts = [text for at in sorted(cells.data) if (text := cells.text(row, at))]
        typed = any(numbers[row] is not None for numbers in cells.numbers.values())
        if typed or any(
            VALUE.fullmatch(cells.text(row, at)) for at in cells.columns.values.values()
        ):
            break
        if not (texts and MARKED.match(texts[0])):
            worded = all(has_words(text) and fold(text) not in MISSING for text in texts)
            # One cell alone, among columns that the table fills; or else sentences.
            alone = len(texts) < min(len(cells.data), 2)
            sentences = all(len(text.split()) > 2 for text in texts)
            if not worded or not (alone or sentences) or _has_known_label(cells, row):
                break
        if cells.line(row) - cells.line(row - 1) > 1:
            start = row
    return start


def _prose_start(cells: Cells, notes: list[str]) -> int | None:
    """Where the last rows begin, if two signs set them apart. One sign alone gets a note."""
    height = cells.height
    marked = (
        at for at in cells.columns.labels.values() if MARKED.match(cells.text(height - 1, at))
    )
    first = next(marked, min(cells.data))
    if not is_text(cells.data[first].dtype) or not is_prose(cells.text(height - 1, first)):
        return None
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
            return row
        summary = named_by(texts[index])  # It is checked later, and has its own note.
        if signs and doubtful is None and not (summary and summary[0].plain):
            doubtful = row
    if doubtful is not None and first not in cells.columns.values.values():
        notes.append(
            f"{show(cells.text(doubtful, first))} ({cells.place(doubtful)}) was read as data; "
            "if it is a footnote, remove it."
        )
    return None


def has_words(text: str) -> bool:
    """Whether it has letters, other than as a number's unit."""
    return bool(re.search(r"[^\W\d]", text)) and not VALUE.fullmatch(text)


def is_prose(text: str) -> bool:
    return bool(MARKED.match(text) or re.search(r"[^\W\d]{2}", text.rpartition(" ")[0]))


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
    if not all(MARKED.match(text) or len(text.split()) > longest for text in rest):
        return 0
    if MARKED.match(rest[0]):
        return 0 if any(map(MARKED.match, above)) else 2
    sentence = len(rest[0].split()) > longest + 1 or (": " in rest[0] and ":" not in "".join(above))
    # A blank row, unless the table has them throughout.
    lines = [cells.line(i) for i in (row - len(above), row - 1, row)]
    gap = lines[2] - lines[1] > 1 and lines[1] - lines[0] == len(above) - 1
    # Prose has a space after its comma.
    second = sorted(cells.data)[1:2]
    spaced = [cells.spelling(i, at).startswith(" ") for at in second for i in (row - 1, row)]
    uneven = cells.line(row) in cells.faults or cells.line(row) in cells.short
    return sentence + gap + (spaced == [False, True] or uneven)
