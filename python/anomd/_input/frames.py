"""The columns of a frame of pandas, Polars, Arrow or xarray, or of a dict, by name."""

import os
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import deferred
from .libraries import is_dask, library, native, refuse_dask
from .sparse import is_sparse

#: How many of a frame's columns an error lists.
_NAMES_SHOWN = 30


def _as_frame(obj: Any) -> Any:
    """Return a Narwhals frame, or None if the object is no frame."""
    if library(obj) in ("builtins", "numpy", "xarray") or isinstance(obj, Mapping):
        return None
    refuse_dask(obj)
    # A single column has one type. Narwhals would take long to say that it is no frame.
    if hasattr(type(obj), "dtype") or hasattr(type(obj), "type"):
        return None
    import narwhals as nw

    frame = nw.from_native(obj, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


def _is_indexed_by_name(data: Any) -> bool:
    """Whether a frame's columns are read as ``data[name]``, and not through Narwhals, which would
    refuse a name that is repeated, and read an integer as a position."""
    return library(data) in ("pandas", "pyarrow") and hasattr(data, "columns")


def is_frame(obj: Any) -> bool:
    return _is_indexed_by_name(obj) or _as_frame(obj) is not None


def is_query(obj: Any) -> bool:
    """Whether an object is a frame that is computed each time it is read, as a LazyFrame is."""
    return not _is_indexed_by_name(obj) and hasattr(_as_frame(obj), "collect")


def column_names(data: Any) -> list[Any]:
    if isinstance(data, Mapping):
        return list(data.variables if library(data) == "xarray" else data)  # type: ignore[attr-defined]
    if isinstance(data, np.ndarray) and data.dtype.names:
        return list(data.dtype.names)
    if deferred.is_deferred(data):
        return deferred.column_names(data)
    if _is_indexed_by_name(data) or (is_dask(data) and hasattr(data, "columns")):
        return list(data.schema.names if library(data) == "pyarrow" else data.columns)
    frame = _as_frame(data)
    if frame is None:
        raise TypeError(
            f"data must be a frame or a dict of columns, not {type(data).__name__}{_way_in(data)}"
        )
    return list(frame.collect_schema().names())


def _way_in(data: Any) -> str:
    """Return how to analyse what is often taken for a frame, or else nothing."""
    if isinstance(data, str | os.PathLike):
        return ": read the file first, or count Parquet with Tally(values, labels, data=path)"
    if deferred.is_connection(data):
        return ": pass the relation that its sql method returns"
    return ""


def check_names(data: Any, names: Sequence[Any]) -> None:
    """Refuse a name unless exactly one column has it."""
    present = column_names(data)
    counts = Counter(present)
    for name in names:
        if name not in counts:
            shown = ", ".join(map(repr, present[:_NAMES_SHOWN]))
            if len(present) > _NAMES_SHOWN:
                shown += ", …"
            raise ValueError(f"there is no column {name!r}; the columns are {shown}")
        if counts[name] > 1:
            raise ValueError(f"{counts[name]} columns are called {name!r}: rename all but one")


def _collected(query: Any, names: Sequence[Any]) -> Any:
    """Compute the named columns of Narwhals' lazy frame. They are chosen by position, since Polars
    reads a name such as "^a$" or "*" as a pattern."""
    import narwhals as nw

    present = query.collect_schema().names()
    positions = [present.index(name) for name in dict.fromkeys(names)]
    lazy = query.to_native()
    if library(lazy) == "polars":
        return nw.from_native(lazy.select(sys.modules["polars"].nth(positions)).collect())
    return query.select(nw.nth(*positions)).collect()


def read_columns(data: Any, names: Sequence[Any]) -> dict[Any, Any]:
    """Return the named columns in their native type. A lazy frame computes only those."""
    refuse_dask(data)
    check_names(data, names)
    if deferred.is_deferred(data):
        data = deferred.read_table(data, names)
    frame = None if _is_indexed_by_name(data) else _as_frame(data)
    if frame is None:
        return {name: native(data[name]) for name in names}
    if hasattr(frame, "collect"):
        frame = _collected(frame, names)
    return {name: frame.get_column(name).to_native() for name in names}


def as_columns(obj: Any) -> Mapping[Any, Any] | None:
    """Return the columns of a dict or a frame, or None for anything else."""
    if isinstance(obj, np.ndarray | list) or is_sparse(obj):
        return None
    if isinstance(obj, Mapping):
        return obj
    if library(obj) == "pandas" and not _is_indexed_by_name(obj):
        return None
    if not (deferred.is_deferred(obj) or is_frame(obj)):
        return None
    return read_columns(obj, column_names(obj))
