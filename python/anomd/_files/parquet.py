"""Parquet, whose columns are already named and typed."""

import json
from dataclasses import replace

import polars as pl

from .._extras import require
from . import limits
from .cells import Cells, is_text
from .footnotes import is_prose
from .header import Request, choose
from .source import Source
from .statistics import summary_labels
from .words import reason, show


def read_parquet(source: Source, request: Request, notes: list[str]) -> Cells:
    try:
        schema = pl.read_parquet_schema(source.for_polars())
        names = list(schema)
        # pandas stores a frame's index under this name.
        columns = choose(["" if name == "__index_level_0__" else name for name in names], request)
        spare = [i for i in columns.unnamed + columns.spare if is_text(schema[names[i]])]
        columns = replace(columns, unnamed=[], spare=_telling(source, spare))
        positions = sorted(columns.kept)
        frame = pl.read_parquet(source.for_polars(), columns=positions)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged: {reason(error)}") from None
    data = {
        position: frame.to_series(frame.get_column_index(names[position])) for position in positions
    }
    for name, position in columns.values.items():
        dtype = data[position].dtype
        if not (dtype.is_numeric() or is_text(dtype) or dtype == pl.Null):
            raise ValueError(f"column {show(name)} holds {dtype.base_type()} values, not numbers")
    for name, position in columns.labels.items():
        if (dtype := data[position].dtype).is_nested():
            raise ValueError(f"column {show(name)} holds {dtype.base_type()} values, not labels")
        data[position] = _in_declared_order(source, data[position], notes)
    return Cells(columns, data, "row", lambda row: row + 1)


def _telling(source: Source, positions: list[int]) -> list[int]:
    """The unused columns to read: none, unless their last rows hint at a summary or a footnote."""
    if not positions:
        return []
    tail = pl.scan_parquet(source.for_polars()).select(pl.nth(positions)).tail(limits.END_ROWS)
    columns = [column.cast(pl.String) for column in tail.collect()]
    footnote = 0 in positions and is_prose(
        "".join(columns[positions.index(0)].tail(1).drop_nulls())
    )
    return positions if footnote or any(map(summary_labels, columns)) else []


def _in_declared_order(source: Source, column: pl.Series, notes: list[str]) -> pl.Series:
    """A categorical as an Enum. Its order is that of the file's dictionary, which Polars drops."""
    if column.dtype == pl.Enum:
        return column
    stated = _pandas_order(source, column.name)
    if column.dtype != pl.Categorical and stated is None:
        return column
    categories = _dictionary(source, column.name) if is_text(column.dtype) else None
    if categories is None:
        if stated:
            notes.append(
                f"The file does not keep the order of the categories in column "
                f"{show(column.name)}, so they are sorted. Parquet keeps it for text categories "
                "written with a dictionary."
            )
        return column
    used = column.unique().drop_nulls().cast(pl.String)
    order = pl.concat([categories.filter(categories.is_in(used.implode())), used.sort()])
    return column.cast(pl.Enum(order.unique(maintain_order=True)))


def _pandas_order(source: Source, name: str) -> bool | None:
    """Whether pandas calls a categorical column ordered; None for any other column."""
    try:
        for column in json.loads(pl.read_parquet_metadata(source.for_polars())["pandas"])[
            "columns"
        ]:
            if column.get("field_name") == name and column["pandas_type"] == "categorical":
                return bool(column["metadata"]["ordered"])
    except (LookupError, ValueError, TypeError, AttributeError):
        pass  # Not written by pandas.
    return None


def _dictionary(source: Source, name: str) -> pl.Series | None:
    """The entries of a text column's dictionaries, if their order was declared."""
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(source.data), read_dictionary=[name])
        index = [column.path for column in file.schema].index(name)
        groups = (file.metadata.row_group(i) for i in range(file.num_row_groups))
        # A Polars Categorical has no order of its own.
        if (file.metadata.created_by or "").startswith("Polars") or not any(
            group.column(index).has_dictionary_page for group in groups
        ):
            return None
        chunks = file.read([name]).column(name).chunks
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged: {reason(error)}") from None
    entries = dict.fromkeys(entry for chunk in chunks for entry in chunk.dictionary.to_pylist())
    return pl.Series(list(entries), dtype=pl.String)
