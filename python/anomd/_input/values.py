"""Observations as arrays of floats, with NaN for what is missing."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from . import frames

if TYPE_CHECKING:
    from .._types import Array

_READY = (np.dtype(np.float64), np.dtype(np.float32))
_EXACT = 2**53


def is_missing(item: Any) -> bool:
    """Whether an object is None, a NaN, a masked value, or pandas' NA or NaT."""
    if item is None or item is np.ma.masked or type(item).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(item, numbers.Number | np.datetime64) and bool(item != item)


def as_values(obj: Any, name: str) -> Array:
    """Return float64 or float32 values, without a copy where they are so already."""
    if type(obj) is np.ndarray:
        return obj if obj.dtype in _READY and obj.ndim else _converted(obj, name)
    frames.refuse_dask(obj)
    if isinstance(obj, str | bytes):
        raise TypeError(f"{name} is the text {obj!r:.60}; if that names a column, pass data= too")
    if (series := frames.as_series(obj)) is not None:
        obj = frames.series_values(series)
    if isinstance(obj, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(obj), np.nan, as_values(np.asarray(obj.filled(0)), name))
    if isinstance(obj, list | tuple) and np.ma.MaskedArray in set(map(type, obj)):
        obj = [as_values(row, name) for row in obj]  # NumPy would stack them without their masks.
    try:
        array = np.asarray(obj)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    # NumPy turns a list with any text into all text, and one with any float into all floats.
    if isinstance(obj, list | tuple) and (
        array.dtype.kind in "US" or (array.dtype.kind == "f" and np.any(abs(array) >= _EXACT))
    ):
        array = np.array(obj, dtype=object)
    return as_values(array, name)


def as_sample(obj: Any, name: str) -> Array:
    """Return values of one dimension, at least one of them."""
    values = as_values(obj, name)
    if values.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {values.shape}")
    if not len(values):
        raise ValueError(f"{name} is empty: it needs at least one value")
    return values


def place(index: Any) -> str:
    """Describe a position in an array of one or two dimensions."""
    return f"position {index[0]}" if len(index) == 1 else f"row {index[0]}, column {index[1]}"


def refuse_infinity(values: Array, name: str) -> None:
    if np.isinf(values).any():
        raise ValueError(
            f"{name} has an infinite value at {place(np.argwhere(np.isinf(values))[0])}: "
            "remove it, or make it NaN to have it left out"
        )


def refuse_missing(values: Array, name: str) -> None:
    if np.isnan(values).any():
        raise ValueError(
            f"{name} has a missing value at {place(np.argwhere(np.isnan(values))[0])}: "
            "nan_policy='omit' leaves such values out"
        )


def present(values: Array, name: str, nan_policy: str) -> Array | None:
    """Return the values that are not missing, or None if a missing one is to propagate."""
    if np.isfinite(values).all():
        return values
    refuse_infinity(values, name)
    if nan_policy == "raise":
        refuse_missing(values, name)
    if nan_policy == "propagate":
        return None
    kept: Array = values[~np.isnan(values)]
    if not len(kept):
        raise ValueError(f"{name} is empty once its missing values are left out")
    return kept


def _inexact(name: str, value: Any, index: Any) -> ValueError:
    return ValueError(
        f"{name} has the value {value!s:.40} at {place(index)}, which a float64 cannot hold, so "
        "distinct values could merge: subtract an offset first, or convert to float64 yourself"
    )


def _converted(array: Array, name: str) -> Array:
    kind = array.dtype.kind
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of numbers, not {array.item()!r:.60}")
    if kind in "OUST":
        return _from_objects(array, name)
    if kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}: convert it first")
    wide = array.itemsize > (8 if kind == "f" else 4) and array.size > 0
    if not wide or (kind != "f" and array.min() >= -_EXACT and array.max() <= _EXACT):
        return array.astype(np.float32 if kind == "f" and array.itemsize <= 4 else np.float64)
    with np.errstate(invalid="ignore", over="ignore", under="ignore"):
        values = array.astype(np.float64)
        changed = (values.astype(array.dtype) != array) & ~np.isnan(values)
    if kind != "f":  # Where the cast back saturates, the largest integer would seem to survive.
        changed |= values >= float(np.iinfo(array.dtype).max)
    if changed.any():
        index = tuple(np.argwhere(changed)[0])
        raise _inexact(name, array[index], index)
    return values


def _from_objects(array: Array, name: str) -> Array:
    values = np.empty(array.shape)
    for i, item in enumerate(array.flat):
        if type(item) is float:
            values.flat[i] = item
            continue
        index = np.unravel_index(i, array.shape)
        if is_missing(item):
            values[index] = np.nan
        elif isinstance(item, numbers.Number | np.bool_) and not isinstance(
            item, complex | np.complexfloating
        ):
            exact: Any = item.item() if isinstance(item, np.generic) else item
            try:
                value = values[index] = float(exact)
            except OverflowError:
                raise _inexact(name, item, index) from None
            # Fractions are rounded as any decimal is. Whole numbers must stay distinct.
            if abs(value) >= _EXACT and value != exact:
                raise _inexact(name, item, index)
        else:
            what = "the text" if isinstance(item, str | bytes) else "the value"
            shown = item.item() if isinstance(item, np.generic) else item
            raise TypeError(
                f"{name} has {what} {shown!r:.60} at {place(index)}, but must hold numbers: "
                "convert it, or make it NaN to have it left out"
            )
    return values
