"""Parquet, whose columns are already named and typed. Arrow's columns are repacked as Parquet in
memory, so that every typed format is cleaned by this one reader."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np
import polars as pl

from .._extras import require
from .._input.series import as_series, categories_of
from . import limits
from .cells import Cells, is_text
from .footnotes import is_prose
from .header import Columns, Request, choose
from .numbers import as_numbers
from .options import ReadOptions
from .source import Source
from .statistics import summary_labels
from .words import listing, refusing, show

#: Polars stops at a time zone that it does not know, even in a column that it does not read.
_TROUBLING = re.compile(r"tz=(?!UTC\])|decimal256")
_DAMAGED = "the Parquet file is damaged"


def read_parquet(source: Source, request: Request, notes: list[str]) -> Cells:
    needs_arrow = False
    # Most files need only Polars, which may also do better, or says what is wrong.
    with suppress(ImportError, ValueError), _by_arrow(source) as file:
        schema = file.schema_arrow
        troubling = any(_TROUBLING.search(str(kind)) for kind in schema.types)
        needs_arrow = troubling or len(set(schema.names)) < len(schema)
    if not needs_arrow:
        return read_chosen(source, request, notes)
    columns, names = choose_typed(schema.names, request), schema.names
    with _by_arrow(source) as file:
        read = {
            at: file.read([names[at]]).column(names[:at].count(names[at]))
            for at in wanted(schema, columns)
        }
        source = repacked(schema, read)
    return read_chosen(source, request, notes, columns)


@contextmanager
def _by_arrow(source: Source, **keywords: Any) -> Iterator[Any]:
    """The file as PyArrow sees it, for what Polars cannot read or does not tell."""
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    with refusing(_DAMAGED, arrow.ArrowException, OSError):
        yield parquet.ParquetFile(arrow.BufferReader(source.data), **keywords)


def read_chosen(
    source: Source, request: Request, notes: list[str], columns: Columns | None = None
) -> Cells:
    """Read Parquet by Polars. Other typed formats are repacked and come here, `columns` chosen."""
    with refusing(_DAMAGED, pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        schema = pl.read_parquet_schema(source.for_polars())
        names = list(schema)
        columns = columns or choose_typed(names, request)
        spare = [i for i in columns.unnamed + columns.spare if is_text(schema[names[i]])]
        columns = replace(columns, unnamed=[], spare=_telling(source, spare))
        positions = sorted(columns.kept)
        frame = pl.read_parquet(source.for_polars(), columns=positions)
        frame = frame.head(min(request.options.last_row or frame.height, frame.height))
    data = {position: frame.get_column(names[position]) for position in positions}
    scaled = {}
    for name, position in columns.values.items():
        dtype = data[position].dtype
        if dtype == pl.Boolean:
            notes.append(f"In column {show(name)}, true was read as 1 and false as 0.")
            data[position] = data[position].cast(pl.Int8)
        elif dtype == pl.Duration:
            # Polars would multiply by the reciprocal, and miss whole seconds.
            seconds = data[position].to_numpy() / np.timedelta64(1, "s")
            scaled[position], data[position] = data[position], pl.Series(seconds, nan_to_null=True)
        elif not (dtype.is_numeric() or is_text(dtype) or dtype == pl.Null):
            raise ValueError(f"column {show(name)} holds {dtype.base_type()} values, not numbers")
    values = {position: data[position] for position in columns.values.values()}
    ordinal = {} if request.options.levels else _ordinal(source, values, request.options, notes)
    data |= {position: column.to_physical().cast(pl.Int64) for position, column in ordinal.items()}
    for name, position in columns.labels.items():
        if (dtype := data[position].dtype).is_nested():
            raise ValueError(f"column {show(name)} holds {dtype.base_type()} values, not labels")
        data[position] = _in_declared_order(source, data[position], notes)
    return Cells(columns, data, "row", lambda row: row + 1, scaled=scaled | ordinal)


def _ordinal(
    source: Source, values: dict[int, pl.Series], options: ReadOptions, notes: list[str]
) -> dict[int, pl.Series]:
    """As Enums, the value columns whose levels are ordered and are not just numbers."""
    stated = _pandas_orders(source)
    declared: dict[tuple[str, ...], list[int]] = {}
    numeric = []
    for position, column in values.items():
        if column.dtype == pl.Categorical and column.name not in stated:
            with _by_arrow(source) as file:
                kind = file.schema_arrow.field(column.name).type
            stated[column.name] = getattr(kind, "ordered", False)
        if isinstance(column.dtype, pl.Enum):
            found: pl.Series | None = column.dtype.categories
        elif stated.get(column.name):
            found = _dictionary(source, column)
        else:
            continue
        if found is not None:
            declared.setdefault(tuple(found), []).append(position)
        elif is_text(column.dtype) and as_numbers(column.unique(), options) is None:
            raise ValueError(
                f"the file does not keep the order of the categories in column "
                f"{show(column.name)}: write it with a dictionary, or map the levels to numbers"
            )
        else:
            numeric.append(column.name)
    ordinal = {}
    for levels, positions in declared.items():
        order = pl.Series(levels, dtype=pl.String)
        used = pl.concat([values[position].unique().cast(pl.String) for position in positions])
        numbers = as_numbers(order.filter(order.is_in(used.drop_nulls().implode())), options)
        if numbers is None:
            dtype = pl.Enum([level for level in levels if level.strip() not in options.missing])
            for position in positions:
                ordinal[position] = values[position].cast(pl.String).cast(dtype, strict=False)
        elif not numbers.is_sorted():
            numeric += [values[position].name for position in positions]
    if numeric:
        notes.append(
            f"The categories in column{'s' * (len(numeric) > 1)} {listing(numeric)} are numbers, "
            "so the values are taken in numeric order: a declared order counts only for text."
        )
    return ordinal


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
    """Periods or categories as an Enum. Polars drops the order of the file's dictionary."""
    kind = str(_pandas_columns(source).get(column.name, {}).get("numpy_type"))
    if kind.startswith("period"):  # pandas stores them by their count from 1970.
        codes = column.to_physical().drop_nulls().unique().sort()
        names = [str(require("pandas").Period(ordinal=code, freq=kind[7:-1])) for code in codes]
        return column.to_physical().replace_strict(codes, names, default=None).cast(pl.Enum(names))
    stated = _pandas_orders(source).get(column.name)
    if column.dtype == pl.Enum or (column.dtype != pl.Categorical and stated is None):
        return column
    categories = _dictionary(source, column)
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


