"""One column of pandas, Polars or Arrow, as NumPy arrays."""

import sys
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .libraries import library, native


class Categories(NamedTuple):
    """A categorical column."""

    #: Each row's position among the levels. It is negative where the row is missing.
    codes: Array
    #: The declared levels in their order, used or not.
    levels: list[Any]


def _has_pandas_type(array: Any) -> bool:
    """Whether xarray holds a column of pandas, whose order of levels NumPy would lose."""
    return library(getattr(array, "dtype", None)) == "pandas"


def as_series(obj: Any) -> Any:
    """Return a column of a frame library as its usual series type, or None for anything else."""
    obj = native(obj)
    source = library(obj)
    if source == "xarray" and _has_pandas_type(obj):
        obj = obj.data
        source = library(obj)
    if source == "pandas" and getattr(obj, "ndim", 0) == 1 and not hasattr(obj, "ngroup"):
        pandas = sys.modules["pandas"]
        series = obj if isinstance(obj, pandas.Series) else pandas.Series(obj)
        if not hasattr(series.dtype, "pyarrow_dtype"):
            return series
        obj = sys.modules["pyarrow"].array(series)
        source = "pyarrow"
    if source == "pyarrow":
        arrow = sys.modules["pyarrow"]
        if isinstance(obj, arrow.Array):
            obj = arrow.chunked_array([obj])
        return _plain_arrow(obj) if isinstance(obj, arrow.ChunkedArray) else None
    if source == "polars" and type(obj).__name__ == "Series":
        # Polars would read a name such as "^a$" as a pattern, even in a method of the series.
        return obj.alias("")
    return None


def _plain_arrow(array: Any) -> Any:
    """Decode run-end encoding and string views, which most of Arrow's own functions cannot read."""
    if sys.modules["pyarrow"].types.is_run_end_encoded(array.type):
        import pyarrow.compute

        array = pyarrow.compute.run_end_decode(array)
    kind = str(array.type)
    if kind not in ("string_view", "binary_view"):
        return array
    plain = "large_" + kind.removesuffix("_view")
    try:
        return array.cast(plain)
    except NotImplementedError:  # PyArrow has this cast from version 18.
        return sys.modules["pyarrow"].chunked_array([array.to_pylist()], plain)


def is_ordered(series: Any) -> bool:
    if library(series) == "polars":
        return bool(series.dtype == sys.modules["polars"].Enum)
    kind = series.dtype if library(series) == "pandas" else series.type
    return bool(getattr(kind, "ordered", False))


def is_categorical(obj: Any) -> bool:
    series = as_series(obj)
    kind = series.type if library(series) == "pyarrow" else getattr(native(obj), "dtype", "")
    return str(kind).lower().startswith(("categor", "enum", "dictionary"))


def is_128_bits(kind: Any) -> bool:
    """Whether a type of Polars or Narwhals is one of the integers that NumPy lacks."""
    return "128" in str(kind)


def categories_of(series: Any) -> Categories | None:
    """Return a column's codes and levels, or None if it declares no levels."""
    source = library(series)
    if source == "pandas" and series.dtype.name == "category":
        return Categories(series.array.codes, series.dtype.categories.tolist())
    if source == "polars" and is_ordered(series):
        codes = series.to_physical()
        if codes.null_count():
            codes = codes.cast(int).fill_null(-1)
        return Categories(codes.to_numpy(), series.dtype.categories.to_list())
    if source == "pyarrow" and hasattr(series.type, "index_type"):
        return _arrow_categories(series)
    return None


def arrow_labels(array: Any) -> list[Any]:
    """Return the items of Arrow's array as Python's objects, with None for a null."""
    plain = list(array.to_pylist())
    if not getattr(array.type, "extension_name", "").startswith("pandas."):
        return plain
    # Arrow itself gives an interval of pandas as a dict, and a period as its count from 1970.
    # But pandas would turn a null among intervals of integers into an interval.
    labels = iter(array.drop_null().to_pandas())
    return [None if stored is None else next(labels) for stored in plain]


def _code_type(levels: int) -> np.dtype[Any]:
    """Return the smallest signed type that holds the codes of so many levels."""
    return np.min_scalar_type(-levels - 1)


def _arrow_categories(series: Any) -> Categories:
    """Merge the dictionaries of a column's chunks. Each may repeat an entry, or hold a null."""
    places: dict[Any, int] = {}
    parts = []
    dictionary = None
    for chunk in series.chunks:
        if dictionary is None or not chunk.dictionary.equals(dictionary):
            dictionary = chunk.dictionary
            entries = arrow_labels(dictionary)
            own = [-1 if x is None else places.setdefault(x, len(places)) for x in entries]
            table = np.array([*own, -1], _code_type(len(places)))
            unchanged = own == list(range(len(own)))
        indices = chunk.indices.cast("int64").fill_null(-1) if chunk.null_count else chunk.indices
        parts.append(indices.to_numpy() if unchanged else table[indices.to_numpy()])
    if len(parts) == 1:
        return Categories(parts[0], list(places))
    kind = _code_type(len(places))
    codes = np.concatenate([np.empty(0, kind), *parts], dtype=kind, casting="unsafe")
    return Categories(codes, list(places))


def series_values(series: Any) -> Array:
    """Return an array with nulls masked. Integers stay integers, so that large ones are not
    rounded unseen."""
    if isinstance(getattr(series, "dtype", None), np.dtype):
        return np.asarray(series)
    if library(series) == "pandas" and series.dtype.name.startswith(("category", "Sparse")):
        if series.dtype.name == "category" and series.dtype.categories.dtype.kind in "iu":
            return np.asarray(series.astype(object))  # With a gap, they would become floats.
        return np.asarray(series)
    if library(series) == "pyarrow" and hasattr(series.type, "index_type"):
        if not series.num_chunks:
            return np.empty(0)
        decoded = [_plain_arrow(chunk.dictionary).take(chunk.indices) for chunk in series.chunks]
        series = sys.modules["pyarrow"].chunked_array(decoded)
    import narwhals as nw

    column = nw.from_native(series, series_only=True)
    kind = column.dtype
    if kind == nw.Duration:
        return np.asarray(column.to_numpy())
    if kind == nw.Boolean:
        return series_values(column.cast(nw.Int8).to_native())
    if not (kind.is_integer() or kind.is_float()) or is_128_bits(kind):
        return np.fromiter(column.to_list(), dtype=object, count=len(column))
    if column.null_count() == 0:
        return np.asarray(column.to_numpy())
    return np.ma.array(column.fill_null(0).to_numpy(), mask=column.is_null().to_numpy())
