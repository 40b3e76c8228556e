"""One column of pandas, Polars or Arrow, as NumPy arrays."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .frames import library, native


def _has_pandas_type(array: Any) -> bool:
    """Whether xarray holds a column of pandas, whose order of levels NumPy would lose."""
    return library(getattr(array, "dtype", None)) == "pandas"


def as_series(obj: Any) -> Any:
    """Return a column of a frame library as its usual series type, or None for anything else."""
    obj = native(obj)
    source = library(obj)
    if source == "xarray" and _has_pandas_type(obj):
        obj, source = obj.data, library(obj.data)
    if source == "pandas" and getattr(obj, "ndim", 0) == 1 and not hasattr(obj, "ngroup"):
        pandas = sys.modules["pandas"]
        series = obj if isinstance(obj, pandas.Series) else pandas.Series(obj)
        if not hasattr(series.dtype, "pyarrow_dtype"):
            return series
        obj, source = sys.modules["pyarrow"].array(series), "pyarrow"
    if source == "pyarrow":
        arrow = sys.modules["pyarrow"]
        obj = arrow.chunked_array([obj]) if isinstance(obj, arrow.Array) else obj
        return _plain_arrow(obj) if isinstance(obj, arrow.ChunkedArray) else None
    # Polars would read a name such as "^a$" as a pattern, even in a method of the series.
    return obj.alias("") if source == "polars" and type(obj).__name__ == "Series" else None


def _plain_arrow(array: Any) -> Any:
    """Leave the encodings that Arrow's own functions mostly lack."""
    if sys.modules["pyarrow"].types.is_run_end_encoded(array.type):
        import pyarrow.compute

        array = pyarrow.compute.run_end_decode(array)
    kind = str(array.type)
    if kind not in ("string_view", "binary_view"):
        return array
    plain = "large_" + kind.removesuffix("_view")
    try:
        return array.cast(plain)
    except NotImplementedError:  # before PyArrow 18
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


def categories_of(series: Any) -> tuple[Array, list[Any]] | None:
    """Return positions among the declared levels, negative where missing, and those levels."""
    source = library(series)
    if source == "pandas" and series.dtype.name == "category":
        return series.array.codes, series.dtype.categories.tolist()
    if source == "polars" and is_ordered(series):
        codes = series.to_physical()
        codes = codes.cast(int).fill_null(-1) if codes.null_count() else codes
        return codes.to_numpy(), series.dtype.categories.to_list()
    if source == "pyarrow" and hasattr(series.type, "index_type"):
        return _arrow_categories(series)
    return None


def _arrow_labels(array: Any) -> list[Any]:
    """Return Python's objects, with None for a null."""
    plain = list(array.to_pylist())
    if not getattr(array.type, "extension_name", "").startswith("pandas."):
        return plain
    # Arrow itself gives an interval of pandas as a dict, and a period as its count from 1970.
    # But pandas would turn a null among intervals of integers into an interval.
    labels = iter(array.drop_null().to_pandas())
    return [None if stored is None else next(labels) for stored in plain]


def _arrow_categories(series: Any) -> tuple[Array, list[Any]]:
    """Each chunk has its own dictionary, which may repeat an entry or hold a null."""
    places: dict[Any, int] = {}
    parts, last = [], None
    for chunk in series.chunks:
        if last is None or not chunk.dictionary.equals(last):
            last = chunk.dictionary
            entries = _arrow_labels(last)
            own = [-1 if x is None else places.setdefault(x, len(places)) for x in entries]
            table = np.array([*own, -1], np.min_scalar_type(-len(places) - 1))
            same = own == list(range(len(own)))
        indices = chunk.indices.cast("int64").fill_null(-1) if chunk.null_count else chunk.indices
        parts.append(indices.to_numpy() if same else table[indices.to_numpy()])
    if len(parts) == 1:
        return parts[0], list(places)
    kind = np.min_scalar_type(-len(places) - 1)
    return np.concatenate([np.empty(0, kind), *parts], dtype=kind, casting="unsafe"), list(places)


def series_values(series: Any) -> Array:
    """Return an array with nulls masked. Integers stay so, lest large ones be rounded unseen."""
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
    if not (kind.is_integer() or kind.is_float()) or "128" in str(kind):
        return np.fromiter(column.to_list(), dtype=object, count=len(column))
    if column.null_count() == 0:
        return np.asarray(column.to_numpy())
    return np.ma.array(column.fill_null(0).to_numpy(), mask=column.is_null().to_numpy())


