"""The axes that the figures of groups' and cells' centres share."""

from .._notes import Code
from .._output.effects import Effects
from .._output.formatting import percent
from ._data import check_size
from ._layout import LITERAL, Axes, new_axes
from ._style import GREY


def centre_axes(ax: Axes | None, width: float, found: Effects, name: str) -> Axes:
    """Return axes whose y axis is set up for these centres. The values' `name` may be empty."""
    check_size([found.estimate, found.low, found.high])
    axes: Axes = new_axes(ax, (width, 5))
    if found.center == "rank":
        axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--")
        what = f"relative effect on {name}" if name else "relative effect"
    else:
        what = f"adjusted {found.center}" if found.adjusted else found.center
        if name:
            what += f" of {name}"
        if any(note.code is Code.DURATIONS for note in found.notes):
            what += " (seconds)"
    axes.set_ylabel(f"{what}, with its {percent(found.alpha)} interval", **LITERAL)
    return axes
