"""Arrow's columns, repacked as Parquet in memory, so that one reader cleans every typed format."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._extras import require
from .._input.series import as_series, categories_of
from .columns import Columns, choose
from .request import Request
from .source import Source

#: pandas stores a frame's unnamed index under this name.
_PANDAS_INDEX = "__index_level_0__"


def choose_typed(names: Sequence[str], request: Request) -> Columns:
    """Match the request to the names of a typed table."""
    return choose(["" if name == _PANDAS_INDEX else name for name in names], request)


def wanted(schema: Any, columns: Columns) -> list[int]:
    """Return the columns that were asked for, and those of text that may mark a row as no data."""
    texts = (at for at in columns.spare + columns.unnamed if _is_text(schema.types[at]))
    return sorted({*columns.values.values(), *columns.labels.values(), *texts})


def repacked(schema: Any, columns: Mapping[int, Any]) -> Source:
    """Return Parquet with these `columns` at their positions in `schema`, and the others empty."""
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    empty = arrow.nulls(max(map(len, columns.values())))
    arrays = []
    fields = []
    names = set()
    for at, field in enumerate(schema):
        is_read = at in columns
        array = _for_parquet(columns[at]) if is_read else empty
        name = field.name if is_read and field.name not in names else f"{field.name} ({at})"
        # Only its metadata tells that a Polars Enum has an order.
        metadata = field.metadata if is_read and "ENUM" in str(field.metadata) else None
        names.add(name)
        arrays.append(array)
        fields.append(arrow.field(name, array.type, metadata=metadata))
    sink = arrow.BufferOutputStream()
    table = arrow.Table.from_arrays(arrays, schema=arrow.schema(fields, schema.metadata))
    parquet.write_table(table, sink, compression="none")
    return Source(sink.getvalue().to_pybytes())


def _is_text(kind: Any) -> bool:
    """Whether a type of Arrow is text, or a dictionary of text."""
    return "string" in str(getattr(kind, "value_type", kind)) and not kind.num_fields


def _for_parquet(column: Any) -> Any:
    """Convert a column whose type Parquet cannot hold, or Polars cannot read."""
    arrow = require("pyarrow", "cli")
    kind = column.type
    if arrow.types.is_dictionary(kind):
        if not _is_text(kind):
            return column.cast(kind.value_type)
        # Parquet holds neither views nor a null among the entries.
        categories = categories_of(column)
        assert categories is not None
        indices = arrow.array(categories.codes.astype("int32"), mask=categories.codes < 0)
        entries = arrow.array(categories.levels, arrow.string())
        return arrow.DictionaryArray.from_arrays(indices, entries, ordered=kind.ordered)
    if str(kind) == "string_view":
        return as_series(column)
    if arrow.types.is_decimal256(kind):
        return column.cast(arrow.string())
    if arrow.types.is_timestamp(kind) and kind.tz:
        return column.cast(arrow.timestamp(kind.unit, "UTC"))
    return column