def text_stream(obj: Any) -> Any:
    """Return a column of strings that lie in Arrow's layout as its C stream, and otherwise None."""
    source = library(obj)
    storage = getattr(getattr(obj, "dtype", None), "storage", "") if source == "pandas" else ""
    if storage.startswith("pyarrow"):
        obj, source = getattr(obj, "array", obj).__arrow_array__(), "pyarrow"
    if source == "pyarrow" and isinstance(obj, sys.modules["pyarrow"].Array):
        obj = sys.modules["pyarrow"].chunked_array([obj])
    if source == "polars":
        is_text = type(obj).__name__ == "Series" and str(obj.dtype) in ("String", "Binary")
    else:
        is_text = source == "pyarrow" and hasattr(obj, "chunks")
    return obj.__arrow_c_stream__() if is_text and hasattr(obj, "__arrow_c_stream__") else None


class Keys(NamedTuple):
    """An array that is equal where a column's labels are."""

    keys: Array
    #: The labels at these rows.
    take: Callable[[Array], list[Any]]
    #: The declared levels, if the keys are positions among them.
    levels: list[Any] | None = None


def series_keys(series: Any) -> Keys | Array:
    """Return keys for a column of labels, or the labels themselves if NumPy holds them."""
    if (found := categories_of(series)) is None:
        readers = {"pandas": _pandas_keys, "polars": _polars_keys, "pyarrow": _arrow_keys}
        return readers[library(series)](series)
    codes, levels = found
    return Keys(codes, lambda rows: [None if c < 0 else levels[c] for c in codes[rows]], levels)


def _pandas_keys(series: Any) -> Keys | Array:
    if series.dtype.kind == "f":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    plain = isinstance(series.dtype, np.dtype) and series.dtype.kind not in "mM"
    if plain or getattr(series.dtype, "storage", None) == "python":
        return np.asarray(series)
    return Keys(series.factorize()[0], lambda rows: list(series.iloc[rows].tolist()))


def _polars_keys(series: Any) -> Keys | Array:
    polars = sys.modules["polars"]
    kind = series.dtype
    if type(kind).__name__ == "Extension" and kind.ext_name().startswith("pandas."):
        return series_keys(as_series(series.to_arrow()))
    if kind.is_nested() or kind == polars.Object:
        raise TypeError(f"a column of {kind} cannot be labels")
    integers = kind.is_integer() and "128" not in str(kind)
    if integers or kind == polars.Categorical or kind.is_temporal():
        keys = series.to_physical()
    else:
        keys = series.rank("dense") if kind != polars.Null else series.is_null().cast(polars.UInt8)
    if keys.null_count():
        keys = keys.rank("dense").fill_null(0)
    return Keys(keys.to_numpy(), lambda rows: list(series.gather(rows)))


def _arrow_keys(series: Any) -> Keys | Array:
    arrow = sys.modules["pyarrow"]
    if arrow.types.is_floating(series.type):  # Arrow's own encoding would tell -0 from 0.
        return np.asarray(series)
    if arrow.types.is_integer(series.type) and not series.null_count:
        return np.asarray(series)
    if arrow.types.is_null(series.type):  # A file with no labels in it may have no type for them.
        series = series.cast(arrow.string())
    return Keys(_arrow_codes(series), lambda rows: _arrow_labels(series.take(rows)))


def _arrow_codes(series: Any) -> Array:
    """Number the distinct labels, with -1 for a null."""
    arrow = sys.modules["pyarrow"]
    if getattr(series.type, "extension_name", "") == "pandas.interval":
        # Arrow cannot encode the struct that holds the two ends.
        codes = np.full(len(series), -1)
        codes[np.asarray(series.is_valid())] = series.drop_null().to_pandas().factorize()[0]
        return codes
    stored = series
    if isinstance(series.type, arrow.BaseExtensionType):
        chunks = [chunk.storage for chunk in series.chunks]
        stored = arrow.chunked_array(chunks, series.type.storage_type)
    try:
        keys = stored.dictionary_encode().unify_dictionaries().combine_chunks().indices
    except arrow.ArrowNotImplementedError:
        raise TypeError(f"a column of {series.type} cannot be labels") from None
    if keys.null_count:
        keys = keys.cast("int64").fill_null(-1)
    return np.asarray(keys)
