"""Parquet, whose columns are already named and typed."""

import polars as pl

from .cells import Cells
from .header import Request, choose
from .source import Source
from .words import reason, show


def is_text(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def read_parquet(source: Source, request: Request, notes: list[str]) -> Cells:
    try:
        names = list(pl.read_parquet_schema(source.for_polars()))
        # pandas stores a frame's index under this name.
        columns = choose(["" if name == "__index_level_0__" else name for name in names], request)
        positions = sorted([*columns.values.values(), *columns.labels.values()])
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
    columns.unnamed.clear()
    return Cells(columns, data, lambda row: f"row {row + 1}")
