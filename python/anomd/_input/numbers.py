"""A NumPy array of any type as floats, with NaN for what is missing."""

import datetime
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array

#: From here on, doubles no longer hold every whole number.
EXACT = 2**53
DURATION = datetime.timedelta | np.timedelta64


def is_missing(item: Any) -> bool:
    """Whether an object is None, a NaN, masked, NA, NaT, a null, or a tuple with one of these."""
    if item is None or item is np.ma.masked or type(item).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(item, tuple):
        return any(map(is_missing, item))
    if isinstance(item, numbers.Number | np.datetime64):
        return bool(item != item)
    return getattr(item, "is_valid", True) is False


def is_single(dtype: np.dtype[Any]) -> bool:
    """Whether values of this type were rounded to float32, or more coarsely."""
    return dtype.kind == "f" and dtype.itemsize <= 4


def as_objects(array: Array) -> Array:
    """Return an array as objects, with None for NumPy's missing strings, whatever marks them."""
    objects = array.astype(object)
    if not hasattr(array.dtype, "na_object"):
        return objects
    marker = array.dtype.na_object
    if isinstance(marker, str):
        missing = objects == marker
    else:
        missing = np.fromiter((item is marker for item in objects.flat), bool).reshape(array.shape)
    objects[missing] = None
    return objects


def place(index: Any) -> str:
    """Describe a position in an array."""
    if len(index) == 2:
        return f"row {index[0]}, column {index[1]}"
    return f"position {', '.join(map(str, index))}"


def inexact(name: str, value: Any, index: Any) -> ValueError:
    return ValueError(
        f"{name} has the value {value!s:.40} at {place(index)}, which a float64 cannot hold, so "
        "distinct values could merge: subtract an offset first, or convert to float64 yourself"
    )


def check_exact(array: Array, name: str, locate: Callable[[int], Any]) -> None:
    """Refuse numbers that a float64 would change. `locate` gives the index of a flat position."""
    floats = array.dtype.kind == "f"
    widest_safe = 8 if floats else 4  # A float64 holds any type of up to so many bytes.
    if array.itemsize <= widest_safe or array.size == 0:
        return
    if not floats and array.min() >= -EXACT and array.max() <= EXACT:
        return
    with np.errstate(invalid="ignore", over="ignore", under="ignore"):
        values = array.astype(np.float64)
        changed = (values.astype(array.dtype) != array) & ~np.isnan(values)
    if not floats:  # Where the cast back saturates, the largest integer would seem to survive.
        changed |= values >= float(np.iinfo(array.dtype).max)
    if changed.any():
        first = int(changed.argmax())
        raise inexact(name, array.flat[first], locate(first))


def from_numbers(array: Array, name: str) -> Array:
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}: convert it first")
    check_exact(array, name, lambda at: np.unravel_index(at, array.shape))
    return array.astype(np.float32 if is_single(array.dtype) else np.float64, copy=False)


def from_durations(array: Array, name: str) -> Array:
    """Return seconds, whatever the unit, so that one duration is one number in every column."""
    if np.datetime_data(array.dtype)[0] in ("Y", "M", "generic"):
        raise TypeError(f"{name} holds {array.dtype}, which has no fixed length: convert it first")
    ticks = np.timedelta64(1, "s").astype(array.dtype).astype(np.int64)  # in one second
    counts = np.where(np.isnat(array), 0, array.astype(np.int64))
    if ticks <= 1 or not counts.size or abs(counts).max() < EXACT // 4:
        return np.asarray(array / np.timedelta64(1, "s"))
    # So many ticks would be rounded before the division, and differently in another unit.
    whole, part = np.divmod(abs(counts), ticks)
    common = np.gcd(part, ticks)
    seconds = np.sign(counts) * (whole * (ticks // common) + part // common) / (ticks // common)
    distinct, firsts = np.unique(counts, return_index=True)
    merged = np.flatnonzero(np.diff(seconds.flat[firsts]) == 0)
    if len(merged):
        index = tuple(np.argwhere(counts == distinct[merged[0]])[0])
        raise inexact(name, array[index], index)
    return np.where(np.isnat(array), np.nan, seconds)


def seconds_in(duration: Any, name: str) -> float:
    duration = duration.to_numpy() if hasattr(duration, "to_numpy") else np.timedelta64(duration)
    return float(from_durations(np.array([duration]), name)[0])


def _from_object(item: Any, name: str, index: Any) -> float:
    """Convert one item that is not missing. `index` is its place, for an error message."""
    if isinstance(item, DURATION):
        return seconds_in(item, name)
    plain: Any = item.item() if isinstance(item, np.generic) else item
    is_number = isinstance(item, numbers.Number | np.bool_)
    if not is_number or isinstance(item, complex | np.complexfloating):
        what = "the text" if isinstance(item, str | bytes) else "the value"
        raise TypeError(
            f"{name} has {what} {plain!r:.60} at {place(index)}, but must hold numbers: "
            "convert it, or make it NaN to have it left out. Labels of groups go in groups="
        )
    try:
        value = float(plain)
    except OverflowError:
        raise inexact(name, item, index) from None
    # Fractions are rounded as any decimal is. Whole numbers must stay distinct.
    if abs(value) >= EXACT and value != plain:
        raise inexact(name, item, index)
    return value


def from_objects(array: Array, name: str) -> tuple[Array, set[type]]:
    """Return an array of objects as doubles, and the types of the items that are not missing."""
    values = np.empty(array.shape)
    kinds: set[type] = set()
    for i, item in enumerate(array.flat):
        if type(item) is float and item == item:  # The usual item: a float that is not NaN.
            values.flat[i] = item
            kinds.add(float)
            continue
        index = np.unravel_index(i, array.shape)
        if is_missing(item) and not isinstance(item, tuple):
            values[index] = np.nan
            continue
        kinds.add(type(item))
        values[index] = _from_object(item, name, index)
    return values, kinds
