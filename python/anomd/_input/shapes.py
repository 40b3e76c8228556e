"""Checking the axis of observations, and that arguments are equally long."""

from typing import Any

from .._checks import whole

#: The two numbers for the axis that runs down a matrix's rows.
ROW_AXES = (0, -2)
#: NumPy's limit on an array's dimensions.
_MAX_DIMENSIONS = 64


def check_axis(axis: Any) -> None:
    if type(axis) is int:
        return
    if isinstance(axis, str):
        raise TypeError(f"axis must be an integer, not {axis!r:.60}: only xarray's have names")
    whole("axis", axis, -_MAX_DIMENSIONS, _MAX_DIMENSIONS - 1)


def dimensions_in_words(count: int) -> str:
    return f"{count} dimensions" if count > 1 else f"{count} dimension"


def check_dimensions(name: str, count: int, axis: int) -> None:
    if not -count <= axis < count:
        raise ValueError(f"{name} has {dimensions_in_words(count)}, so axis cannot be {axis}")


def check_length(first: str, rows: int, second: str, count: int, advice: str = "") -> None:
    """Refuse unless the argument called `first` has as many `rows` as the `second` has."""
    if rows != count:
        raise ValueError(
            f"{first} has {rows:,} observations but {second} has {count:,}: they must be of the "
            f"same length{advice}"
        )
