"""A table as counted rows: for an analysis, and for the user's own frames."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.labels import Coded, CodedColumn
from .._input.rounded import Rounded
from .._input.scales import NUMBERS, Scale
from .._input.tallied import TalliedRows
from .._input.values import ReadColumn, Values
from .._types import Array
from .table import Table

#: In a smaller group, a few chance ties would be a large share of the pairs.
_ROWS_TO_JUDGE_A_GROUP = 100


class _Margin(NamedTuple):
    """The groups that are left when all but some columns of labels are summed over."""

    #: A row for each, with the place of each label that is kept.
    codes: Array
    #: Its number for each of the table's groups.
    numbers: Array


def _margin(table: Table, labels: Sequence[Any]) -> _Margin:
    ordered = table.ordered
    kept = ordered.codes[:, [table.spec.labels.index(name) for name in labels]]
    if not labels:
        return _Margin(kept[:1], np.zeros(len(kept), np.uint32))
    codes, numbers = np.unique(kept, axis=0, return_inverse=True)
    return _Margin(codes, numbers.ravel()[ordered.places].astype(np.uint32))


def shown_labels(table: Table, name: Any) -> list[Any]:
    """Return a column's labels in order. Whole numbers among floats are floats again."""
    labels = table.ordered.labels[table.spec.labels.index(name)]
    if any(isinstance(label, float) for label in labels):
        return [float(x) if isinstance(x, int) and float(x) == x else x for x in labels]
    return labels


def _coded(table: Table, name: Any, codes: Array) -> Coded:
    """Return a column of labels, given the place of each row's label."""
    labels = shown_labels(table, name)
    fits_a_byte = len(labels) <= np.iinfo(np.uint8).max
    return Coded(codes.astype(np.uint8 if fits_a_byte else np.uint32), labels)


class _Cells(NamedTuple):
    """One column's rows, group after group."""

    values: Array
    groups: Array
    counts: Array


def _side_by_side(columns: list[_Cells], group_count: int) -> tuple[list[Array], Array, Array]:
    """Return each column's values, each row's group, and a column of counts for each column.

    Each column has rows of its own. To share their labels, a column with fewer rows in some group
    than another has is filled out with rows that count for nothing.
    """
    sizes = [np.bincount(own.groups, minlength=group_count) for own in columns]
    longest = np.max(sizes, axis=0)
    counts = np.zeros((longest.sum(), len(columns)), np.uint64, order="F")
    values = []
    for place, (own, own_sizes) in enumerate(zip(columns, sizes, strict=True)):
        filling_before = np.concatenate([[0], np.cumsum(longest - own_sizes)])
        rows = np.arange(len(own.groups)) + filling_before[own.groups]
        counts[rows, place] = own.counts
        filled = np.zeros(len(counts))
        filled[rows] = own.values
        values.append(filled)
    return values, np.repeat(np.arange(group_count), longest), counts


def _read_column(table: Table, name: Any, array: Array) -> ReadColumn:
    scale, single = table.value_types[table.spec.values.index(name)]
    scales = (NUMBERS if scale is None else scale,)
    return ReadColumn(Values(array, f"the tally's column {name!r}", single, scales))


def _is_complete(table: Table, labels: Sequence[Any], margin: _Margin) -> Array:
    """Return whether each group of a margin has all of its labels."""
    missing = [len(table.ordered.labels[table.spec.labels.index(name)]) for name in labels]
    return np.asarray((margin.codes != np.array(missing, np.uint32)).all(axis=1))


def _coarseness(histograms: list[_core.Histograms], groups: int) -> Array:
    """Return the three arrays of `Rounded`, with a row for each of the first so many groups."""
    return np.stack([own.coarseness(groups) for own in histograms], axis=-1)


def _rounding(
    table: Table,
    histograms: list[_core.Histograms],
    margin: _Margin,
    labels: Sequence[Any],
    by: Sequence[Any],
) -> Rounded | None:
    """Describe the rounding for each key, in the order that `by=` gives them, and each column. The
    `histograms` have the groups of the `margin` of the `labels`."""
    precision = max(own.precision for own in histograms)
    if precision == 0:
        return None
    keys = _margin(table, by)
    key_count = len(keys.codes)
    key_of_group = np.empty(len(margin.codes), np.uint32)
    key_of_group[margin.numbers] = keys.numbers
    is_complete = _is_complete(table, labels, margin)
    # An analysis leaves out the rows that lack a label, so they go beyond the last key.
    key_of_group[~is_complete] = key_count
    of_keys = [own.regrouped(key_of_group) for own in histograms]
    rows, tied_share, rows_at_median = _coarseness(of_keys, key_count)

    # Two narrow groups may be tied with each other, though they have few of all the pairs.
    own_rows, own_tied_share, _ = _coarseness(histograms, len(margin.codes))
    own_tied_share[own_rows < _ROWS_TO_JUDGE_A_GROUP] = 0
    np.maximum.at(tied_share, key_of_group[is_complete], own_tied_share[is_complete])

    kept = _is_complete(table, by, keys)
    return Rounded(precision, rows[kept], tied_share[kept], rows_at_median[kept])


def tallied_rows(
    table: Table, values: Sequence[Any], labels: Sequence[Any], by: Sequence[Any]
) -> TalliedRows:
    """Return some columns of values by some of the labels, of which those in `by` are the keys."""
    margin = _margin(table, labels)
    chosen = [table.settled[table.spec.values.index(name)] for name in values]
    histograms = [own.regrouped(margin.numbers) for own in chosen]
    cells = [_Cells(*own.cells()) for own in histograms]
    if len(cells) == 1:
        arrays, groups, counts = [cells[0].values], cells[0].groups, cells[0].counts
    else:
        arrays, groups, counts = _side_by_side(cells, len(margin.codes))
    columns: dict[Any, Any] = {}
    for name, array in zip(values, arrays, strict=True):
        columns[name] = _read_column(table, name, array)
    for place, name in enumerate(labels):
        of_groups = _coded(table, name, margin.codes[:, place])
        columns[name] = CodedColumn(of_groups._replace(codes=of_groups.codes[groups]))
    return TalliedRows(columns, counts, _rounding(table, histograms, margin, labels, by))


class Listing(NamedTuple):
    """Every row of a table, one column of values after another."""

    labels: dict[Any, Coded]
    #: The place of each row's column among the table's columns of values.
    columns: Array
    values: Array
    counts: Array
    scales: list[Scale]


def listing_of(table: Table) -> Listing:
    ordered = table.ordered
    cells = [_Cells(*own.regrouped(ordered.places).cells()) for own in table.settled]
    values, groups, counts = map(np.concatenate, zip(*cells, strict=True))
    labels = {
        name: _coded(table, name, ordered.codes[groups, place])
        for place, name in enumerate(table.spec.labels)
    }
    columns = np.repeat(np.arange(len(cells)), [len(own.values) for own in cells])
    scales = [NUMBERS if own.scale is None else own.scale for own in table.value_types]
    return Listing(labels, columns, values, counts.astype(np.int64), scales)
