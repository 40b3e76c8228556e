"""Text under a table, such as "Source: greenhouse log, 2025".

The last rows are footnotes if they are marked as such, or are only words and follow an empty row.
Others need two of these signs: they read as sentences, follow the only empty row, or differ in
spacing or in their number of fields. With one sign they are data, with a note.
"""

import re

import polars as pl

from . import limits
from .cells import Cells, is_text
from .messages import show
from .short_rows import with_whole_remarks
from .statistics import named_by
from .words import MISSING, VALUE, fold, tidy

#: How a footnote declares itself.
MARKED = re.compile(
    r"(?i)((data )?sources?|(foot)?notes?|n\.?b\.?|quelle|fuente|fonte|bron|nota|anmerkung) ?[:：]"
    r"|[*†‡#©¹²³]{1,9} ?[^\W\d]\S* \S"
)
#: This many signs make a footnote. One alone can be chance.
_ENOUGH_SIGNS = 2
_WORDS_IN_SENTENCE = 3


def without_footnotes(cells: Cells, notes: list[str]) -> Cells:
    as_prose = with_whole_remarks(cells)
    row = _remarks_start(as_prose)
    if row is None:
        row = _prose_start(as_prose, notes)
    if row is None:
        return cells
    texts = _texts(as_prose, row)
    what = show(texts[0]) if texts else "a row with no data"
    return cells.leave_out(range(row, cells.height), "a footnote", what, notes)


def has_words(text: str) -> bool:
    """Whether a text has letters, other than as a number's unit."""
    return bool(re.search(r"[^\W\d]", text)) and not VALUE.fullmatch(text)


def is_prose(text: str) -> bool:
    """Whether a text is marked as a footnote, or has a word before its last space."""
    return bool(MARKED.match(text) or re.search(r"[^\W\d]{2}", text.rpartition(" ")[0]))


def _texts(cells: Cells, row: int) -> list[str]:
    """Return the cells of a row that are not empty, from the left."""
    texts = (cells.text(row, at) for at in sorted(cells.data))
    return [text for text in texts if text]


def _has_known_label(cells: Cells, row: int) -> bool:
    """Whether the row belongs to a group of the rows above."""
    for position in cells.columns.labels.values():
        column = cells.data[position]
        above = column[max(row - limits.END_ROWS, 0) : row]
        if cells.text(row, position) and (above == column[row]).any():
            return True
    return False


def _is_remark(cells: Cells, row: int) -> bool:
    """Whether a row has no value, and has words that belong to no group."""
    if any(numbers[row] is not None for numbers in cells.numbers.values()):
        return False
    if any(VALUE.fullmatch(cells.text(row, at)) for at in cells.columns.values.values()):
        return False
    texts = _texts(cells, row)
    if texts and MARKED.match(texts[0]):
        return True
    worded = all(has_words(text) and fold(text) not in MISSING for text in texts)
    # A remark is one cell alone, among columns that the table fills; or else it is sentences.
    alone = len(texts) < min(len(cells.data), 2)
    sentences = all(len(text.split()) >= _WORDS_IN_SENTENCE for text in texts)
    return worded and (alone or sentences) and not _has_known_label(cells, row)


def _remarks_start(cells: Cells) -> int | None:
    """Return where the last rows begin, if they follow an empty one and each is only a remark."""
    start = None
    for row in reversed(range(max(cells.height - limits.FOOTNOTE_ROWS, 1), cells.height)):
        if not _is_remark(cells, row):
            break
        follows_empty_row = cells.line(row) - cells.line(row - 1) > 1
        if follows_empty_row:
            start = row
    return start


def _prose_column(cells: Cells) -> int:
    """Return the column where a footnote would be: the leftmost, unless a label is so marked."""
    for at in cells.columns.labels.values():
        if MARKED.match(cells.text(cells.height - 1, at)):
            return at
    return min(cells.data)


def _prose_start(cells: Cells, notes: list[str]) -> int | None:
    """Return where the last rows begin, if enough signs set them apart. One sign gets a note."""
    at = _prose_column(cells)
    if not is_text(cells.data[at].dtype) or not is_prose(cells.text(cells.height - 1, at)):
        return None
    top = max(cells.height - limits.END_ROWS, 0)
    texts = [tidy(text or "") for text in cells.data[at][top:].cast(pl.String)]
    start = len(texts)
    for index in reversed(range(max(len(texts) - limits.FOOTNOTE_ROWS, 1), len(texts))):
        text = texts[index]
        if not is_prose(text) or texts.count(text) > 1 or _has_known_label(cells, top + index):
            break
        start = index
    doubtful = None
    for index in range(start, len(texts)):
        row = top + index
        signs = _count_signs(cells, row, above=texts[:index], rest=texts[index:])
        if signs >= _ENOUGH_SIGNS:
            return row
        if signs > 0 and doubtful is None and not _names_summary(texts[index]):
            doubtful = row
    if doubtful is not None and at not in cells.columns.values.values():
        notes.append(
            f"{show(cells.text(doubtful, at))} ({cells.place(doubtful)}) was read as data; "
            "if it is a footnote, remove it."
        )
    return None


def _names_summary(text: str) -> bool:
    """Whether a text plainly names a summary. Such a row is checked later, and has its own note."""
    summary = named_by(text)
    return summary is not None and summary.statistic.plain


def _count_signs(cells: Cells, row: int, above: list[str], rest: list[str]) -> int:
    """Count what sets the rows from `row` on apart from the data. `above` and `rest` are one
    column's texts before that row, and from it on."""
    longest = max(len(text.split()) for text in above)
    if not all(MARKED.match(text) or len(text.split()) > longest for text in rest):
        return 0
    if MARKED.match(rest[0]):
        return 0 if any(map(MARKED.match, above)) else _ENOUGH_SIGNS
    much_longer = len(rest[0].split()) > longest + 1
    first_colon = ": " in rest[0] and ":" not in "".join(above)
    # A blank row is a sign, unless the table has them throughout.
    after_blank = cells.line(row) - cells.line(row - 1) > 1
    unbroken_above = cells.line(row - 1) - cells.line(row - len(above)) == len(above) - 1
    ragged = cells.line(row) in cells.faults or cells.line(row) in cells.short
    signs = [
        much_longer or first_colon,
        after_blank and unbroken_above,
        ragged or _has_first_space_after_comma(cells, row),
    ]
    return signs.count(True)


def _has_first_space_after_comma(cells: Cells, row: int) -> bool:
    """Whether a row's second field begins with a space, as in prose, and the one above does not."""
    if len(cells.data) < 2:
        return False
    second = sorted(cells.data)[1]
    spaced_above = cells.spelling(row - 1, second).startswith(" ")
    return not spaced_above and cells.spelling(row, second).startswith(" ")
