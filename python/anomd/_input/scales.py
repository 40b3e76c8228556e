"""What a column's floats stand for: plain numbers, seconds, or steps among ordered levels."""

from typing import Any, Literal, NamedTuple


class Scale(NamedTuple):
    """The unit of one column."""

    unit: Literal["numbers", "durations", "steps"] = "numbers"
    #: An ordered categorical's levels, unless they are ascending numbers.
    levels: tuple[Any, ...] = ()

    @property
    def in_steps(self) -> bool:
        """Whether each value is the position of its level, counted from 1."""
        return self.unit == "steps"

    def agrees_with(self, other: "Scale") -> bool:
        """Whether values on the two scales can be compared. Steps need the same levels."""
        return self == other if self.in_steps else self.unit == other.unit

    def __str__(self) -> str:
        return f"the ordered levels {self.levels!r:.100}" if self.in_steps else self.unit


NUMBERS = Scale("numbers")
SECONDS = Scale("durations")
