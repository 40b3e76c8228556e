"""Parquet, whose columns are already named and typed."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from . import limits
from .categories import in_declared_order, ordinal_values
from .cells import Cells, is_text
from .columns import Columns
from .conventions import Conventions
from .footnotes import is_prose
from .messages import refusing, show
from .parquet_metadata import DAMAGED, by_arrow
from .repacking import choose_typed, repacked, wanted
from .request import Request
from .source import Source
from .statistics import summary_labels

#: The types of Arrow that stop Polars even in a column that it does not read: a time zone, which it
#: may not know, and the widest decimals.
_TROUBLING = re.compile(r"tz=(?!UTC\])|decimal256")


def read_parquet(source: Source, request: Request, notes: list[str]) -> Cells:
    schema = _troubling_schema(source)
    if schema is None:
        return read_chosen(source, request, notes)
    names = schema.names
    columns = choose_typed(names, request)
    with by_arrow(source) as file:
        read = {}
        for at in wanted(schema, columns):
            namesakes_before = names[:at].count(names[at])
            read[at] = file.read([names[at]]).column(namesakes_before)
        source = repacked(schema, read)
    return read_chosen(source, request, notes, columns)


def _troubling_schema(source: Source) -> Any:
    """Return PyArrow's schema of a file that Polars cannot read as it is, and otherwise None."""
    try:
        with by_arrow(source) as file:
            schema = file.schema_arrow
            has_troubling_type = any(_TROUBLING.search(str(kind)) for kind in schema.types)
            repeats_a_name = len(set(schema.names)) < len(schema)
    except (ImportError, ValueError):
        return None  # Most files need only Polars, which may also do better, or says what is wrong.
    return schema if has_troubling_type or repeats_a_name else None


def read_chosen(
    source: Source, request: Request, notes: list[str], columns: Columns | None = None
) -> Cells:
    """Read Parquet by Polars. Other typed formats come here repacked, with `columns` chosen."""
    with refusing(DAMAGED, pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        schema = pl.read_parquet_schema(source.for_polars())
        names = list(schema)
        if columns is None:
            columns = choose_typed(names, request)
        unused = [at for at in columns.unnamed + columns.spare if is_text(schema[names[at]])]
        columns = replace(columns, unnamed=[], spare=unused if _are_telling(source, unused) else [])
        positions = sorted(columns.kept)
        frame = pl.read_parquet(source.for_polars(), columns=positions)
        if request.options.last_row is not None:
            frame = frame.head(min(request.options.last_row, frame.height))
    data = {at: frame.get_column(names[at]) for at in positions}

    scaled = {}
    for name, at in columns.values.items():
        if data[at].dtype == pl.Duration:
            scaled[at] = data[at]
        data[at] = _as_values(data[at], name, notes)
    if not request.options.levels:
        values = {at: data[at] for at in columns.values.values()}
        for at, levels in ordinal_values(source, values, request.options, notes).items():
            scaled[at] = levels
            data[at] = levels.to_physical().cast(pl.Int64)
    conventions = Conventions()
    for name, at in columns.labels.items():
        dtype = data[at].dtype
        if dtype.is_nested():
            raise ValueError(f"column {show(name)} holds {dtype.base_type()} values, not labels")
        data[at] = in_declared_order(source, data[at], conventions, notes)
    return Cells(
        columns, data, unit="row", line=lambda row: row + 1, scaled=scaled, conventions=conventions
    )


def _as_values(column: pl.Series, name: str, notes: list[str]) -> pl.Series:
    """Return a value column as numbers or text. Durations become seconds."""
    dtype = column.dtype
    if dtype == pl.Boolean:
        notes.append(f"In column {show(name)}, true was read as 1 and false as 0.")
        return column.cast(pl.Int8)
    if dtype == pl.Duration:
        # Polars would multiply by the reciprocal, and miss whole seconds.
        return pl.Series(column.to_numpy() / np.timedelta64(1, "s"), nan_to_null=True)
    if not (dtype.is_numeric() or is_text(dtype) or dtype == pl.Null):
        raise ValueError(f"column {show(name)} holds {dtype.base_type()} values, not numbers")
    return column


def _are_telling(source: Source, positions: list[int]) -> bool:
    """Whether unused columns are worth reading: their last rows hint at a summary or a footnote."""
    if not positions:
        return False
    tail = pl.scan_parquet(source.for_polars()).select(pl.nth(positions)).tail(limits.END_ROWS)
    columns = [column.cast(pl.String) for column in tail.collect()]
    if 0 in positions:
        last_of_first_column = "".join(columns[positions.index(0)].tail(1).drop_nulls())
        if is_prose(last_of_first_column):
            return True
    return any(map(summary_labels, columns))
