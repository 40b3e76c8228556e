"""Group labels as integer codes."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from . import frames
from .values import is_missing

if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._types import Array


class Coded(NamedTuple):
    """Labels in the order of their categories, or else sorted. Code ``len(labels)`` is missing."""

    codes: Array
    labels: Sequence[Any] | Array


def plain_labels(labels: Sequence[Any] | Array) -> tuple[Any, ...]:
    """Return labels as Python objects. NumPy's dates stay, since theirs would be integers."""
    if isinstance(labels, np.ndarray) and labels.dtype.kind not in "mMO":
        return tuple(labels.tolist())
    return tuple(x.item() if isinstance(x, np.number | np.str_ | np.bool_) else x for x in labels)


def sorted_order(labels: Sequence[Any]) -> list[int]:
    """Return the order of any labels, also of ones that cannot be compared with each other."""
    try:
        return sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        return sorted(range(len(labels)), key=lambda i: (type(labels[i]).__name__, str(labels[i])))


def encode(obj: Any, name: str, workers: int = 0) -> Coded:
    keys = obj if type(obj) is np.ndarray else _keys(obj, name)
    array = keys.keys if isinstance(keys, frames.Keys) else keys
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    kind = array.dtype.kind
    if kind in "cV":
        raise TypeError(f"{name} holds {array.dtype}, which cannot be labels")
    if kind == "T" or (kind == "f" and array.itemsize > 8) or array.itemsize == 0:
        array, kind = array.astype(object), "O"
    # Labels are compared by their bytes, and those of -0 differ from those of 0.
    array = array + 0.0 if kind == "f" else np.ascontiguousarray(array)
    try:
        codes, firsts = _core.encode(array, workers)
    except TypeError as error:
        raise TypeError(f"{name} must hold labels such as strings or integers: {error}") from None

    found: Any = array[firsts]
    if isinstance(keys, frames.Keys) or kind == "O":
        items = keys.take(firsts) if isinstance(keys, frames.Keys) else list(found)
        kept = [i for i, item in enumerate(items) if not is_missing(item)]
        by = found[kept].tolist() if getattr(keys, "ordered", False) else [items[i] for i in kept]
        order: Any = [kept[i] for i in sorted_order(by)]
        labels: Any = [items[i] for i in order]
    else:
        order = found.argsort()  # NaN and NaT go last.
        if kind in "fmM":
            order = order[: np.count_nonzero(found == found)]
        labels = found[order]
    return Coded(_core.renumber(codes, len(firsts), order, workers), labels)


def _keys(obj: Any, name: str) -> frames.Keys | Array:
    frames.refuse_dask(obj)
    if isinstance(obj, str | bytes):
        raise TypeError(f"{name} is the text {obj!r:.60}; if that names a column, pass data= too")
    if (series := frames.as_series(obj)) is not None:
        return frames.series_keys(series)
    if isinstance(obj, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(obj), None, np.asarray(obj).astype(object))  # type: ignore[call-overload,no-any-return]
    if hasattr(obj, "__array__"):
        return np.asarray(obj)
    if isinstance(obj, Mapping | Set) or not hasattr(obj, "__len__"):
        raise TypeError(f"{name} must be a sequence of labels, not {type(obj).__name__}")
    # As objects, since NumPy would make 1 and "1" the same string.
    return np.fromiter((None if x is np.ma.masked else x for x in obj), object, len(obj))
