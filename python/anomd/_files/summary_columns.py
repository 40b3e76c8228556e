"""A wide file's columns that sum up the others."""

from typing import Any

import numpy as np
import polars as pl

from .cells import Cells, ends
from .statistics import Statistic, agrees, decimals_of, named_by
from .words import listing, show


def without_summary_columns(
    columns: list[pl.Series], cells: Cells, notes: list[str]
) -> list[pl.Series]:
    """Leave out a wide file's outer columns that sum up the others in every row."""
    names = [named_by(column.name) for column in columns]
    suspect = [name is not None and (not name[1] or name[0].plain) for name in names]
    groups = [i for i in range(len(columns)) if not suspect[i]]
    if len(groups) in (0, len(columns)):
        return columns
    sample = np.array([ends(column).cast(pl.Float64).to_numpy() for column in columns])
    left_out = []
    for i, (column, name) in enumerate(zip(columns, names, strict=True)):
        if name is None or not suspect[i] or groups[0] < i < groups[-1]:
            continue
        statistic, fits = name[0], np.zeros(1, bool)
        # The first column may number the rows.
        for others in (groups, groups[1:]):
            if len(others) > 1 and _matches(sample[i], statistic, sample[others]).mean() > 0.5:
                whole = np.array([columns[j].cast(pl.Float64).to_numpy() for j in (i, *others)])
                found = _matches(whole[0], statistic, whole[1:])
                fits = found if found.mean() > fits.mean() else fits
        if fits.all():
            left_out.append(column.name)
        elif statistic.plain and fits.any():
            row = int(column.is_not_null().arg_true()[int(fits.argmin())])
            raise ValueError(
                f"column {show(column.name)} is the {statistic.name} of the others in most rows, "
                f"but not in {cells.place(row)}: name the groups with --value"
            )
        elif statistic.plain and not name[1] and i > groups[-1]:
            notes.append(
                f"Column {show(column.name)} is not the {statistic.name} of the others, and was "
                "read as a group; if it is none, name the groups with --value."
            )
    if left_out:
        notes.append(f"Left out as summing up other columns: {listing(left_out)}.")
    return [column for column in columns if column.name not in left_out]


def _matches(shown: Any, statistic: Statistic, others: Any) -> Any:
    """For each row that has a value, whether it is the statistic of the other columns."""
    present = ~np.isnan(shown)
    if not present.any():
        return np.zeros(1, bool)
    return agrees(shown[present], statistic, others[:, present].T, decimals_of(shown))
