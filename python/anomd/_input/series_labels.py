"""A column of labels of pandas, Polars or Arrow, in a form that the core can number quickly."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .libraries import library
from .series import arrow_labels, as_series, categories_of, is_128_bits


def text_stream(obj: Any) -> Any:
    """Return a column of strings that lie in Arrow's layout as its C stream, and otherwise None."""
    source = library(obj)
    if source == "pandas":
        storage = getattr(getattr(obj, "dtype", None), "storage", "")
        if storage.startswith("pyarrow"):
            obj = getattr(obj, "array", obj).__arrow_array__()
            source = "pyarrow"
    if source == "pyarrow" and isinstance(obj, sys.modules["pyarrow"].Array):
        obj = sys.modules["pyarrow"].chunked_array([obj])
    if source == "polars":
        may_be_text = type(obj).__name__ == "Series" and str(obj.dtype) in ("String", "Binary")
    else:
        may_be_text = source == "pyarrow" and hasattr(obj, "chunks")
    return obj.__arrow_c_stream__() if may_be_text and hasattr(obj, "__arrow_c_stream__") else None


class Keys(NamedTuple):
    """Stands in for a column of labels that NumPy cannot hold, or only as slow objects."""

    #: An array that is equal in two rows just where the labels are.
    keys: Array
    #: Returns the labels at some rows.
    take: Callable[[Array], list[Any]]
    #: The declared levels, if the keys are positions among them.
    levels: list[Any] | None = None


def series_keys(series: Any) -> Keys | Array:
    """Return keys for a column of labels, or the labels themselves if NumPy holds them."""
    categories = categories_of(series)
    if categories is None:
        readers = {"pandas": _pandas_keys, "polars": _polars_keys, "pyarrow": _arrow_keys}
        return readers[library(series)](series)
    codes, levels = categories

    def take(rows: Array) -> list[Any]:
        return [None if code < 0 else levels[code] for code in codes[rows]]

    return Keys(codes, take, levels)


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
    integers = kind.is_integer() and not is_128_bits(kind)
    if integers or kind == polars.Categorical or kind.is_temporal():
        keys = series.to_physical()
    elif kind == polars.Null:
        keys = series.is_null().cast(polars.UInt8)
    else:
        keys = series.rank("dense")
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
    return Keys(_arrow_codes(series), lambda rows: arrow_labels(series.take(rows)))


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
