"""Arguments that can be analysed, but were probably meant otherwise."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Array
from .values import Values

_IDENTIFIER = (
    r"(?i)(\w*[_. ])?(id|index|rownames?)|(row|block|subj(ect)?|participant|patient)[_. ]?"
    r"(id|no|nr|num(ber)?)?|unnamed: 0"
)


def _counts_rows(column: Array) -> bool:
    n = len(column)
    if n < 4 or column.ndim > 1 or column.item(-1) - column.item(0) != n - 1:
        return False
    # A few small measurements can run on by chance.
    return (n >= 8 or column[0] in (0, 1)) and bool((np.diff(column) == 1).all())


def _is_named_as_identifier(name: Any, column: Array) -> bool:
    if not (isinstance(name, str) and re.fullmatch(_IDENTIFIER, name)) or column.ndim > 1:
        return False
    return len(column) > 2 and (column == column.round()).all() and len(set(column)) == len(column)


def identifier_notes(labels: Sequence[Any], columns: Sequence[Array]) -> list[str]:
    """Note a column of wide data that only numbers the rows."""
    counts = [_counts_rows(column) for column in columns]
    if sum(counts) > 1 or len({len(column) for column in columns}) > 1:
        counts = [False] * len(counts)  # Such data are made up, or are no table.
    return [
        f"Column {label!r} {'counts' if counted else 'seems to name'} the rows, but was read as a "
        "group: if it is an identifier, leave it out."
        for label, column, counted in zip(labels, columns, counts, strict=True)
        if counted or _is_named_as_identifier(label, column)
    ]


def table_notes(frame: Any, columns: Sequence[Array]) -> list[str]:
    """Note wide data that look like a cross-tabulation: a few rows of whole numbers, named by their
    index, which vary as counts of unequal categories do and as ratings do not."""
    index = getattr(frame, "index", None)
    if not hasattr(index, "names") or len(frame) > 50 or type(index).__name__ == "RangeIndex":
        return []
    cells = np.array(columns)
    named = index.names[0] is not None or index.dtype.kind not in "iu"  # type: ignore[union-attr]
    if not named or re.fullmatch(_IDENTIFIER, str(index.names[0])) or (cells < 0).any():  # type: ignore[union-attr]
        return []
    uneven = len(frame) <= 5 or cells.var(axis=1).sum() > 2 * cells.mean(axis=1).sum()
    if (cells != cells.round()).any() or not uneven:
        return []
    return [
        "The frame looks like a table of counts, but its numbers were read as the values. If they "
        "are counts, give a row for each cell, with its value and its group, and pass counts=."
    ]


def labels_as_sample_notes(x: Values, y: Values, paired: bool) -> list[str]:
    """Note a sample of a few whole numbers beside an equally long one on another scale."""
    if x.array.ndim > 1 or x.array.shape != y.array.shape or len(x.array) < 6:
        return []
    if x.array.item(0) % 1 > 0 and y.array.item(0) % 1 > 0:
        return []
    step = len(x.array) // 64 | 1
    seen = [{value for value in part.array[::step].tolist() if value == value} for part in (x, y)]
    (few, labels), (many, values) = sorted(zip(seen, (x, y), strict=True), key=lambda s: len(s[0]))
    if not (2 <= len(few) <= 10 and len(many) > 2 * len(few) and all(v % 1 == 0 for v in few)):
        return []
    # Two samples of counts may differ widely, but then both are whole and they overlap.
    if all(v % 1 == 0 for v in many) and (len(few) > 2 or few & many or len(many) < 8):
        return []
    distinct = np.unique(labels.array[~np.isnan(labels.array)])
    if len(distinct) > 10:
        return []
    return [
        f"{labels.name[0].upper() + labels.name[1:] if ' ' in labels.name else labels.name} takes "
        f"only {len(distinct)} whole values, and was read as a sample. If it holds the labels of "
        f"{values.name}, pass it as groups={', with blocks=' * paired}."
    ]
