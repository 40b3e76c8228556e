"""A tally of a Dask frame: one for each partition, and then a tree of merges."""

import functools
from collections.abc import Collection
from typing import Any

from .._input.frames import check_names, read_columns
from .._input.series import is_categorical
from .._tally.intake import Unordered, table_of
from .._tally.sources import Report
from .._tally.table import Spec, Table
from .parquet import categories_from_folders, naming_files
from .scheduler import delayed, gather, merged_in_tree


def _counted(partition: Any, index: int, spec: Spec, declared: Collection[Any]) -> Table:
    """Count one partition. Only the `declared` labels keep the order of their categories."""
    try:
        columns = read_columns(partition, [*spec.values, *spec.labels])
        for name in spec.labels:
            if name not in declared:
                columns[name] = Unordered(columns[name])
        return table_of(columns, spec, workers=1)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"partition {index}: {error}") from None


def _merged(*tables: Table) -> Table:
    return functools.reduce(Table.merged, tables)


def table_on_dask(frame: Any, spec: Spec, report: Report | None) -> Table:
    """Read each partition once. The `report` is given percentages in place of rows."""
    is_frame = hasattr(frame, "columns") and frame.ndim == 2  # A series has `columns` too.
    if not is_frame:
        raise TypeError(f"on Dask, a tally reads a frame, and not {type(frame).__name__}")
    names = [*spec.values, *spec.labels]
    check_names(frame, names)
    categorical = {name for name in spec.labels if is_categorical(frame[name])}
    declared = categorical - categories_from_folders(frame, categorical)
    count = delayed(functools.partial(_counted, spec=spec, declared=declared))
    tables = [count(part, index) for index, part in enumerate(frame[names].to_delayed())]
    # Progress is told by these small results, since waiting on the tables would keep them all.
    sizes = [] if report is None else [table.n for table in tables]
    progress = None if report is None else lambda share: report(int(100 * share), 100)
    with naming_files(frame):
        whole: Table = gather([*sizes, merged_in_tree(_merged, tables)], progress)[-1]
    return whole
