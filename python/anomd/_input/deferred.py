"""Tables that are not yet in memory: Arrow's streams and data sets, and DuckDB's relations."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from .._extras import require


def _is_instance(obj: Any, module: str, kind: str) -> bool:
    """Test for a class without importing its module, which the user must have done to have one."""
    return module in sys.modules and isinstance(obj, getattr(sys.modules[module], kind))


def is_reader(obj: Any) -> bool:
    return _is_instance(obj, "pyarrow", "RecordBatchReader")


def _is_dataset(obj: Any) -> bool:
    return _is_instance(obj, "pyarrow.dataset", "Dataset")


def _is_relation(obj: Any) -> bool:
    return _is_instance(obj, "duckdb", "DuckDBPyRelation")


def is_connection(obj: Any) -> bool:
    return _is_instance(obj, "duckdb", "DuckDBPyConnection")


def is_deferred(obj: Any) -> bool:
    return is_reader(obj) or _is_dataset(obj) or _is_relation(obj)


def as_reader(obj: Any) -> Any:
    """Return PyArrow's reader of a stream of rows, or None if the object offers no such stream."""
    if is_reader(obj):
        return obj
    if _is_instance(obj, "pyarrow.dataset", "Scanner"):
        return obj.to_reader()
    if not hasattr(obj, "__arrow_c_stream__"):
        return None
    arrow = require("pyarrow")
    try:
        return arrow.RecordBatchReader.from_stream(obj)
    except arrow.ArrowInvalid as error:  # The stream of a single column has no named fields.
        raise TypeError(
            f"data must be a frame or a dict of columns, not {type(obj).__name__}: {error}"
        ) from None


def column_names(source: Any) -> list[str]:
    return list(source.columns if _is_relation(source) else source.schema.names)


def read_table(source: Any, names: Sequence[str] | None = None) -> Any:
    """Return Arrow's table of the named columns, or of all."""
    if names is None:
        names = column_names(source)
    if is_reader(source):
        return _read_stream(source, names)
    if _is_relation(source):
        return require("pyarrow").table(_projected(source, names)).rename_columns(names)
    return source.to_table(columns=_fields(names))


def read_batches(source: Any, names: Sequence[str], rows: int) -> Iterable[Any]:
    """Return record batches that have the named columns. A query is asked for so many `rows` at a
    time, and a data set reads little ahead."""
    if is_reader(source):
        return source  # type: ignore[no-any-return]
    if _is_relation(source):
        chosen = _projected(source, names)
        # The method has this name from DuckDB 1.5.
        to_reader = getattr(chosen, "to_arrow_reader", None) or chosen.fetch_arrow_reader
        return (dict(zip(names, batch.columns, strict=True)) for batch in to_reader(rows))
    # A scanner of the whole data set would read ahead without bound.
    schema, columns = source.schema, _fields(names)
    if not hasattr(source, "files"):
        return source.to_batches(columns=columns)  # type: ignore[no-any-return]
    try:
        fragments = source.get_fragments()
    except ValueError:  # One with a filter does not give them up.
        return source.to_batches(  # type: ignore[no-any-return]
            columns=columns, batch_size=rows, batch_readahead=2, fragment_readahead=1
        )
    return (
        batch
        for fragment in fragments
        for batch in fragment.to_batches(schema, columns, batch_size=rows, batch_readahead=2)
    )


def _read_stream(reader: Any, names: Sequence[str]) -> Any:
    """Read the named columns. The others are let go as each batch passes."""
    batches = [batch.select(names) for batch in reader]
    if not any(batch.num_rows for batch in batches):
        raise ValueError(
            "the stream has no rows. It can be read only once, so to use it in several calls, "
            "first make it a table, as by pyarrow.table(stream)"
        )
    return require("pyarrow").Table.from_batches(batches)


def _fields(names: Sequence[str]) -> dict[str, Any]:
    # As plain text, a name that begins with a dot would be taken for a path into a struct.
    field = require("pyarrow.dataset").field
    return {name: field(name) for name in names}


def _projected(relation: Any, names: Sequence[str]) -> Any:
    # Columns are chosen by position, since SQL ignores case and gives some names a meaning.
    present = column_names(relation)
    return relation.project(", ".join(f"#{present.index(name) + 1}" for name in names))
