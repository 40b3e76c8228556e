"""Finding the control among the groups."""

from typing import Any

import numpy as np

from .._notes.labels import listing

_MIDNIGHT = " 00:00:00"
_MOST_LISTED = 20


def control_index(labels: tuple[Any, ...], control: Any) -> int:
    """Return the control's place among the labels. A date or a number may be named as it prints."""
    if not np.isscalar(control) and hasattr(control, "shape"):
        raise TypeError(f"control must be one label, not {control!r:.60}")
    if isinstance(control, str) and control not in labels:
        by_text = {str(label).removesuffix(_MIDNIGHT): label for label in labels}
        control = by_text.get(control.removesuffix(_MIDNIGHT), control)
    if control not in labels:
        groups = listing(list(labels), _MOST_LISTED)
        raise ValueError(f"control is {control!r}, but the groups are {groups}")
    return labels.index(control)
