"""The order of a Parquet file's categories, which Polars drops as it reads them."""

import polars as pl

from .._extras import require
from .cells import is_text
from .conventions import Conventions
from .messages import listing, show
from .numbers import as_numbers
from .options import ReadOptions
from .parquet_metadata import by_arrow, dictionary_of, pandas_columns, pandas_orders
from .source import Source
from .words import tidy


def ordinal_values(
    source: Source, values: dict[int, pl.Series], options: ReadOptions, notes: list[str]
) -> dict[int, pl.Series]:
    """Return as Enums the value columns whose levels are ordered and are not just numbers."""
    stated = pandas_orders(source)
    sharing: dict[tuple[str, ...], list[int]] = {}  # the columns that have each list of levels
    numeric = []
    for position, column in values.items():
        if not _is_ordered(source, column, stated):
            continue
        if isinstance(column.dtype, pl.Enum):
            declared: pl.Series | None = column.dtype.categories
        else:
            declared = dictionary_of(source, column)
        if declared is not None:
            sharing.setdefault(tuple(declared), []).append(position)
        elif is_text(column.dtype) and as_numbers(column.unique(), options) is None:
            raise ValueError(
                f"the file does not keep the order of the categories in column "
                f"{show(column.name)}: write it with a dictionary, or map the levels to numbers"
            )
        else:
            numeric.append(column.name)

    ordinal = {}
    for levels, positions in sharing.items():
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
        noun = "columns" if len(numeric) > 1 else "column"
        notes.append(
            f"The categories in {noun} {listing(numeric)} are numbers, "
            "so the values are taken in numeric order: a declared order counts only for text."
        )
    return ordinal


def _is_ordered(source: Source, column: pl.Series, stated_by_pandas: dict[str, bool]) -> bool:
    if isinstance(column.dtype, pl.Enum):
        return True
    if column.name in stated_by_pandas:
        return stated_by_pandas[column.name]
    if column.dtype != pl.Categorical:
        return False
    with by_arrow(source) as file:
        kind = file.schema_arrow.field(column.name).type
    return bool(getattr(kind, "ordered", False))


def in_declared_order(
    source: Source, column: pl.Series, conventions: Conventions, notes: list[str]
) -> pl.Series:
    """Return a label column of periods or categories as an Enum, and any other as it is."""
    pandas_type = str(pandas_columns(source).get(column.name, {}).get("numpy_type"))
    if pandas_type.startswith("period"):
        return _as_periods(column, frequency=pandas_type[len("period[") : -1])
    ordered = pandas_orders(source).get(column.name)
    is_categorical = column.dtype == pl.Categorical or ordered is not None
    if column.dtype == pl.Enum or not is_categorical:
        return column
    categories = dictionary_of(source, column)
    if categories is None:
        if ordered:
            notes.append(
                f"The file does not keep the order of the categories in column "
                f"{show(column.name)}, so they are sorted. Parquet keeps it for text categories "
                "written with a dictionary."
            )
        return column
    conventions.categories[tidy(column.name)] = [tidy(category) for category in categories]
    used = column.unique().drop_nulls().cast(pl.String)
    order = pl.concat([categories.filter(categories.is_in(used.implode())), used.sort()])
    return column.cast(pl.Enum(order.unique(maintain_order=True)))


def _as_periods(column: pl.Series, frequency: str) -> pl.Series:
    """Name the periods of pandas, which it stores by their count from 1970."""
    counts = column.to_physical()
    distinct = counts.drop_nulls().unique().sort()
    names = [str(require("pandas").Period(ordinal=count, freq=frequency)) for count in distinct]
    return counts.replace_strict(distinct, names, default=None).cast(pl.Enum(names))
