"""Group labels as integer codes."""

import operator
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._types import Array
from .frames import as_columns
from .libraries import native, refuse_dask
from .numbers import as_objects, is_missing
from .series import as_series
from .series_labels import Keys, series_keys, text_stream


class Coded(NamedTuple):
    """A column of labels, as a code for each row and the label of each code."""

    #: The code ``len(labels)`` means that the row's label is missing.
    codes: Array
    #: The labels that occur, in the order of their categories, or else sorted.
    labels: Sequence[Any] | Array
    #: For each factor that the labels cross, its declared levels, used or not; or None.
    levels: tuple[list[Any] | None, ...] = (None,)


class CodedColumn:
    """A column of labels that are coded already, as a tally's are."""

    def __init__(self, coded: Coded) -> None:
        self.coded = coded

    def __len__(self) -> int:
        return len(self.coded.codes)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Return the labels themselves, which are read as numbers if they are a covariate."""
        return np.fromiter([*self.coded.labels, None], object)[self.coded.codes]


class Columns(dict[Any, Any]):
    """Columns that a list of names stands for."""


def plain_labels(labels: Sequence[Any] | Array) -> tuple[Any, ...]:
    """Return labels as Python objects. NumPy's dates stay, since they could become integers."""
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
    """Code labels from any container. Several columns are crossed, and labelled by tuples."""
    if type(obj) is np.ndarray:
        return _encode_array(obj, name, workers)
    if isinstance(obj, CodedColumn):
        return obj.coded
    obj = native(obj)
    factors = _factors(obj)
    if factors:
        coded = [encode(factor, name, workers) for factor in factors]
        return coded[0] if len(coded) == 1 else crossed(coded, name, workers)[0]
    stream = text_stream(obj)
    if stream is not None:
        text = _core.encode_arrow(stream, workers)
        if text is not None:
            return Coded(*text)
    keys = _keys(obj, name)
    if isinstance(keys, Keys):
        return _encode_keys(keys, name, workers)
    return _encode_array(keys, name, workers)


def _numbered(array: Array, name: str, workers: int) -> tuple[Array, Array, Array]:
    """Number an array's distinct items, in no particular order. Return a code for each row, and for
    each code its first row and its item."""
    if array.ndim != 1:
        if array.shape[1:] != (1,):
            raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
        array = array[:, 0]  # A column vector says the same as a row of labels.
    kind = array.dtype.kind
    if kind in "cV":
        raise TypeError(f"{name} holds {array.dtype}, which cannot be labels")
    # The core compares items by their bytes. That will not do for strings of variable width, for
    # long doubles, which have padding, or for strings of no width.
    if kind == "T" or (kind == "f" and array.itemsize > 8) or array.itemsize == 0:
        array = np.ascontiguousarray(as_objects(array))
    elif kind == "f":
        array = array + 0.0  # This turns -0 into 0, whose bytes differ.
    else:
        array = np.ascontiguousarray(array)
    try:
        codes, firsts = _core.encode(array, workers)
    except TypeError as error:
        raise TypeError(f"{name} must hold labels such as strings or integers: {error}") from None
    return codes, firsts, array[firsts]


def _present_in_order(items: list[Any], sort_keys: list[Any]) -> list[int]:
    """Return the positions of the items that are not missing, sorted by their keys."""
    present = [i for i, item in enumerate(items) if not is_missing(item)]
    return [present[i] for i in sorted_order([sort_keys[i] for i in present])]


def _encode_array(array: Array, name: str, workers: int) -> Coded:
    codes, _, found = _numbered(array, name, workers)
    kind = found.dtype.kind
    if kind == "O":
        items = list(found)
        kept = _present_in_order(items, items)
        return Coded(_core.renumber(codes, len(found), kept, workers), [items[i] for i in kept])
    order = found.argsort()
    if kind in "fmM":  # NaN and NaT sort last, and are the only items unequal to themselves.
        order = order[: np.count_nonzero(found == found)]
    return Coded(_core.renumber(codes, len(found), order, workers), found[order])


def _encode_keys(keys: Keys, name: str, workers: int) -> Coded:
    codes, firsts, found = _numbered(keys.keys, name, workers)
    items = keys.take(firsts)
    # Where levels are declared, the keys are positions among them, and so give their order.
    order = _present_in_order(items, items if keys.levels is None else found.tolist())
    codes = _core.renumber(codes, len(found), order, workers)
    return Coded(codes, [items[i] for i in order], (keys.levels,))


def _factors(obj: Any) -> list[Any] | None:
    """Return the columns of a MultiIndex, a frame or a list of series."""
    if hasattr(obj, "get_level_values") and obj.nlevels > 1:
        return [obj.get_level_values(level) for level in range(obj.nlevels)]
    if isinstance(obj, list) and obj and all(as_series(item) is not None for item in obj):
        return obj
    if isinstance(obj, Mapping) and not isinstance(obj, Columns):
        return None  # A plain dict could as well map each row to its label.
    columns = as_columns(obj)
    return None if columns is None else list(columns.values())


def combinations(factors: list[tuple[Array, int]], workers: int) -> tuple[Array, list[Array]]:
    """From each factor's codes and number of labels, return the codes of the combinations that
    occur, and each factor's part in those. A row that lacks any part is missing."""
    (codes, first_count), *others = factors
    parts = [np.arange(first_count, dtype=np.uint32)]
    for own, count in others:
        codes, before, last = _core.cross(codes, len(parts[0]), own, count, workers)
        parts = [*(part[before] for part in parts), last]
    return codes, parts


def crossed(factors: list[Coded], name: str, workers: int) -> tuple[Coded, Array]:
    """Return the combinations in order, labelled by tuples; and a row of codes for each."""
    if len({len(factor.codes) for factor in factors}) > 1:
        raise ValueError(f"the columns of {name} must be equally long")
    codes, parts = combinations([(factor.codes, len(factor.labels)) for factor in factors], workers)
    order = np.lexsort(parts[::-1])
    if len(factors) > 1:
        codes = _core.renumber(codes, len(order) + 1, order, workers)
    cells = np.column_stack(parts)[order]
    names = [plain_labels(factor.labels) for factor in factors]
    labels = [tuple(map(operator.getitem, names, cell)) for cell in cells.tolist()]
    return Coded(codes, labels, tuple(factor.levels[0] for factor in factors)), cells


def _is_listed_column(obj: Any) -> bool:
    """Whether labels are a column written as lists. A tuple of one is a label like any other."""
    return isinstance(obj, list) and all(type(row) is list and len(row) == 1 for row in obj)


def _keys(obj: Any, name: str) -> Keys | Array:
    """Return one column of labels as an array, or as keys that stand in for it."""
    refuse_dask(obj)
    if isinstance(obj, str | bytes):
        raise TypeError(f"{name} is the text {obj!r:.60}; if that names a column, pass data= too")
    series = as_series(obj)
    if series is not None:
        return series_keys(series)
    if isinstance(obj, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(obj), None, as_objects(np.asarray(obj)))  # type: ignore[call-overload,no-any-return]
    if hasattr(obj, "__array__"):
        return np.asarray(obj)
    if isinstance(obj, Mapping | Set) or not isinstance(obj, Iterable):
        raise TypeError(f"{name} must be a sequence of labels, not {type(obj).__name__}")
    if _is_listed_column(obj):
        obj = [row[0] for row in obj]
    # The labels stay objects, since NumPy would make 1 and "1" the same string.
    return np.fromiter((None if x is np.ma.masked else x for x in obj), object)
