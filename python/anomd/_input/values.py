"""Observations, from any container, with what they were measured in."""

import itertools
import numbers
from collections.abc import Iterator, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array
from . import deferred
from .annotated import matrix_in
from .libraries import native, refuse_dask
from .numbers import DURATION, EXACT, as_objects, from_durations, from_numbers, from_objects, place
from .scales import NUMBERS, SECONDS, Scale
from .series import as_series, categories_of, is_ordered, series_values
from .sparse import Compressed, is_sparse


class OrderedTextError(TypeError):
    """The values are ordered categories that are not numbers, where numbers are needed."""


@dataclass(slots=True)
class Values:
    """An array of float64 or float32, and what an error message calls it."""

    array: Array
    name: str
    #: Whether the values were rounded to float32: one flag, or an array that broadcasts.
    single: Any = False
    #: The unit of all the columns, or of each.
    scales: tuple[Scale, ...] = (NUMBERS,)
    #: The sparse matrix that stores the array, which may then be of any real type.
    matrix: Compressed | None = None

    def refuse(self, infinite: bool, remedy: str = "use a rank test") -> None:
        """Raise if there is an infinite value; or, if not `infinite`, if there is a missing one."""
        found = np.isinf(self.array) if infinite else np.isnan(self.array)
        if not found.any():
            return
        index = np.argwhere(found)[0]
        at = place(index if self.matrix is None else self.matrix.place(index[0]))
        if infinite:
            raise ValueError(
                f"{self.name} has an infinite value at {at}: remove it, make it NaN to have it "
                f"left out, or {remedy}"
            )
        raise ValueError(
            f"{self.name} has a missing value at {at}: nan_policy='omit' leaves such values out"
        )

    def present(self, nan_policy: str, ranks: bool = False) -> Array | None:
        """Return the values that are not missing, or None if a missing one is to propagate."""
        if np.isfinite(self.array).all():
            return self.array
        if not ranks:
            self.refuse(infinite=True)
        if nan_policy == "raise":
            self.refuse(infinite=False)
        kept: Array = self.array[~np.isnan(self.array)]
        if nan_policy == "propagate" and len(kept) < len(self.array):
            return None
        if not len(kept):
            raise ValueError(f"{self.name} is empty once its missing values are left out")
        return kept


