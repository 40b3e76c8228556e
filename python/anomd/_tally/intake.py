"""Counting batches of rows into a new table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.frames import read_columns
from .._input.labels import combinations, encode, plain_labels
from .._input.row_order import check_row_order
from .._input.shapes import check_length
from .._input.values import as_sample
from .._types import Array
from .labels import LabelType, check_distinct, declared_order, plain_labels_of
from .table import Group, Spec, Table, ValueType, check_groups, number_groups

#: Values that must be converted to doubles are taken so many at a time.
_ROWS_AT_ONCE = 2**22


class Constant(NamedTuple):
    """Stands for a column that has one label in every row, as a folder's name gives it."""

    label: Any


class Unordered(NamedTuple):
    """Holds a column of categories whose order is an accident of reading, and was not declared."""

    column: Any


class _Labels(NamedTuple):
    """One column of a batch. Its missing rows have a code like any other, whose label is None."""

    #: None if every row has the one label.
    codes: Array | None
    labels: list[Any]
    label_type: LabelType


def _read_labels(column: Any, name: Any, workers: int) -> _Labels:
    if isinstance(column, Constant):
        if column.label is None:
            return _Labels(None, [None], LabelType())
        return _Labels(None, *plain_labels_of([column.label], name))
    is_unordered = isinstance(column, Unordered)
    coded = encode(column.column if is_unordered else column, f"column {name!r}", workers)
    check_groups(len(coded.labels))
    labels, label_type = plain_labels_of(plain_labels(coded.labels), name)
    check_distinct(labels, name)
    levels = coded.levels[0]
    if levels is not None and not is_unordered:
        label_type = label_type.joined(declared_order(levels, name), name)
    if coded.codes.max(initial=0) == len(labels):
        labels.append(None)
    return _Labels(coded.codes, labels, label_type)


def _groups_of(columns: list[_Labels], rows: int, workers: int) -> tuple[Array, list[Group]]:
    """Return a code for each row, and the combination of labels that each code stands for."""
    varying = [(own.codes, len(own.labels)) for own in columns if own.codes is not None]
    if not varying:
        return np.zeros(rows, np.uint8), [tuple(own.labels[0] for own in columns)]
    codes, parts = combinations(varying, workers)
    count = len(parts[0])
    check_groups(count)
    each_part = iter(parts)
    labels = []
    for own in columns:
        if own.codes is None:
            labels.append(own.labels * count)
        else:
            labels.append([own.labels[code] for code in next(each_part).tolist()])
    return codes, list(zip(*labels, strict=True))


class Intake:
    """Takes one batch after another, on one thread at a time. After an error it is of no use."""

    def __init__(self, spec: Spec, workers: int) -> None:
        self._spec = spec
        self._workers = workers
        self._groups: dict[Group, int] = {}
        self._label_types = [LabelType()] * len(spec.labels)
        self._value_types = [ValueType()] * len(spec.values)
        self._intakes = [_core.Intake(spec.max_values) for _ in spec.values]

    def add(self, frame: Any) -> int:
        """Count the rows of a frame, or a dict of columns, in memory. Return their number."""
        spec = self._spec
        columns = read_columns(frame, [*spec.values, *spec.labels])
        check_row_order(*columns.values())
        arrays = self._read_values(columns)
        first = f"column {spec.values[0]!r}"
        rows = len(arrays[0])
        for name, array in zip(spec.values, arrays, strict=True):
            check_length(first, rows, f"column {name!r}", len(array))
        labels = [_read_labels(columns[name], name, self._workers) for name in spec.labels]
        for name, own in zip(spec.labels, labels, strict=True):
            if own.codes is not None:
                check_length(first, rows, f"column {name!r}", len(own.codes))
        if rows == 0:
            return 0

        for place, (name, own) in enumerate(zip(spec.labels, labels, strict=True)):
            self._label_types[place] = self._label_types[place].joined(own.label_type, name)
        codes, groups = _groups_of(labels, rows, self._workers)
        numbers = number_groups(self._groups, groups)
        for intake, array in zip(self._intakes, arrays, strict=True):
            is_ready = array.dtype == np.float64 and array.flags.c_contiguous
            step = min(rows, _core.max_values) if is_ready else _ROWS_AT_ONCE
            for start in range(0, rows, step):
                some = slice(start, start + step)
                intake.add(array[some], codes[some], numbers, self._workers)
        return rows

    def _read_values(self, columns: Mapping[Any, Any]) -> list[Array]:
        arrays = []
        for place, name in enumerate(self._spec.values):
            values = as_sample(columns[name], f"column {name!r}", ranks=True, empty=True)
            array = values.array
            # A batch with no values has no unit, and may have been given any type.
            has_values = len(array) > 0 and not (np.isnan(array[0]) and np.isnan(array).all())
            if has_values:
                found = ValueType(values.scales[0], bool(np.any(values.single)))
                self._value_types[place] = self._value_types[place].joined(found, name)
            arrays.append(array)
        return arrays

    def table(self) -> Table:
        """Return all that has been counted."""
        return Table(
            self._spec,
            self._groups,
            tuple(self._label_types),
            tuple(self._value_types),
            tuple(intake.finish(self._workers) for intake in self._intakes),
        )


def table_of(frame: Any, spec: Spec, workers: int) -> Table:
    intake = Intake(spec, workers)
    intake.add(frame)
    return intake.table()
