"""Frames of pandas, Polars, Arrow, xarray and AnnData. None is imported unless the user has."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import deferred
from .sparse import is_sparse

_KNOWN = ("numpy", "pandas", "polars", "pyarrow", "narwhals", "xarray", "dask", "builtins")
_PLAIN = (np.ndarray, list, tuple, dict, str, type(None))
IN_MEMORY = "call .compute() first if the data fit in memory"
#: Not ``lengths=True``, which fails in Dask where it joins small files into partitions.
AS_MATRIX = (
    "many columns go in an array of two dimensions or more, as frame[columns].to_dask_array() "
    "with the labels frame[group], and no data="
)


def library(obj: Any) -> str:
    """Return the package that an object's class, or the class that it extends, comes from."""
    roots = [kind.__module__.partition(".")[0] for kind in type(obj).__mro__]
    found = next(root for root in roots if root in _KNOWN)
    return roots[0] if found == "builtins" and roots[1:] == ["builtins"] else found


def native(obj: Any) -> Any:
    """Return what Narwhals wraps, or the Dask array inside a DataArray."""
    if type(obj) in _PLAIN:
        return obj
    source = library(obj)
    if source == "narwhals" and hasattr(obj, "to_native"):
        return obj.to_native()
    return obj.data if source == "xarray" and is_dask(getattr(obj, "data", None)) else obj


def is_dask(obj: Any) -> bool:
    # Everything in xarray has this method, whether or not it is lazy.
    return hasattr(obj, "__dask_graph__") and library(obj) != "xarray"


def is_annotated(obj: Any) -> bool:
    """Whether it is like AnnData. Asking for its X could read a file."""
    return hasattr(obj, "var_names") and library(obj) not in ("pandas", "xarray", "dask")


def matrix_in(obj: Any) -> Any:
    """Return AnnData's matrix, and anything else as it is. A sparse one on disk is read."""
    if not is_annotated(obj):
        return obj
    if (matrix := getattr(obj, "X", None)) is None:
        raise ValueError(f"this {type(obj).__name__} has no X: pass one of its layers")
    return matrix.to_memory() if hasattr(matrix, "to_memory") else matrix


def variable_names(samples: Iterable[Any], axis: int) -> tuple[Any, ...] | None:
    """Return the names that such samples share, or None if there is no such sample."""
    names = {tuple(x.var_names) for x in samples if is_annotated(x)}
    if names and axis not in (0, -2):
        raise ValueError("the rows of an AnnData object are its observations, so axis must be 0")
    if len(names) > 1:
        raise ValueError("the samples must have the same var_names, as in b[:, a.var_names]")
    return names.pop() if names else None


def refuse_dask(obj: Any) -> None:
    if is_dask(obj) or library(obj) == "dask":
        raise TypeError(
            "this call cannot run on Dask: only oneway, kruskal, energy, rank_sum, effects, "
            "compare and screen run on Dask, on values and their labels, where the values "
            f"themselves are on Dask; {IN_MEMORY}"
        )


def _as_frame(obj: Any) -> Any:
    """Return a Narwhals frame, or None if the object is no frame."""
    if library(obj) in ("builtins", "numpy", "xarray") or isinstance(obj, Mapping):
        return None
    refuse_dask(obj)
    import narwhals as nw

    frame = nw.from_native(obj, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


def _is_indexed_by_name(data: Any) -> bool:
    """Narwhals would refuse a name that is repeated, and read an integer as a position."""
    return library(data) in ("pandas", "pyarrow") and hasattr(data, "columns")


def is_frame(obj: Any) -> bool:
    return _is_indexed_by_name(obj) or _as_frame(obj) is not None


def is_query(obj: Any) -> bool:
    """Whether it is a frame that is computed each time it is read, as a LazyFrame is."""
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
        raise TypeError(f"data must be a frame or a dict of columns, not {type(data).__name__}")
    return list(frame.collect_schema().names())


def check_names(data: Any, names: Sequence[Any]) -> None:
    present = column_names(data)
    counts = Counter(present)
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
    if deferred.is_deferred(data):
        data = deferred.read_table(data, names)
    frame = None if _is_indexed_by_name(data) else _as_frame(data)
    if frame is None:
        return {name: native(data[name]) for name in names}
    if hasattr(frame, "collect"):
        import narwhals as nw

        # By position, since Polars reads a name such as "^a$" or "*" as a pattern.
        present = frame.collect_schema().names()
        positions = [present.index(name) for name in dict.fromkeys(names)]
        if library(lazy := frame.to_native()) == "polars":
            frame = nw.from_native(lazy.select(sys.modules["polars"].nth(positions)).collect())
        else:
            frame = frame.select(nw.nth(*positions)).collect()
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


def _indexes(objects: Iterable[Any], axis: int) -> Iterable[Any]:
    for obj in (x if hasattr(x, "indexes") else native(x) for x in objects):
        if isinstance(obj, dict) and not is_sparse(obj):
            yield from _indexes(obj.values(), 0)
        elif isinstance(obj, list | tuple):
            yield from _indexes(obj if obj and hasattr(obj[0], "__len__") else (), 0)
        elif hasattr(obj, "iloc") and not is_dask(obj):
            yield obj.index
        elif hasattr(obj, "indexes") and (dims := getattr(obj, "ndim", 0)):
            yield from (x for dim, x in obj.indexes.items() if dim == obj.dims[axis % dims])
        elif hasattr(getattr(obj, "obs_names", None), "is_"):
            yield obj.obs_names


def check_row_order(*objects: Any, axis: int = 0) -> None:
    """Refuse objects that pandas or xarray would realign: rows are matched by position here."""
    distinct: list[Any] = []
    for index in _indexes((x for x in objects if type(x) is not np.ndarray), axis):
        if any(index.is_(other) or index.equals(other) for other in distinct):
            continue
        for other in distinct:
            if len(index) != len(other) or not index[:1].isin(other).all():
                continue
            first, second = np.split(other.append(index).factorize()[0] + 1, 2)
            if np.array_equal(np.bincount(first), np.bincount(second)) and (first != second).any():
                raise ValueError(
                    "these objects have the same index in different orders, but rows are matched "
                    "by position: put them in one order, as by pandas' .sort_index(), or call "
                    ".to_numpy() to mean that"
                )
        distinct = [*distinct[-7:], index]
