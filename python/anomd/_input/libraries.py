"""Telling which library an object comes from, without importing any library to find out."""

import functools
from typing import Any

import numpy as np

_KNOWN = ("numpy", "pandas", "polars", "pyarrow", "narwhals", "xarray", "dask", "builtins")
_PLAIN = (np.ndarray, list, tuple, dict, str, type(None))

#: The advice for a call that cannot run on Dask.
IN_MEMORY = "call .compute() first if the data fit in memory"
#: The advice for many columns on Dask. It leaves out ``lengths=True``, which fails where Dask joins
#: small files into partitions.
AS_MATRIX = (
    "many columns go in an array of two dimensions or more, as frame[columns].to_dask_array() "
    "with the labels frame[group], and no data="
)


def library(obj: Any) -> str:
    """Return the package that an object's class, or the class that it extends, comes from."""
    return _library_of_class(type(obj))  # type: ignore[arg-type]


@functools.lru_cache(maxsize=256)
def _library_of_class(own: type) -> str:
    roots = [kind.__module__.partition(".")[0] for kind in own.__mro__]
    found = next(root for root in roots if root in _KNOWN)
    extends_only_object = found == "builtins" and roots[1:] == ["builtins"]
    return roots[0] if extends_only_object else found


def native(obj: Any) -> Any:
    """Return what Narwhals wraps, or the Dask array inside a DataArray, or else the object."""
    if type(obj) in _PLAIN:
        return obj
    source = library(obj)
    if source == "narwhals" and hasattr(obj, "to_native"):
        return obj.to_native()
    if source == "xarray" and is_dask(getattr(obj, "data", None)):
        return obj.data
    return obj


def is_dask(obj: Any) -> bool:
    # Everything in xarray has this method, whether or not it is lazy.
    return hasattr(obj, "__dask_graph__") and library(obj) != "xarray"


def refuse_dask(obj: Any) -> None:
    if is_dask(obj) or library(obj) == "dask":
        raise TypeError(
            "this call cannot run on Dask: only oneway, kruskal, energy, rank_sum, effects, "
            "compare and screen run on Dask, on values and their labels, where the values "
            f"themselves are on Dask; {IN_MEMORY}"
        )
