"""The words that the figures share: labels, and the names of axes."""

import datetime
import re
from typing import Any

import numpy as np

from .._engine.samples import Samples
from .._output.escaping import printable

#: The most characters in the name of an axis.
LONGEST_NAME = 60
#: An axis names at most this many crossed columns.
_MAX_CROSSED = 4
_MIDNIGHT = r"[ T]00:00(:00(\.0+)?)?$"


def short(label: Any, most: int = 24) -> str:
    """Return a label cut in the middle, since long ones tend to differ at their ends."""
    if isinstance(label, tuple):
        return " / ".join(short(part, max(most // len(label), 12)) for part in label)
    if isinstance(label, datetime.datetime | np.datetime64):
        label = re.sub(_MIDNIGHT, "", str(label))
    text = printable(label)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def name_of(argument: Any, otherwise: str) -> str:
    """Return the name of the column that an argument names or is."""
    name = argument if isinstance(argument, str) else getattr(argument, "name", None)
    return short(name, LONGEST_NAME) if isinstance(name, str) and name else otherwise


def name_of_groups(groups: Any, data: Any, in_blocks: bool = False) -> str:
    """Return the name of the groups' column, or the names of the columns that they cross."""
    is_list_of_names = (
        data is not None
        and isinstance(groups, list)
        and 0 < len(groups) <= _MAX_CROSSED
        and all(isinstance(name, str) for name in groups)
    )
    if is_list_of_names:
        return short(tuple(groups), LONGEST_NAME)
    return name_of(groups, "treatment" if in_blocks else "group")


def unit_of(read: Samples) -> str:
    """Return what follows the name of the values' axis."""
    return " (seconds)" if read.batch.scales[0].unit == "durations" else ""
