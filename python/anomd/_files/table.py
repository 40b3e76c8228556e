"""From a file to a table of clean columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._extras import require
from .header import Request
from .options import ReadOptions
from .source import format_of, opened

if TYPE_CHECKING:
    import polars as pl

_DETECT = ReadOptions()


@dataclass(frozen=True)
class Table:
    """The columns asked for, under the file's own names (trimmed), and notes for the user."""

    frame: pl.DataFrame
    values: tuple[str, ...]
    labels: tuple[str, ...]
    notes: tuple[str, ...]


def read_table(
    source: str,
    *,
    values: Sequence[str] | None,
    labels: Sequence[str],
    options: ReadOptions = _DETECT,
) -> Table:
    """Read the named columns of a CSV, TSV, xlsx or Parquet file, or of "-", standard input.

    `values=None` means every column not in `labels`. Values are Float64 (or all Int64, if doubles
    would lose digits) and labels are Enums, except that Parquet's labels keep their type unless it
    declares an order, and its durations and ordered levels stay Durations and Enums. Whatever is
    wrong or ambiguous raises a one-line ValueError.
    """
    require("polars", "cli")
    import polars as pl

    from .cells import is_text
    from .delimited import read_delimited
    from .footnotes import without_footnotes
    from .labels import read_labels
    from .numbers import on_its_scale, read_numbers
    from .parquet import read_parquet
    from .summary_columns import without_summary_columns
    from .summary_rows import without_summary_rows

    notes: list[str] = []
    with opened(source) as content:
        kind = format_of(content.data)
        read = read_parquet if kind == "parquet" else read_delimited
        if kind == "xlsx":
            from .workbook import read_workbook as read
        cells = read(content, Request(values, labels, options), notes)
    if not cells.height:
        raise ValueError("the file has column names but no rows of data")
    cells = without_summary_rows(without_footnotes(cells, notes), options, notes)
    cells.check_unnamed(notes)
    columns = read_numbers(cells, options, notes)
    if values is None:
        columns = without_summary_columns(columns, cells, notes)
    columns = [on_its_scale(column, cells) for column in columns]
    names = tuple(column.name for column in columns)
    for name, position in cells.columns.labels.items():
        column = cells.data[position].alias(name)
        if is_text(column.dtype):
            clean = read_labels(cells, name, options, notes)
            keep_type = kind == "parquet" and column.dtype != pl.Enum
            column = clean.cast(pl.String).cast(column.dtype) if keep_type else clean
        else:
            column = column.fill_nan(None) if column.dtype.is_float() else column
            if options.missing and column.dtype.is_numeric():
                codes = pl.Series(options.missing).cast(column.dtype, strict=False).drop_nulls()
                column = column.set(column.is_in(codes.to_list()).fill_null(False), None)
        columns.append(column)
    return Table(
        pl.DataFrame(columns),
        names,
        tuple(cells.columns.labels),
        tuple(notes),
    )
