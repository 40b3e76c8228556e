"""AnnData objects, and any others that have a matrix ``X`` whose columns are ``var_names``."""

from collections.abc import Iterable
from typing import Any

from .frames import is_annotated


def matrix_in(obj: Any) -> Any:
    """Return such an object's matrix, and anything else as it is. A sparse one on disk is read."""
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
