"""The words that the figures share: labels, the names of axes, and parts of captions."""

import datetime
import re
from typing import Any

import numpy as np

from .._engine.samples import Samples
from .._output.escaping import printable
from .._output.pairwise import PairwiseResult

#: The most characters in the name of an axis.
LONGEST_NAME = 60
#: An axis names at most this many crossed columns, and a caption this many conflicting pairs.
_MAX_CROSSED = 4
_MAX_CONFLICTS = 3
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


def conflicts_in(result: PairwiseResult) -> str:
    """Return a caption's line on the pairs whose centres alone get another verdict, if any do."""
    if result.conflict is None or not result.conflict.any():
        return ""
    pairs = np.flatnonzero(result.conflict)
    named = [
        f"{short(result.group1[i])} and {short(result.group2[i])}" for i in pairs[:_MAX_CONFLICTS]
    ]
    if len(pairs) > _MAX_CONFLICTS:
        named.append(f"{len(pairs) - _MAX_CONFLICTS:,} more pairs")
    centre = result.settings.center
    return f"\nThe test of the {centre}s alone conflicts with this for {'; '.join(named)}."
