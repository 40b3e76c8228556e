"""From a file to a table of clean columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._extras import require
from .header import Request
from .options import ReadOptions
from .source import format_of, opened

if TYPE_CHECKING:
    import polars as pl

_DETECT = ReadOptions()
_FREE_FORM = ("text", "zip", "xls")


@dataclass(frozen=True)
class Table:
    """The columns asked for, under the file's own names (trimmed), and notes for the user."""

    frame: pl.DataFrame
    values: tuple[str, ...]
    labels: tuple[str, ...]
    notes: tuple[str, ...]
    #: The columns as the library takes them: the frame, unless they were pooled under their
    #: headings. Then they differ in length, and the frame fills them with nulls.
    data: Any


def read_table(
    source: str,
    *,
    values: Sequence[str] | None,
    labels: Sequence[str],
    options: ReadOptions = _DETECT,
    wide: bool | None = None,
    paired: bool = False,
    counted: bool = False,
) -> Table:
    """Read the named columns of a file, or of "-", standard input.

    `values=None` means every column not in `labels`, and by default that the table is `wide`, with
    a column for each group; if it is `paired`, its rows are blocks. Values are Float64 (or all
    Int64, if doubles would lose digits) and labels are Enums. But in a typed format, labels keep
    their type unless it declares an order, and durations and ordered levels stay Durations and
    Enums. Whatever is wrong or ambiguous raises a one-line ValueError.
    """
    require("polars", "cli")
    import polars as pl

    from . import delimited, feather, json_rows, packages, parquet, workbook
    from .cells import is_text
    from .footnotes import without_footnotes
    from .headings import without_subheadings
    from .labels import read_labels
    from .numbers import on_its_scale, read_numbers, with_levels, without_codes
    from .short_rows import note_short_rows
    from .summaries import without_summary_columns, without_summary_rows

    readers = {
        "text": delimited.read_delimited,
        "json": json_rows.read_json,
        "parquet": parquet.read_parquet,
        "feather": feather.read_feather,
        "zip": workbook.read_workbook,
        "xls": workbook.read_workbook,
    }
    notes: list[str] = []
    wide = values is None if wide is None else wide
    request = Request(values, labels, options, wide, paired, counted)
    with opened(source) as content:
        kind = format_of(content.data)
        if options.catalog and kind not in ("sas7bdat", "xport"):
            raise ValueError("--catalog is for SAS's files, and this is not one")
        cells = readers.get(kind, packages.read_package)(content, request, notes)
    if not cells.height:
        raise ValueError("the file has column names but no rows of data")
    if options.levels:
        cells = with_levels(cells, options)
    if kind in _FREE_FORM:
        cells = without_subheadings(cells, request, notes)
    if not options.last_row:
        cells = without_footnotes(cells, notes)
    for line, fault in cells.faults.items():
        if line <= cells.line(cells.height - 1):  # It was no footnote.
            raise fault
    cells = without_summary_rows(cells, options, notes)
    note_short_rows(cells, notes)
    cells.check_unnamed(notes)
    columns = read_numbers(cells, options, notes, request.wide)
    if values is None:
        columns = without_summary_columns(columns, cells, notes)
    columns = [on_its_scale(column, cells) for column in columns]
    groups = {}
    if headings := cells.columns.headings:  # The columns under each heading go end to end.
        parts: dict[str, list[pl.Series]] = {}
        for column in columns:
            parts.setdefault(headings.get(column.name, column.name), []).append(column)
        groups = {name: pl.concat(own).alias(name) for name, own in parts.items()}
        height = max(map(len, groups.values()))
        columns = [x.extend_constant(None, height - len(x)) for x in groups.values()]
    names = tuple(column.name for column in columns)
    for name, position in cells.columns.labels.items():
        column = cells.data[position].alias(name)
        if is_text(column.dtype):
            clean = read_labels(cells, name, options, notes)
            keep_type = kind not in (*_FREE_FORM, "json") and column.dtype != pl.Enum
            column = clean.cast(pl.String).cast(column.dtype) if keep_type else clean
        elif column.dtype.is_numeric():
            column = without_codes(column, column.dtype, options)
            if column.dtype.is_float() and column.dtype != pl.Float64:  # 0.1, not 0.10000000149
                column = column.cast(pl.String).cast(pl.Float64)
        columns.append(column)
    frame = pl.DataFrame(columns)
    return Table(frame, names, tuple(cells.columns.labels), tuple(notes), groups or frame)