class ReadColumn:
    """A column whose values were read before, as for a rank test. A tally's are such columns."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def read(self, ranks: bool) -> Values:
        values = self._values
        (scale,) = values.scales
        if ranks or not scale.in_steps:
            return values
        _check_numeric(scale.levels, values.name)
        levels = as_values(list(scale.levels), values.name)
        steps = np.nan_to_num(values.array).astype(int)
        # Steps count from 1, so 0 is free to stand for a missing value.
        array = np.concatenate([[np.nan], levels.array])[steps]
        return Values(array, values.name, scales=(levels.scales[0]._replace(levels=scale.levels),))


def listed(obj: Any) -> Any:
    """Return as a list what can be read only once, or cannot be indexed. Arrow's record batches
    are pieces of one table, and no samples."""
    # Asking the abstract classes about an array would be felt in a tiny call.
    if type(obj) is np.ndarray or not isinstance(obj, (Iterator, ValuesView)):
        return obj
    return deferred.read_table(obj) if deferred.is_reader(obj) else list(obj)


def as_values(obj: Any, name: str, ranks: bool = False) -> Values:
    """Read values, without a copy where they are floats. With `ranks`, levels count by order."""
    if type(obj) is np.ndarray:
        return _converted(obj, name)
    if isinstance(obj, ReadColumn):
        return obj.read(ranks)
    obj = listed(native(matrix_in(obj)))
    if isinstance(obj, str | bytes):
        raise TypeError(f"{name} is the text {obj!r:.60}; if that names a column, pass data= too")
    if isinstance(obj, list | tuple):
        return _from_list(obj, name, ranks)
    refuse_dask(obj)
    if is_sparse(obj):
        raise TypeError(
            f"{name} is a sparse matrix, which only oneway, kruskal, rank_sum, screen and "
            "factorial take: pass the columns that you need as .toarray()"
        )
    series = as_series(obj)
    if series is not None:
        ordinal = _from_levels(series, name, ranks) if is_ordered(series) else None
        if ordinal is not None:
            return ordinal
        obj = series_values(series)
    if isinstance(obj, np.ma.MaskedArray):
        return _from_masked(obj, name)
    if _is_opaque(obj):
        raise TypeError(f"{name} is a {type(obj).__name__}, not an array: convert it to one first")
    return as_values(np.asarray(obj), name)


def _from_masked(array: Array, name: str) -> Values:
    """Read a masked array. What lies under its mask is blanked first, so that it is not checked."""
    mask = np.ma.getmaskarray(array)
    blank: Any = None if array.dtype.kind == "O" else np.zeros((), array.dtype)
    values = as_values(np.where(mask, blank, np.asarray(array)), name)
    values.array[mask] = np.nan
    return values


def _is_opaque(obj: Any) -> bool:
    """Whether NumPy would index an object row by row, at great length, and never reach a number."""
    known = isinstance(obj, list | tuple | str | memoryview)
    if known or hasattr(obj, "__array__") or hasattr(obj, "__array_interface__"):
        return False
    if len(getattr(obj, "shape", ())) > 1:
        return True
    try:
        return type(obj[0][0][0]) is type(obj)
    except (TypeError, LookupError):
        return False


def _from_list(items: Sequence[Any], name: str, ranks: bool) -> Values:
    kinds = set(map(type, items))
    if kinds <= {float}:
        return Values(np.array(items), name)
    are_rows = [hasattr(kind, "__len__") and not issubclass(kind, str | bytes) for kind in kinds]
    rows_are_arrays = all(are_rows) and not kinds <= {list, tuple}
    if rows_are_arrays or (any(are_rows) and any(map(_is_opaque, items))):
        return _from_rows(items, name, ranks)
    try:
        array = np.asarray(items)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if _may_have_changed(array, kinds):
        array = np.array(items, dtype=object)
    return as_values(array, name)


def _from_rows(rows: Sequence[Any], name: str, ranks: bool) -> Values:
    """Read each row alone, since NumPy would stack them without their masks, units or precision."""
    parts = [as_values(row, name, ranks) for row in rows]
    if len({part.array.shape for part in parts}) > 1:
        raise ValueError(f"{name} has rows of different lengths")
    array = np.stack([part.array for part in parts])
    single = np.array([np.any(part.single) for part in parts])
    return Values(array, name, single.reshape(-1, *[1] * (array.ndim - 1)), one_scale(parts))


def _may_have_changed(array: Array, kinds: set[type]) -> bool:
    """Whether NumPy may have changed items of these types in making an array of them.

    It turns a list with any text into all text, one with any duration into all durations, and one
    with any float into all floats of the widest kind.
    """
    kind = array.dtype.kind
    if kind in "US":
        return True
    if len(kinds) > 1 and (kind == "m" or kinds & {np.float32, type(np.ma.masked)}):
        return True
    return kind == "f" and bool(np.any(abs(array) >= EXACT))


def _are_numeric(levels: Sequence[Any]) -> bool:
    return all(isinstance(level, numbers.Number | DURATION) for level in levels)


def _check_numeric(levels: Sequence[Any], name: str) -> None:
    if not _are_numeric(levels):
        raise OrderedTextError(
            f"{name} holds the ordered text levels {list(levels)!r:.100}, which only a rank test "
            "can read: use kruskal, center='rank' or test='rank_sum', or map the levels to numbers"
        )


def _from_levels(series: Any, name: str, ranks: bool) -> Values | None:
    """Read an ordered categorical. Return None if its levels are numbers in the same order."""
    categories = categories_of(series)
    if categories is None:
        return None
    codes, levels = categories
    if _are_numeric(levels) and all(a < b for a, b in itertools.pairwise(levels)):
        return None
    if ranks:
        steps = np.where(codes < 0, np.nan, codes + 1.0)
        return Values(steps, name, scales=(Scale("steps", tuple(levels)),))
    _check_numeric(levels, name)
    values = as_values(series_values(series), name)
    values.scales = (values.scales[0]._replace(levels=tuple(levels)),)
    return values


def _converted(array: Array, name: str) -> Values:
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of numbers, not {array.item()!r:.60}")
    if array.dtype.kind == "m":
        return Values(from_durations(array, name), name, scales=(SECONDS,))
    if array.dtype.kind not in "OUST":
        array = from_numbers(array, name)
        return Values(array, name, single=array.itemsize == 4)
    if array.dtype.kind == "T":
        array = as_objects(array)
    array, kinds = from_objects(array, name)
    durations = {kind for kind in kinds if issubclass(kind, DURATION)}
    if durations and durations != kinds:
        raise TypeError(f"{name} mixes durations with plain numbers: give them one unit")
    scale = SECONDS if durations else NUMBERS
    return Values(array, name, single=np.float32 in kinds, scales=(scale,))


def one_scale(parts: Sequence[Values]) -> tuple[Scale, ...]:
    """Return the scales of samples that are to be compared, which must agree column by column."""
    scales = {part.scales for part in parts}
    if len(scales) == 1:
        return scales.pop()
    # A sample whose values are all missing has no unit of its own.
    filled = [part for part in parts if not np.isnan(part.array).all()]
    parts = filled if filled else parts[:1]
    first = max(parts, key=lambda part: (len(part.scales), len(part.scales[0].levels)))
    for part in parts:
        for a, b in zip(first.scales, itertools.cycle(part.scales)):
            if not a.agrees_with(b):
                raise TypeError(
                    f"the units or the orders of {first.name} and {part.name} differ, {a} against "
                    f"{b}: give them one scale (ascending numeric levels count as plain values)"
                )
    return first.scales


def as_sample(obj: Any, name: str, ranks: bool = False, empty: bool = False) -> Values:
    """Return values of one dimension: at least one of them, unless they may be `empty`."""
    values = as_values(obj, name, ranks)
    if values.array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {values.array.shape}")
    if len(values.array) == 0 and not empty:
        raise ValueError(f"{name} is empty: it needs at least one value")
    return values
