"""The range of the values' axis in `plot.groups`, and the marks for what lies beyond it."""

from typing import Any

import numpy as np

from .._output.formatting import number
from .._types import Array
from ._layout import Axes, Side, room, write_outside
from ._style import VERMILION

#: A value is far out if it lies this many interquartile ranges beyond the quartiles.
_FENCE = 3
#: Far values are left off the axis only if they would stretch it by more than this factor.
_LEAST_STRETCH = 1.5
#: A centre or the end of an interval widens the view if it is within this share of the view's
#: height from its middle.
_REACH = 0.65
#: The room at each end of the axis, as a share of its height.
_MARGIN = 0.08
#: Matplotlib cannot draw an axis that is shorter, relative to its values.
_LEAST_SPAN = 1e-11
#: The exponential of anything larger is close to overflow.
_LARGEST_LOG = 700


def quantiles(ascending: Array, shares: list[float]) -> Array:
    """Return quantiles by linear interpolation, as NumPy does by default."""
    at = (len(ascending) - 1) * np.array(shares)
    low, high = ascending[np.floor(at).astype(int)], ascending[np.ceil(at).astype(int)]
    return np.asarray(low + (high - low) * (at % 1))


def view_of(samples: list[Array], quartiles: Array, centres: Array, log: bool, bulk: bool) -> Array:
    """Return the ends of the axis: for all the values, or for their `bulk`."""
    scale: Any = np.log if log else np.asarray
    ends = scale([min(x[0] for x in samples), max(x[-1] for x in samples)])
    first, _, third = scale(quartiles).T
    if (first == third).all():  # Most values are one, so the boxes say nothing of the rest.
        tails = scale(np.array([quantiles(x, [0.01, 0.99]) for x in samples]))
        fences = np.array([tails.min(), tails.max()])
    else:
        reach = _FENCE * (third - first)
        fences = np.array([(first - reach).min(), (third + reach).max()])
    fences = fences.clip(*ends)
    stretched = 0 < _LEAST_STRETCH * np.ptp(fences) < np.ptp(ends)
    low, high = fences if bulk and stretched else ends

    marks = np.concatenate([centres[name] for name in ("estimate", "low", "high")])
    marks = scale(marks[marks > 0] if log else marks)
    marks = marks[abs(marks - (low + high) / 2) <= _REACH * (high - low)]
    low, high = marks.min(initial=low), marks.max(initial=high)

    margin = _MARGIN * _span(low, high)
    view = np.array([low - margin, high + margin])
    return np.asarray(np.exp(view.clip(-_LARGEST_LOG, _LARGEST_LOG)) if log else view)


def _span(low: float, high: float) -> float:
    """Return the length of a range, but one that an axis can have."""
    if high > low:
        return max(high - low, _LEAST_SPAN * max(-low, high))
    return abs(low) if low != 0 else 1


def inside(heights: Array, view: Array) -> Array:
    """Return the heights, with NaN for those that are off the axis."""
    return np.where((heights >= view[0]) & (heights <= view[1]), heights, np.nan)


def mark_beyond(axes: Axes, samples: list[Array], centres: Array, end: float, side: Side) -> float:
    """Outside one `end` of the axis, count each group's values beyond it and give any centre there.
    Return the gap that clears them."""
    if side == "above":
        counts = [len(x) - x.searchsorted(end, "right") for x in samples]
        beyond, arrow, marker = centres > end, "▲", "k^"
    else:
        counts = [x.searchsorted(end) for x in samples]
        beyond, arrow, marker = centres < end, "▼", "kv"
    texts = {g: f"{arrow}{count:,}" for g, count in enumerate(counts) if count}
    if texts:  # This draws nothing, and is only for the legend.
        axes.plot([], [], marker, ms=4, label=f"{sum(counts):,} {side} the axis")
    if max(map(len, texts.values()), default=0) > room(axes, 7, len(samples)):
        texts = dict.fromkeys(texts, arrow)
    gap = write_outside(axes, texts, side, 3.5, fontsize=7)
    texts = {g: f"◆{number(centres[g], 3)}" for g in np.flatnonzero(beyond).tolist()}
    return write_outside(axes, texts, side, gap, fontsize=7, color=VERMILION)
