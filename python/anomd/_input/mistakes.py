"""Notes on arguments that can be analysed, but were probably meant otherwise."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._notes import Code, Note
from .._types import Array
from .values import Values

#: The names that people give a column which identifies the rows.
_IDENTIFIER = (
    r"(?i)(\w*[_. ])?(id|index|rownames?)|(row|block|subj(ect)?|participant|patient)[_. ]?"
    r"(id|no|nr|num(ber)?)?|unnamed: 0"
)
#: Fewer consecutive numbers than this are never taken for the rows' numbers.
_SHORTEST_COUNT = 4
#: A few small measurements can run on by chance, so a shorter count must start from 0 or 1.
_SHORTEST_COUNT_FROM_ANYWHERE = 8

#: A frame of more rows than this is not taken for a table of counts.
_MOST_CATEGORIES = 50
#: Up to this many rows are taken for categories however little they vary.
_FEW_CATEGORIES = 5

#: A shorter sample is never suspected of being labels.
_FEWEST_LABELLED_ROWS = 6
#: A sample with more distinct values than this is not suspected of being labels.
_MOST_LABELS = 10
#: Whole numbers are plainly no labels if they take at least this many values.
_FEWEST_MEASURED_VALUES = 8
#: About this many of a sample's values are looked at first.
_GLIMPSE = 64


def _counts_rows(column: Array) -> bool:
    """Whether a column rises by one in each row."""
    n = len(column)
    if n < _SHORTEST_COUNT or column.ndim > 1 or column.item(-1) - column.item(0) != n - 1:
        return False
    if n < _SHORTEST_COUNT_FROM_ANYWHERE and column[0] not in (0, 1):
        return False
    return bool((np.diff(column) == 1).all())


def _is_named_as_identifier(name: Any, column: Array) -> bool:
    """Whether a column has an identifier's name, and distinct whole numbers to go with it."""
    if not (isinstance(name, str) and re.fullmatch(_IDENTIFIER, name)) or column.ndim > 1:
        return False
    return len(column) > 2 and (column == column.round()).all() and len(set(column)) == len(column)


def identifier_notes(labels: Sequence[Any], columns: Sequence[Array]) -> list[Note]:
    """Note a column of wide data that only numbers the rows."""
    counting = [_counts_rows(column) for column in columns]
    made_up = counting.count(True) > 1
    is_table = len({len(column) for column in columns}) <= 1
    if made_up or not is_table:
        counting = [False] * len(counting)
    return [
        Note(Code.IDENTIFIER_AS_GROUP, label=label, counts_rows=counts_rows)
        for label, column, counts_rows in zip(labels, columns, counting, strict=True)
        if counts_rows or _is_named_as_identifier(label, column)
    ]


def _has_categories_as_index(frame: Any) -> bool:
    """Whether a frame of pandas has a few rows, whose index names them and is no identifier."""
    index: Any = getattr(frame, "index", None)
    if not hasattr(index, "names") or len(frame) > _MOST_CATEGORIES:
        return False
    if type(index).__name__ == "RangeIndex":
        return False
    name = index.names[0]
    only_numbers_rows = name is None and index.dtype.kind in "iu"
    return not only_numbers_rows and not re.fullmatch(_IDENTIFIER, str(name))


def table_notes(frame: Any, columns: Sequence[Array]) -> list[Note]:
    """Note wide data that look like a cross-tabulation: a few rows of whole numbers, named by their
    index, which vary as counts of unequal categories do and as ratings do not."""
    if not _has_categories_as_index(frame):
        return []
    cells = np.array(columns)
    if (cells < 0).any():
        return []
    # The counts of equally likely categories would have a variance about equal to their mean.
    uneven = len(frame) <= _FEW_CATEGORIES or cells.var(axis=1).sum() > 2 * cells.mean(axis=1).sum()
    if (cells != cells.round()).any() or not uneven:
        return []
    return [Note(Code.COUNTS_AS_VALUES)]


def _glimpse(sample: Values) -> set[float]:
    """Return the distinct values among a few of a sample's, leaving out NaN."""
    step = len(sample.array) // _GLIMPSE | 1  # An even step would miss one of alternating labels.
    return {value for value in sample.array[::step].tolist() if value == value}


def _are_whole(values: set[float]) -> bool:
    return all(value % 1 == 0 for value in values)


def _look_like_labels(few: set[float], many: set[float]) -> bool:
    """Whether the `few` distinct values of one sample seem to label the `many` of another."""
    if not (2 <= len(few) <= _MOST_LABELS and len(many) > 2 * len(few) and _are_whole(few)):
        return False
    if not _are_whole(many):
        return True
    # Two samples of counts may differ widely, but then both are whole and they overlap.
    return len(few) == 2 and few.isdisjoint(many) and len(many) >= _FEWEST_MEASURED_VALUES


def labels_as_sample_notes(x: Values, y: Values, paired: bool) -> list[Note]:
    """Note a sample of a few whole numbers beside an equally long one on another scale."""
    if x.array.ndim > 1 or x.array.shape != y.array.shape or len(x.array) < _FEWEST_LABELLED_ROWS:
        return []
    if x.array.item(0) % 1 > 0 and y.array.item(0) % 1 > 0:  # The usual case, found at once.
        return []
    labels, values = x, y
    few, many = _glimpse(x), _glimpse(y)
    if len(few) > len(many):
        labels, values = y, x
        few, many = many, few
    if not _look_like_labels(few, many):
        return []
    distinct = len(np.unique(labels.array[~np.isnan(labels.array)]))
    if distinct > _MOST_LABELS:
        return []
    return [
        Note(
            Code.LABELS_AS_SAMPLE,
            labels_name=labels.name,
            values_name=values.name,
            distinct=distinct,
            paired=paired,
        )
    ]