def _pandas_columns(source: Source) -> dict[str, Any]:
    """What pandas says of each column."""
    try:
        columns = json.loads(pl.read_parquet_metadata(source.for_polars())["pandas"])["columns"]
        return {column.get("field_name"): column for column in columns}
    except (LookupError, ValueError, TypeError, AttributeError):
        return {}  # Not written by pandas.


def _pandas_orders(source: Source) -> dict[str, bool]:
    """For each column that pandas calls categorical, whether it is ordered."""
    return {
        name: bool(column["metadata"].get("ordered"))
        for name, column in _pandas_columns(source).items()
        if column.get("pandas_type") == "categorical" and isinstance(column.get("metadata"), dict)
    }


def _dictionary(source: Source, column: pl.Series) -> pl.Series | None:
    """The entries of a column's dictionaries, if it is text and their order was declared."""
    if not is_text(column.dtype):
        return None
    with _by_arrow(source, read_dictionary=[name := column.name]) as file:
        index = [leaf.path for leaf in file.schema].index(name)
        groups = (file.metadata.row_group(i) for i in range(file.num_row_groups))
        # A Polars Categorical has no order of its own.
        if (file.metadata.created_by or "").startswith("Polars") or not any(
            group.column(index).has_dictionary_page for group in groups
        ):
            return None
        chunks = file.read([name]).column(name).chunks
    entries = dict.fromkeys(entry for chunk in chunks for entry in chunk.dictionary.to_pylist())
    return pl.Series(list(entries), dtype=pl.String)


def choose_typed(names: Sequence[str], request: Request) -> Columns:
    # pandas stores a frame's index under this name.
    return choose(["" if name == "__index_level_0__" else name for name in names], request)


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
