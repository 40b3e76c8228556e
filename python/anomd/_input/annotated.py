"""AnnData, and whatever follows its conventions: a matrix ``X`` whose columns have names."""

from collections.abc import Iterable
from typing import Any

from .libraries import library
from .shapes import ROW_AXES


def is_annotated(obj: Any) -> bool:
    """Whether an object is like AnnData. Its ``X`` is not asked for, as that could read a file."""
    return hasattr(obj, "var_names") and library(obj) not in ("pandas", "xarray", "dask")


def matrix_in(obj: Any) -> Any:
    """Return AnnData's matrix, and anything else as it is. A sparse matrix on disk is read."""
    if not is_annotated(obj):
        return obj
    matrix = getattr(obj, "X", None)
    if matrix is None:
        raise ValueError(f"this {type(obj).__name__} has no X: pass one of its layers")
    return matrix.to_memory() if hasattr(matrix, "to_memory") else matrix


def variable_names(samples: Iterable[Any], axis: int) -> tuple[Any, ...] | None:
    """Return the columns' names that the annotated samples share, or None if none is annotated."""
    names = {tuple(sample.var_names) for sample in samples if is_annotated(sample)}
    if not names:
        return None
    if axis not in ROW_AXES:
        raise ValueError("the rows of an AnnData object are its observations, so axis must be 0")
    if len(names) > 1:
        raise ValueError("the samples must have the same var_names, as in b[:, a.var_names]")
    return names.pop()
