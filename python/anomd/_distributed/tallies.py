"""A tally of a Dask frame: one for each partition, and then a tree of merges."""

import functools
from collections.abc import Callable
from typing import Any

from .._input.frames import check_names
from .._tally.intake import table_of
from .._tally.table import Spec, Table
from .parquet import naming_files
from .scheduler import delayed, gather

#: A task merges so many tables, which its worker must hold at once.
_BRANCHES = 4


def _merged(*tables: Table) -> Table:
    return functools.reduce(Table.merged, tables)


def table_on_dask(
    frame: Any, spec: Spec, report: Callable[[int, int | None], None] | None
) -> Table:
    if not hasattr(frame, "columns"):
        raise TypeError(f"on Dask, a tally reads a frame, and not {type(frame).__name__}")
    names = [*spec.values, *spec.labels]
    check_names(frame, names)
    count = delayed(functools.partial(table_of, spec=spec, workers=1), name="tally")
    tables = [count(partition) for partition in frame[names].to_delayed()]
    while len(tables) > 1:
        starts = range(0, len(tables), _BRANCHES)
        tables = [delayed(_merged)(*tables[start : start + _BRANCHES]) for start in starts]
    progress = None if report is None else lambda share: report(round(100 * share), 100)
    with naming_files(frame):
        (table,) = gather(tables, progress)
    found: Table = table
    return found
