"""Finding the label that --control means. A flag is text, but a file's labels may be numbers."""

import re
from decimal import Decimal
from typing import Any

#: A number. A comma in it is a decimal mark, unless it could separate thousands.
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,(?!\d{3}$)\d+)?|\.\d+)([eE][-+]?\d{1,4})?")


def as_number(text: str) -> Decimal | None:
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _spellings(label: Any) -> list[str]:
    """Return the ways to type a label. The parts of a crossed one are parted by commas."""
    if isinstance(label, tuple):
        return [str(label), ",".join(map(str, label)), ", ".join(map(str, label))]
    return [str(label)]


def control_among(text: str, labels: list[Any]) -> Any:
    """Return the label that is spelled so, or else the only one that is the same number. If there
    is none, return the text, for the library to refuse."""
    for label in labels:
        if text in _spellings(label):
            return label
    number = as_number(text)
    if number is None:
        return text
    equal = [label for label in labels if as_number(str(label)) == number]
    if len(equal) > 1:
        raise ValueError(
            f"--control {text} could be {equal[0]!r} or {equal[1]!r}: spell it as the file does"
        )
    return equal[0] if equal else text
