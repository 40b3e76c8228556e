"""The stages from a file to a table of clean columns."""

from collections.abc import Mapping

import polars as pl

from .cells import Cells
from .delimited import read_delimited
from .feather import read_feather
from .footnotes import without_footnotes
from .formats import format_of
from .json_rows import read_json
from .labels import label_column
from .numbers import read_numbers
from .packages import PACKAGES, read_package
from .parquet import read_parquet
from .request import Request
from .scales import on_its_scale, with_levels
from .short_rows import note_short_rows
from .source import opened
from .subheadings import without_subheadings
from .summary_columns import without_summary_columns
from .summary_rows import without_summary_rows
from .table import Table
from .workbook import read_workbook

_READERS = {
    "text": read_delimited,
    "json": read_json,
    "parquet": read_parquet,
    "feather": read_feather,
    "zip": read_workbook,
    "xls": read_workbook,
    **dict.fromkeys(PACKAGES, read_package),
}
#: The formats that people lay out by hand.
_FREE_FORM = ("text", "zip", "xls")
#: The formats whose columns have no types of their own.
_UNTYPED = (*_FREE_FORM, "json")


class NoRows(ValueError):
    """Alone, such a file is refused. Among others it is only an empty part."""


def read_stages(path: str, request: Request) -> Table:
    options = request.options
    notes: list[str] = []
    with opened(path) as source:
        kind = format_of(source.data)
        if options.catalog and PACKAGES.get(kind) != "SAS":
            raise ValueError("--catalog is for SAS's files, and this is not one")
        cells = _READERS[kind](source, request, notes)
    if cells.height == 0:
        raise NoRows("the file has column names but no rows of data")
    cells.conventions.typed = kind not in _UNTYPED
    if options.levels:
        cells = with_levels(cells, options)
    cells = _only_rows_of_data(cells, kind, request, notes)
    cells.check_unnamed(notes)

    values = _value_columns(cells, request, notes)
    groups = _pooled(values, cells.columns.headings)
    if groups:
        height = max(map(len, groups.values()))
        values = [group.extend_constant(None, height - len(group)) for group in groups.values()]
    labels = [label_column(cells, name, options, notes) for name in cells.columns.labels]
    frame = pl.DataFrame([*values, *labels])
    return Table(
        frame,
        values=tuple(column.name for column in values),
        labels=tuple(cells.columns.labels),
        notes=tuple(notes),
        data=groups if groups else frame,
        conventions=cells.conventions,
    )


def _only_rows_of_data(cells: Cells, kind: str, request: Request, notes: list[str]) -> Cells:
    if kind in _FREE_FORM:
        cells = without_subheadings(cells, request, notes)
    if not request.options.last_row:
        cells = without_footnotes(cells, notes)
    cells.check_faults()
    cells = without_summary_rows(cells, request.options, notes)
    note_short_rows(cells, notes)
    return cells


def _value_columns(cells: Cells, request: Request, notes: list[str]) -> list[pl.Series]:
    columns = read_numbers(cells, request.options, notes, request.wide)
    if request.values is None:
        columns = without_summary_columns(columns, cells, notes)
    return [on_its_scale(column, cells) for column in columns]


def _pooled(columns: list[pl.Series], headings: Mapping[str, str]) -> dict[str, pl.Series]:
    """Put the columns under each heading end to end. Return nothing if there are no headings."""
    if not headings:
        return {}
    parts: dict[str, list[pl.Series]] = {}
    for column in columns:
        parts.setdefault(headings.get(column.name, column.name), []).append(column)
    return {name: pl.concat(own).alias(name) for name, own in parts.items()}
