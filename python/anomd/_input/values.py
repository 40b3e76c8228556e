"""Observations, from any container, with what they were measured in."""

import itertools
import numbers
from collections.abc import Iterator, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from . import deferred, frames
from .numbers import DURATION, EXACT, as_objects, from_durations, from_numbers, from_objects, place
from .series import as_series, categories_of, is_ordered, series_values
from .sparse import Compressed, is_sparse


class OrderedTextError(TypeError):
    """The values are ordered categories that are not numbers, where numbers are needed."""


class Scale(NamedTuple):
    """What the floats stand for."""

    unit: str = "numbers"
    #: An ordered categorical's levels, unless they are ascending numbers.
    levels: tuple[Any, ...] = ()

    def __str__(self) -> str:
        return f"the ordered levels {self.levels!r:.100}" if self.unit == "steps" else self.unit


NUMBERS, SECONDS = Scale(), Scale("durations")


@dataclass(slots=True)
class Values:
    """An array of float64 or float32, and what an error message calls it."""

    array: Array
    name: str
    #: Whether the values were rounded to float32: one flag, or an array that broadcasts.
    single: Any = False
    #: One for all the columns, or one for each.
    scales: tuple[Scale, ...] = (NUMBERS,)
    #: The sparse matrix that stores the array, which may then be of any real type.
    matrix: Compressed | None = None

    def refuse(self, infinite: bool, remedy: str = "use a rank test") -> None:
        """Raise if there is an infinite value, or else if there is a missing one."""
        if (found := np.isinf(self.array) if infinite else np.isnan(self.array)).any():
            index = np.argwhere(found)[0]
            at = place(index if self.matrix is None else self.matrix.place(index[0]))
            raise ValueError(
                f"{self.name} has an infinite value at {at}: remove it, make it NaN to have it "
                f"left out, or {remedy}"
                if infinite
                else f"{self.name} has a missing value at {at}: nan_policy='omit' leaves such "
                "values out"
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
    obj = listed(frames.native(frames.matrix_in(obj)))
    if isinstance(obj, str | bytes):
        raise TypeError(f"{name} is the text {obj!r:.60}; if that names a column, pass data= too")
    if isinstance(obj, list | tuple):
        return _from_list(obj, name, ranks)
    frames.refuse_dask(obj)
    if is_sparse(obj):
        raise TypeError(
            f"{name} is a sparse matrix, which only oneway, kruskal, rank_sum, screen and "
            "factorial take: pass the columns that you need as .toarray()"
        )
    if (series := as_series(obj)) is not None:
        if is_ordered(series) and (ordinal := _from_levels(series, name, ranks)):
            return ordinal
        obj = series_values(series)
    if isinstance(obj, np.ma.MaskedArray):
        blank = None if obj.dtype.kind == "O" else np.zeros((), obj.dtype)
        values = as_values(np.where(np.ma.getmaskarray(obj), blank, np.asarray(obj)), name)  # type: ignore[arg-type]
        values.array[np.ma.getmaskarray(obj)] = np.nan
        return values
    if _is_opaque(obj):
        raise TypeError(f"{name} is a {type(obj).__name__}, not an array: convert it to one first")
    return as_values(np.asarray(obj), name)


def _is_opaque(obj: Any) -> bool:
    """Whether NumPy would index it row by row, at great length, and never come to a number."""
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
    rows = [hasattr(kind, "__len__") and not issubclass(kind, str | bytes) for kind in kinds]
    if (all(rows) and not kinds <= {list, tuple}) or (any(rows) and any(map(_is_opaque, items))):
        # NumPy would stack them without their masks, units and precision.
        parts = [as_values(row, name, ranks) for row in items]
        if len({part.array.shape for part in parts}) > 1:
            raise ValueError(f"{name} has rows of different lengths")
        array = np.stack([part.array for part in parts])
        single = np.array([np.any(part.single) for part in parts])
        return Values(array, name, single.reshape(-1, *[1] * (array.ndim - 1)), one_scale(parts))
    try:
        array = np.asarray(items)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    # NumPy turns a list with any text into all text, any duration into all durations, and any
    # float into all floats of the widest kind.
    kind = array.dtype.kind
    mixed = len(kinds) > 1 and (kind == "m" or kinds & {np.float32, type(np.ma.masked)})
    if kind in "US" or mixed or (kind == "f" and np.any(abs(array) >= EXACT)):
        array = np.array(items, dtype=object)
    return as_values(array, name)


def _from_levels(series: Any, name: str, ranks: bool) -> Values | None:
    """Read an ordered categorical, unless its levels are numbers that say the same."""
    codes, levels = categories_of(series) or (np.empty(0), [])
    numeric = all(isinstance(level, numbers.Number | DURATION) for level in levels)
    if numeric and all(a < b for a, b in itertools.pairwise(levels)):
        return None
    if ranks:
        steps = np.where(codes < 0, np.nan, codes + 1.0)
        return Values(steps, name, scales=(Scale("steps", tuple(levels)),))
    if not numeric:
        raise OrderedTextError(
            f"{name} holds the ordered text levels {levels!r:.100}, which only a rank test can "
            "read: use kruskal, center='rank' or test='rank_sum', or map the levels to numbers"
        )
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
        return Values(array, name, array.itemsize == 4)
    array, kinds = from_objects(as_objects(array) if array.dtype.kind == "T" else array, name)
    timed = {issubclass(kind, DURATION) for kind in kinds}
    if len(timed) > 1:
        raise TypeError(f"{name} mixes durations with plain numbers: give them one unit")
    return Values(array, name, np.float32 in kinds, (SECONDS if True in timed else NUMBERS,))


def one_scale(parts: Sequence[Values]) -> tuple[Scale, ...]:
    """Return the scales of samples that are to be compared, which must agree column by column."""
    scales = {part.scales for part in parts}
    if len(scales) == 1:
        return scales.pop()
    parts = [part for part in parts if not np.isnan(part.array).all()] or parts[:1]
    first = max(parts, key=lambda part: (len(part.scales), len(part.scales[0].levels)))
    for part in parts:
        for a, b in zip(first.scales, itertools.cycle(part.scales)):
            if a != b and not (a.unit == b.unit != "steps"):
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
    if not (len(values.array) or empty):
        raise ValueError(f"{name} is empty: it needs at least one value")
    return values
