"""Rows between the header and the data: units, a survey's questions, and Qualtrics' codes."""

import re

from .cells import Cells, is_text
from .messages import listing
from .request import Request
from .words import MISSING, NUMBER, VALUE, fold

#: Words that stand for a value, though they are no number.
_NO_UNIT = re.compile(r"(?i)[-+]?inf(inity)?|true|false|[<>≤≥].*|n\.? ?d\.?|b[dq]l|lo[dq]|trace")
#: A short word that is taken for a unit, such as "kg".
_UNIT = re.compile(r"[^\d ]{1,4}")
#: How each cell begins in the row of codes that Qualtrics writes.
_QUALTRICS_CODE = '{"ImportId":'
#: Qualtrics' row of codes is among this many first rows.
_MOST_ROWS = 3
#: The first row is judged against the others among this many.
_ROWS_COMPARED = 20


def without_subheadings(cells: Cells, request: Request, notes: list[str]) -> Cells:
    count = _count_subheadings(cells, request)
    if count == 0:
        return cells
    first_texts = _texts(cells, 0, request)
    units = {text.strip("()[] ") for text in first_texts}
    if request.wide and len(units) > 1 and all(map(_UNIT.fullmatch, units)):
        raise ValueError(
            f"{cells.place(0)} gives the groups different units ({listing(sorted(units))}): "
            "convert them to one, or remove that row if those are no units"
        )
    return cells.leave_out(range(count), "part of the header", listing(first_texts, 3), notes)


def _texts(cells: Cells, row: int, request: Request) -> list[str]:
    """Return a row's value cells that are written as text and are not missing."""
    positions = cells.columns.values.values()
    texts = (cells.text(row, at) for at in positions if is_text(cells.data[at].dtype))
    return [x for x in texts if fold(x) not in MISSING and x not in request.options.missing]


def _count_subheadings(cells: Cells, request: Request) -> int:
    """Return how many of the first rows belong to the header. The last row never does."""
    if cells.height < 2:
        return 0
    for row in range(min(_MOST_ROWS, cells.height - 1)):
        if any(text.startswith(_QUALTRICS_CODE) for text in _texts(cells, row, request)):
            return row + 1
    rows_below = range(1, min(cells.height, _ROWS_COMPARED))
    below = [text for row in rows_below for text in _texts(cells, row, request)]
    return 1 if _is_subheading(cells, _texts(cells, 0, request), below) else 0


def _first_row_has_stored_number(cells: Cells) -> bool:
    return any(
        cells.numbers.get(at, cells.data[at])[0] is not None
        for at in cells.columns.values.values()
        if at in cells.numbers or not is_text(cells.data[at].dtype)
    )


def _is_subheading(cells: Cells, own: list[str], below: list[str]) -> bool:
    """Whether the first row's values are words, those below are numbers, and it is of no group."""
    if not own or _first_row_has_stored_number(cells):
        return False
    if any(NUMBER.match(text) or _NO_UNIT.fullmatch(text) for text in own):
        return False
    if not all(VALUE.fullmatch(text) or NUMBER.fullmatch(text) for text in below):
        return False
    labels = cells.columns.labels.values()
    filled_labels = [at for at in labels if cells.text(0, at)]
    like_a_value = any(map(VALUE.fullmatch, own))
    if labels and not filled_labels:
        # A unit may have a digit, unless the values are written like that.
        return not like_a_value or all(map(NUMBER.fullmatch, below))
    if like_a_value:
        return False
    if not labels:
        return len(own) >= min(len(cells.columns.values), 2)
    label_recurs = any((cells.data[at][1:] == cells.data[at][0]).any() for at in filled_labels)
    return not label_recurs
