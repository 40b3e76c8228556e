"""Group labels as integer codes."""

import operator
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._types import Array
from . import frames
from .numbers import as_objects, is_missing
from .series import Keys, as_series, series_keys, text_stream


class Coded(NamedTuple):
    """Labels in the order of their categories, or else sorted. Code ``len(labels)`` is missing."""

    codes: Array
    labels: Sequence[Any] | Array
    #: For each factor that the labels cross, its declared levels, used or not; or None.
    levels: tuple[list[Any] | None, ...] = (None,)


def plain_labels(labels: Sequence[Any] | Array) -> tuple[Any, ...]:
    """Return labels as Python objects. NumPy's dates stay, since theirs would be integers."""
    if isinstance(labels, range):
        return tuple(labels)
    if isinstance(labels, np.ndarray) and labels.dtype.kind not in "mMO":
        return tuple(labels.tolist())
    return tuple(
        x.item() if isinstance(x, np.generic) and x.dtype.kind in "biufU" else x for x in labels
    )


def sorted_order(labels: Sequence[Any]) -> list[int]:
    """Return the order of any labels, also of ones that cannot be compared with each other."""
    try:
        return sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        return sorted(range(len(labels)), key=lambda i: (type(labels[i]).__name__, str(labels[i])))


def encode(obj: Any, name: str, workers: int = 0) -> Coded:
    keys = obj
    if type(obj) is not np.ndarray:
        if factors := _factors(obj := frames.native(obj)):
            coded = [encode(factor, name, workers) for factor in factors]
            return coded[0] if len(coded) == 1 else crossed(coded, name, workers)[0]
        if (stream := text_stream(obj)) and (text := _core.encode_arrow(stream, workers)):
            return Coded(*text)
        keys = _keys(obj, name)
    array, levels = (keys.keys, keys.levels) if isinstance(keys, Keys) else (keys, None)
    if array.shape[1:] == (1,):  # A column vector says the same as a row of labels.
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    kind = array.dtype.kind
    if kind in "cV":
        raise TypeError(f"{name} holds {array.dtype}, which cannot be labels")
    if kind == "T" or (kind == "f" and array.itemsize > 8) or array.itemsize == 0:
        array, kind = as_objects(array), "O"
    # Labels are compared by their bytes, and those of -0 differ from those of 0.
    array = array + 0.0 if kind == "f" else np.ascontiguousarray(array)
    try:
        codes, firsts = _core.encode(array, workers)
    except TypeError as error:
        raise TypeError(f"{name} must hold labels such as strings or integers: {error}") from None

    found: Any = array[firsts]
    if isinstance(keys, Keys) or kind == "O":
        items = keys.take(firsts) if isinstance(keys, Keys) else list(found)
        kept = [i for i, item in enumerate(items) if not is_missing(item)]
        by = [items[i] for i in kept] if levels is None else found[kept].tolist()
        order: Any = [kept[i] for i in sorted_order(by)]
        labels: Any = [items[i] for i in order]
    else:
        order = found.argsort()  # NaN and NaT go last.
        if kind in "fmM":
            order = order[: np.count_nonzero(found == found)]
        labels = found[order]
    return Coded(_core.renumber(codes, len(firsts), order, workers), labels, (levels,))


def _factors(obj: Any) -> list[Any] | None:
    """Return the columns of a MultiIndex, a frame or a list of series."""
    if hasattr(obj, "get_level_values") and obj.nlevels > 1:
        return [obj.get_level_values(level) for level in range(obj.nlevels)]
    if isinstance(obj, list) and obj and all(as_series(x) is not None for x in obj):
        return obj
    # A plain dict could as well map each row to its label.
    columns = obj if isinstance(obj, Columns) or not isinstance(obj, Mapping) else None
    columns = frames.as_columns(columns)
    return None if columns is None else list(columns.values())


class Columns(dict[Any, Any]):
    """Columns that a list of names stands for."""


def combinations(factors: list[tuple[Array, int]], workers: int) -> tuple[Array, list[Array]]:
    """From each factor's codes and number of labels, return the codes of the combinations that
    occur, and each factor's part in those. A row that lacks any part is missing."""
    codes, parts = factors[0][0], [np.arange(factors[0][1], dtype=np.uint32)]
    for own, count in factors[1:]:
        codes, before, last = _core.cross(codes, len(parts[0]), own, count, workers)
        parts = [*(part[before] for part in parts), last]
    return codes, parts


def crossed(factors: list[Coded], name: str, workers: int) -> tuple[Coded, Array]:
    """Return the combinations in order, labelled by tuples; and a row of codes for each."""
    if len({len(factor.codes) for factor in factors}) > 1:
        raise ValueError(f"the columns of {name} must be equally long")
    codes, parts = combinations([(x.codes, len(x.labels)) for x in factors], workers)
    order = np.lexsort(parts[::-1])
    if len(factors) > 1:
        codes = _core.renumber(codes, len(order) + 1, order, workers)
    cells, names = np.column_stack(parts)[order], [plain_labels(x.labels) for x in factors]
    labels = [tuple(map(operator.getitem, names, cell)) for cell in cells.tolist()]
    return Coded(codes, labels, tuple(factor.levels[0] for factor in factors)), cells


def _is_listed_column(obj: Any) -> bool:
    """Whether it is a column vector written as lists. A tuple of one is a label like any other."""
    return isinstance(obj, list) and all(type(row) is list and len(row) == 1 for row in obj)


def _keys(obj: Any, name: str) -> Keys | Array:
    frames.refuse_dask(obj)
    if isinstance(obj, str | bytes):
        raise TypeError(f"{name} is the text {obj!r:.60}; if that names a column, pass data= too")
    if (series := as_series(obj)) is not None:
        return series_keys(series)
    if isinstance(obj, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(obj), None, as_objects(np.asarray(obj)))  # type: ignore[call-overload,no-any-return]
    if hasattr(obj, "__array__"):
        return np.asarray(obj)
    if isinstance(obj, Mapping | Set) or not isinstance(obj, Iterable):
        raise TypeError(f"{name} must be a sequence of labels, not {type(obj).__name__}")
    if _is_listed_column(obj):
        obj = [row[0] for row in obj]
    # As objects, since NumPy would make 1 and "1" the same string.
    return np.fromiter((None if x is np.ma.masked else x for x in obj), object)
