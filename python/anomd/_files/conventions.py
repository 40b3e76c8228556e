"""How a file wrote its columns. Clean columns no longer show it, but stacked files must agree."""

from dataclasses import dataclass, field


@dataclass
class Conventions:
    """The steps of the reading fill this in."""

    #: Whether the format gives its columns types. In any other, labels have no order of their own.
    typed: bool = False
    #: The unit that was dropped from each column of values that had one.
    units: dict[str, str] = field(default_factory=dict)
    #: Every category of each column of labels that declares them, in order, whether used or not.
    categories: dict[str, list[str]] = field(default_factory=dict)
    decimal_comma: bool = False
    #: A cell such as 1.234, quoted for a message, if its point was only guessed to be decimal.
    guessed_point: str | None = None
