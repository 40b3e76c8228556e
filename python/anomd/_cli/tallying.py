"""Counting a command's files into a tally, whose labels are those of the ordinary reader."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import polars as pl

from .._api.tally import Tally
from .._engine.progress import progress_bar
from .._files import ReadOptions, Table
from .._files.conventions import Conventions
from .._files.paths import Files, find_files
from .._files.plain_parquet import StoredColumn, cleaned_labels, plain_columns
from .._files.request import Request
from .._files.stacking import Stack


def tally_files(args: Namespace, values: list[str], labels: list[str]) -> Table:
    """Return a table whose data are a tally, and whose frame is empty."""
    files = find_files(args.files)
    request = Request(values, labels, ReadOptions.from_flags(args), counted=True)
    columns = plain_columns(files, request)
    if columns is None:
        return _a_file_at_a_time(args, files, request)
    return _a_batch_at_a_time(args, files, request, columns)


def _shows_progress(args: Namespace) -> bool:
    return getattr(args, "progress", sys.stderr is not None and sys.stderr.isatty())


def _new_tally(args: Namespace, values: list[str], labels: list[str], progress: bool) -> Tally:
    """The `values` end with any covariates, which a tally keeps among its labels."""
    counted = len(values) - len(args.covariates or ())
    given = {name: own for name, own in vars(args).items() if name in ("max_values", "workers")}
    return Tally(values[:counted], [*labels, *values[counted:]], progress=progress, **given)


def _a_batch_at_a_time(
    args: Namespace, files: Files, request: Request, columns: list[StoredColumn]
) -> Table:
    names = [column.name for column in columns]
    count = len(names) - len(request.labels)
    values, labels = names[:count], names[count:]
    tally = _new_tally(args, values, labels, _shows_progress(args))
    tally.update(files.paths)
    if tally.n == 0:
        raise ValueError("there are column names but no rows of data")
    notes = list(files.notes)
    for column in columns[count:]:
        labels_met = tally._labels(column.name)
        tally._relabel(column.name, cleaned_labels(column, labels_met, request.options, notes))
    return _table_of(tally, values, labels, notes, typed=True)


def _a_file_at_a_time(args: Namespace, files: Files, request: Request) -> Table:
    stack = Stack(files, request)
    tally = None
    with progress_bar("tally", _shows_progress(args)) as progress:
        for part in stack.parts(progress):
            if len(stack.labels) > len(request.labels):
                raise ValueError(
                    f"--tally cannot use the weight variable {list(stack.labels)[-1]!r}: "
                    "leave out --tally"
                )
            if tally is None:
                tally = _new_tally(args, list(stack.values), list(stack.labels), progress=False)
            tally.update({name: _with_nanoseconds(column) for name, column in part.items()})
            del part  # The next file should not have to share the memory with this.
    assert tally is not None  # The stack refuses files without any rows.
    for name, joined in stack.labels.items():
        tally._relabel(name, joined.as_in_whole(tally._labels(name)))
    return _table_of(tally, list(stack.values), list(stack.labels), stack.notes(), stack.all_typed)


def _with_nanoseconds(column: pl.Series) -> Any:
    """Polars gives its times to Python without them, which could join two labels."""
    return column.to_arrow() if column.dtype.is_temporal() else column


def _table_of(
    tally: Tally, values: list[str], labels: list[str], notes: Sequence[str], typed: bool
) -> Table:
    conventions = Conventions(typed=typed)
    return Table(pl.DataFrame(), tuple(values), tuple(labels), tuple(notes), tally, conventions)
