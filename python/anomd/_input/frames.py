"""Columns of pandas, Polars and Arrow. None of them is imported unless the user has done so."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .._types import Array

_PLAIN = ("builtins", "numpy")


def library(obj: Any) -> str:
    """Return the package that an object's class, or the class that it extends, comes from."""
    roots = [kind.__module__.partition(".")[0] for kind in type(obj).__mro__]
    known = ("numpy", "pandas", "polars", "pyarrow", "narwhals", "dask", "builtins")
    found = next(root for root in roots if root in known)
    return roots[0] if found == "builtins" and roots[1:] == ["builtins"] else found


def is_dask(obj: Any) -> bool:
    return hasattr(obj, "__dask_graph__")


def refuse_dask(obj: Any) -> None:
    if is_dask(obj):
        raise TypeError(
            "only oneway, kruskal and their compare run on Dask, on one column of values and one "
            "of labels: call .compute() first if the data fit in memory"
        )


def as_frame(obj: Any) -> Any:
    """Return a Narwhals frame, or None if the object is no frame."""
    if library(obj) in _PLAIN or isinstance(obj, Mapping):
        return None
    refuse_dask(obj)
    import narwhals as nw

    if library(obj) == "pyarrow" and type(obj).__name__ == "RecordBatch":
        obj = sys.modules["pyarrow"].Table.from_batches([obj])
    frame = nw.from_native(obj, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


def column_names(data: Any) -> list[Any]:
    if isinstance(data, Mapping):
        return list(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return list(data.dtype.names)
    if library(data) in ("pandas", "dask") and hasattr(data, "columns"):
        return list(data.columns)
    frame = as_frame(data)
    if frame is None:
        raise TypeError(f"data must be a frame or a dict of columns, not {type(data).__name__}")
    return list(frame.collect_schema().names())


def check_names(data: Any, names: Sequence[Any]) -> None:
    present = column_names(data)
    counts: dict[Any, int] = {}
    for name in present:
        counts[name] = counts.get(name, 0) + 1
    for name in names:
        if name not in counts:
            shown = ", ".join(map(repr, present[:30])) + (", …" if len(present) > 30 else "")
            raise ValueError(f"there is no column {name!r}; the columns are {shown}")
        if counts[name] > 1:
            raise ValueError(f"{counts[name]} columns are called {name!r}: rename all but one")


def read_columns(data: Any, names: Sequence[Any]) -> dict[Any, Any]:
    """Return the named columns in their native type. A lazy frame computes only those."""
    refuse_dask(data)
    check_names(data, names)
    # Narwhals refuses a pandas frame with any repeated name, and reads an integer as a position.
    frame = None if library(data) == "pandas" else as_frame(data)
    if frame is None:
        return {name: data[name] for name in names}
    if hasattr(frame, "collect"):
        frame = _select_lazily(frame, list(dict.fromkeys(names))).collect()
    return {name: frame.get_column(name).to_native() for name in names}


def _select_lazily(frame: Any, names: list[str]) -> Any:
    # By position, since Polars reads a name such as "^a$" or "*" as a pattern.
    import narwhals as nw

    present = frame.collect_schema().names()
    return frame.select(nw.nth(*(present.index(name) for name in names)))


def as_series(obj: Any) -> Any:
    """Return a column of a frame library as its usual series type, or None for anything else."""
    source = library(obj)
    if source == "narwhals":
        return as_series(obj.to_native())
    if source == "pandas" and getattr(obj, "ndim", 0) == 1:
        pandas = sys.modules["pandas"]
        return obj if isinstance(obj, pandas.Series) else pandas.Series(obj)
    if source == "pyarrow":
        arrow = sys.modules["pyarrow"]
        if isinstance(obj, arrow.Array):
            return arrow.chunked_array([obj])
        return obj if isinstance(obj, arrow.ChunkedArray) else None
    return obj if source == "polars" and type(obj).__name__ == "Series" else None


def check_row_order(*columns: Any) -> None:
    """Refuse pandas objects that pandas would realign: rows are matched by position here."""
    indexes = [x.index for x in columns if hasattr(x, "iloc") and not is_dask(x)]
    for index in indexes[1:]:
        first = indexes[0]
        if (
            not index.equals(first)
            and len(index) == len(first)
            and first.is_unique
            and index.is_unique
            and index.isin(first).all()
        ):
            raise ValueError(
                "these pandas objects have the same index in different orders, but rows are "
                "matched by position: call .sort_index() on each, or .to_numpy() to mean that"
            )


def series_values(series: Any) -> Array:
    """Return an array with nulls masked. Integers stay so, lest large ones be rounded unseen."""
    if isinstance(getattr(series, "dtype", None), np.dtype):
        return np.asarray(series)
    import narwhals as nw

    column = nw.from_native(series, series_only=True)
    if not (column.dtype.is_integer() or column.dtype.is_float()) or column.dtype == nw.Int128:
        if column.dtype == nw.Boolean:
            return series_values(column.cast(nw.Int8).to_native())
        return np.fromiter(column.to_list(), dtype=object, count=len(column))
    if column.null_count() == 0:
        return np.asarray(column.to_numpy())
    return np.ma.array(column.fill_null(0).to_numpy(), mask=column.is_null().to_numpy())


class Keys(NamedTuple):
    """An array that is equal where a column's labels are."""

    keys: Array
    #: The labels at these rows.
    take: Callable[[Array], list[Any]]
    #: Whether the keys' order is that of the labels' categories.
    ordered: bool


def series_keys(series: Any) -> Keys | Array:
    """Return keys for a column of labels, or the labels themselves if NumPy holds them."""
    source = library(series)
    if source == "pandas":
        return _pandas_keys(series)
    return _polars_keys(series) if source == "polars" else _arrow_keys(series)


def _pandas_keys(series: Any) -> Keys | Array:
    if series.dtype.kind == "f":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    if isinstance(series.dtype, np.dtype) and series.dtype.kind not in "mM":
        return np.asarray(series)
    kind = getattr(series.dtype, "pyarrow_dtype", None)
    if kind is not None and (series.dtype.kind in "iu" or hasattr(kind, "index_type")):
        return _arrow_keys(as_series(sys.modules["pyarrow"].array(series)))
    ordered = series.dtype.name == "category"
    keys = series.array.codes if ordered else series.factorize()[0]
    return Keys(keys, lambda rows: list(series.iloc[rows].tolist()), ordered)


def _polars_keys(series: Any) -> Keys:
    polars = sys.modules["polars"]
    kind = series.dtype
    if kind.is_nested() or kind == polars.Object:
        raise TypeError(f"column {series.name!r} holds {kind}, which cannot be labels")
    if kind == polars.String:
        keys = series.cast(polars.Enum(series.unique().drop_nulls())).to_physical()
    elif kind in (polars.Categorical, polars.Enum) or kind.is_temporal():
        keys = series.to_physical()
    elif kind.is_integer() and kind.to_python() is int and "128" not in str(kind):
        keys = series
    else:
        keys = series.rank("dense") if kind != polars.Null else series.is_null().cast(polars.UInt8)
    if keys.null_count():
        keys = keys.rank("dense").fill_null(0)
    return Keys(keys.to_numpy(), lambda rows: list(series.gather(rows)), kind == polars.Enum)


def _arrow_keys(series: Any) -> Keys | Array:
    arrow = sys.modules["pyarrow"]
    if arrow.types.is_floating(series.type):  # Arrow's own encoding would tell -0 from 0.
        return np.asarray(series)
    if arrow.types.is_integer(series.type) and not series.null_count:
        return np.asarray(series)
    ordered = arrow.types.is_dictionary(series.type)
    try:
        coded = (series if ordered else series.dictionary_encode()).unify_dictionaries()
    except arrow.ArrowNotImplementedError:
        raise TypeError(f"a column of {series.type} cannot be labels") from None
    keys = coded.combine_chunks().indices
    if keys.null_count:
        keys = keys.cast("int64").fill_null(-1)
    return Keys(keys.to_numpy(), lambda rows: list(series.take(rows).to_pylist()), ordered)
