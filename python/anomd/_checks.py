"""Checks of one keyword's value. Each returns it as a plain Python value, or raises an error that
calls the keyword `name`: a TypeError for the wrong type, and a ValueError for the wrong value."""

import contextlib
import math
import numbers
from collections.abc import Collection, Sized
from typing import Any

import numpy as np


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if isinstance(value, str) and value in allowed:
        return str(value)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r:.60}")


def whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r:.60}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least:,} to {most:,}, not {value!r:.60}")
    return int(value)


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    with contextlib.suppress(OverflowError):  # An integer may be too large for a float.
        if math.isfinite(value):
            return float(value)
    raise ValueError(f"{name} must be finite, not {value!r:.60}")


def probability(name: str, value: Any) -> float:
    if not 0 < real(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def sequence(name: str, value: Any) -> list[Any]:
    has_one_dimension = isinstance(value, Sized) and getattr(value, "ndim", 1) == 1
    if isinstance(value, str) or not has_one_dimension:
        raise TypeError(f"{name} must be a sequence of numbers, not {value!r:.60}")
    return list(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)
