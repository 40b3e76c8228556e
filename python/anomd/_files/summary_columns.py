"""Columns that sum up others. A name raises the suspicion, and arithmetic decides."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from .._types import Array
from .cells import Cells, ends
from .messages import listing, show
from .statistics import Statistic, agrees, decimals_of, named_by


def without_summary_columns(
    columns: list[pl.Series], cells: Cells, notes: list[str]
) -> list[pl.Series]:
    """Leave out a wide file's outer columns that sum up the others in every row."""
    suspects = {}
    for i, column in enumerate(columns):
        name = named_by(column.name)
        if name is not None and (not name.of or name.statistic.plain):
            suspects[i] = name
    groups = [i for i in range(len(columns)) if i not in suspects]
    if not suspects or not groups:
        return columns
    sample = _as_matrix(map(ends, columns))
    left_out = []
    for i, (statistic, of) in suspects.items():
        if groups[0] < i < groups[-1]:
            continue
        column = columns[i]
        fits = _best_fit(columns, sample, i, groups, statistic)
        if fits.all():
            left_out.append(column.name)
        elif statistic.plain and fits.any():
            row = int(column.is_not_null().arg_true()[int(fits.argmin())])
            raise ValueError(
                f"column {show(column.name)} is the {statistic.name} of the others in most rows, "
                f"but not in {cells.place(row)}: name the groups with --value"
            )
        elif statistic.plain and not of and i > groups[-1]:
            notes.append(
                f"Column {show(column.name)} is not the {statistic.name} of the others, and was "
                "read as a group; if it is none, name the groups with --value."
            )
    if left_out:
        notes.append(f"Left out as summing up other columns: {listing(left_out)}.")
    return [column for column in columns if column.name not in left_out]


def _as_matrix(columns: Iterable[pl.Series]) -> Array:
    """Return an array with a row for each column."""
    return np.array([column.cast(pl.Float64).to_numpy() for column in columns])


def _best_fit(
    columns: list[pl.Series], sample: Array, suspect: int, groups: list[int], statistic: Statistic
) -> Array:
    """Return which of a suspect's values sum up the groups. The whole table is compared only if
    most rows of its `sample` agree; otherwise the answer is a single False."""
    best = np.zeros(1, bool)
    for others in (groups, groups[1:]):  # The first column may number the rows.
        if len(others) > 1 and _matches(sample[suspect], statistic, sample[others]).mean() > 0.5:
            whole = _as_matrix(columns[i] for i in (suspect, *others))
            fits = _matches(whole[0], statistic, whole[1:])
            if fits.mean() > best.mean():
                best = fits
    return best


def _matches(shown: Array, statistic: Statistic, others: Array) -> Array:
    """Return, for each row that has a value, whether it is the statistic of the other columns."""
    present = ~np.isnan(shown)
    if not present.any():
        return np.zeros(1, bool)
    return np.asarray(agrees(shown[present], statistic, others[:, present].T, decimals_of(shown)))
