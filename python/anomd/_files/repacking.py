"""Arrow's columns as Parquet in memory, so that every typed format is cleaned by one reader."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, cast

from .._extras import require
from .._input.series import as_series, categories_of
from .header import Columns, Request, choose
from .source import Source


def choose_typed(names: Sequence[str], request: Request) -> Columns:
    # pandas stores a frame's index under this name.
    return choose(["" if name == "__index_level_0__" else name for name in names], request)


def troubles_polars(kind: Any) -> bool:
    """Polars stops at a time zone that it does not know, even in a column that it does not read."""
    return bool(re.search(r"tz=(?!UTC\])|decimal256", str(kind)))


def wanted(schema: Any, columns: Columns) -> list[int]:
    """The columns that were asked for, and those of text that may tell that a row is not data."""
    texts = (at for at in columns.spare + columns.unnamed if _is_text(schema.types[at]))
    return sorted({*columns.values.values(), *columns.labels.values(), *texts})


def _is_text(kind: Any) -> bool:
    return "string" in str(getattr(kind, "value_type", kind)) and not kind.num_fields


def _plain(column: Any) -> Any:
    arrow, kind = require("pyarrow", "cli"), column.type
    if arrow.types.is_dictionary(kind):
        if not _is_text(kind):
            return column.cast(kind.value_type)
        # Parquet holds neither views nor a null among the entries.
        codes, levels = cast(tuple[Any, list[Any]], categories_of(column))
        indices = arrow.array(codes.astype("int32"), mask=codes < 0)
        entries = arrow.array(levels, arrow.string())
        return arrow.DictionaryArray.from_arrays(indices, entries, ordered=kind.ordered)
    if str(kind) == "string_view":
        return as_series(column)
    if arrow.types.is_decimal256(kind):
        return column.cast(arrow.string())
    if arrow.types.is_timestamp(kind) and kind.tz:
        return column.cast(arrow.timestamp(kind.unit, "UTC"))
    return column


def repacked(schema: Any, columns: Mapping[int, Any]) -> Source:
    """Return Parquet with these `columns` at their positions in `schema`, and the others empty."""
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    empty = arrow.nulls(max(map(len, columns.values())))
    arrays, fields, names = [], [], set()
    for at, field in enumerate(schema):
        arrays.append(_plain(columns[at]) if at in columns else empty)
        name = field.name if at in columns and field.name not in names else f"{field.name} ({at})"
        names.add(name)
        # Only its metadata tells that a Polars Enum has an order.
        own = field.metadata if at in columns and "ENUM" in str(field.metadata) else None
        fields.append(arrow.field(name, arrays[-1].type, metadata=own))
    sink = arrow.BufferOutputStream()
    table = arrow.Table.from_arrays(arrays, schema=arrow.schema(fields, schema.metadata))
    parquet.write_table(table, sink, compression="none")
    return Source(sink.getvalue().to_pybytes())
