"""What Polars does not tell of a Parquet file, from PyArrow or from what pandas recorded."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from .._extras import require
from .cells import is_text
from .messages import refusing
from .source import Source

DAMAGED = "the Parquet file is damaged"


@contextmanager
def by_arrow(source: Source, **keywords: Any) -> Iterator[Any]:
    """Give the file as PyArrow sees it."""
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    with refusing(DAMAGED, arrow.ArrowException, OSError):
        yield parquet.ParquetFile(arrow.BufferReader(source.data), **keywords)


def pandas_columns(source: Source) -> dict[str, Any]:
    """Return what pandas says of each column."""
    try:
        columns = json.loads(pl.read_parquet_metadata(source.for_polars())["pandas"])["columns"]
        return {column.get("field_name"): column for column in columns}
    except (LookupError, ValueError, TypeError, AttributeError):
        return {}  # The file was not written by pandas.


def pandas_orders(source: Source) -> dict[str, bool]:
    """Return, for each column that pandas calls categorical, whether it is ordered."""
    return {
        name: bool(column["metadata"].get("ordered"))
        for name, column in pandas_columns(source).items()
        if column.get("pandas_type") == "categorical" and isinstance(column.get("metadata"), dict)
    }


def dictionary_of(source: Source, column: pl.Series) -> pl.Series | None:
    """Return the entries of a column's dictionaries, if it is text and their order was declared."""
    if not is_text(column.dtype):
        return None
    name = column.name
    with by_arrow(source, read_dictionary=[name]) as file:
        index = [leaf.path for leaf in file.schema].index(name)
        if (file.metadata.created_by or "").startswith("Polars"):
            return None  # A Polars Categorical has no order of its own.
        groups = (file.metadata.row_group(i) for i in range(file.num_row_groups))
        if not any(group.column(index).has_dictionary_page for group in groups):
            return None
        chunks = file.read([name]).column(name).chunks
    entries = dict.fromkeys(entry for chunk in chunks for entry in chunk.dictionary.to_pylist())
    return pl.Series(list(entries), dtype=pl.String)
