"""Values that are ordered levels or durations. Numbers stand in for them during the cleaning."""

from dataclasses import replace

import polars as pl

from .cells import Cells, first
from .messages import show
from .options import ReadOptions
from .words import tidy


def with_levels(cells: Cells, options: ReadOptions) -> Cells:
    """Put ranks in place of the --levels. Any other text stays, to be judged as usual."""
    dtype = pl.Enum([level for level in options.levels if level not in options.missing])
    data = dict(cells.data)
    scaled = {}
    for at in cells.columns.values.values():
        text = data[at].cast(pl.String)
        if at in cells.numbers or data[at].dtype.is_float():
            numbers = cells.numbers.get(at, data[at]).cast(pl.String).str.strip_suffix(".0")
            text = numbers.fill_null(text)
        text = text.replace({spelling: tidy(spelling) for spelling in text.drop_nulls().unique()})
        scaled[at] = text.cast(dtype, strict=False)
        data[at] = scaled[at].to_physical().cast(pl.String).fill_null(text)
    return replace(cells, data=data, scaled=scaled, numbers={})


def on_its_scale(column: pl.Series, cells: Cells) -> pl.Series:
    """Return the durations or ordered levels that a column of numbers stood in for, if any."""
    scaled = cells.scaled.get(cells.columns.values[column.name])
    if scaled is None:
        return column
    stray = first(column.alias("").is_not_null() & scaled.is_null())
    if stray is not None:
        kind = "a time like the others" if scaled.dtype == pl.Duration else "among the --levels"
        raise ValueError(
            f"{column[stray]:.15g} ({cells.place(stray)}, column {show(column.name)}) is not "
            f"{kind}: correct it, or name it with --missing if it means no value"
        )
    if scaled.dtype == pl.Duration:  # --missing may have named some durations by their seconds.
        scaled = pl.select(pl.when(column.alias("").is_not_null()).then(scaled)).to_series()
    return scaled.alias(column.name)
