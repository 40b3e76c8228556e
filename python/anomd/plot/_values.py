"""The marks inside the frame of `plot.groups`: values, boxes and centres."""

from typing import Any, NamedTuple

import numpy as np

from .._engine.samples import Samples
from .._types import Array
from ._data import spaced
from ._layout import Axes, room
from ._style import BLUE, GREY, VERMILION
from ._view import inside

#: With more groups than this, the figure is wider and its marks are finer.
FEW_GROUPS = 12
#: At most this many blocks are drawn as lines.
_MAX_LINKED = 60
#: Data with at most this many different values are drawn as their shares.
_MAX_STEPS = 12
#: About how many points a figure has at most, and the bounds on those of one group.
_POINTS = 6000
_LEAST_OF_GROUP = 20
_MOST_OF_GROUP = 400
#: A group's box reaches this far on each side of its place.
_BOX = 0.22
#: A group's centre stands this far from its place, beside the box.
_ASIDE = 0.34
_POINTS_PER_INCH = 72
_DOTS: dict[str, Any] = {"color": GREY, "linewidths": 0}


class _Points(NamedTuple):
    """Where values are drawn."""

    x: Array
    heights: Array


def draw_groups(axes: Axes, read: Samples, quartiles: Array, view: Array) -> None:
    """Draw each group's values, under the box of its quartiles."""
    samples, jitter = read.ascending, np.random.default_rng(0)
    linked = _draw_links(axes, read, view, jitter) if read.in_blocks else None
    steps = np.unique(np.concatenate([_distinct(x) for x in samples]))
    as_shares = len(steps) <= _MAX_STEPS and max(map(len, samples)) > 2 * len(steps)
    if as_shares:
        _draw_shares(axes, samples, steps, view)
    else:
        _draw_points(axes, samples, linked, view, jitter)
    _draw_boxes(axes, quartiles, thin=as_shares or len(samples) > FEW_GROUPS)


def draw_centres(axes: Axes, centres: Array, view: Array, label: str) -> None:
    """Draw each group's centre and interval, beside its box."""
    x = np.arange(len(centres)) + _ASIDE
    low, high = (centres[name].clip(*view) for name in ("low", "high"))
    axes.vlines(x, low, high, color=VERMILION, linewidth=1.5 if len(x) <= FEW_GROUPS else 1)
    size = np.clip(room(axes, 10, len(x)), 2, 5)
    axes.plot(x, inside(centres["estimate"], view), "D", color=VERMILION, ms=size, label=label)


def _distinct(ascending: Array) -> Array:
    """Return the different values, or more than `_MAX_STEPS` of them."""
    found = [ascending[0]]
    while found[-1] < ascending[-1] and len(found) <= _MAX_STEPS:
        found.append(ascending[ascending.searchsorted(found[-1], "right")])
    return np.array(found)


def _draw_links(axes: Axes, read: Samples, view: Array, jitter: np.random.Generator) -> _Points:
    """Join the values of each block, or of evenly spaced blocks, and return those values."""
    blocks = len(read.samples[0])
    rows = spaced(blocks, _MAX_LINKED)
    heights = np.array([x[rows] for x in read.samples])
    places = np.arange(len(read.labels))[:, None] + jitter.uniform(-0.15, 0.15, len(rows))

    def as_one_line(values: Array) -> Array:
        """A NaN after each block breaks the line there."""
        return np.vstack([values, np.full(len(rows), np.nan)]).T.ravel()

    label = "blocks" if len(rows) == blocks else f"{len(rows)} of the blocks"
    line = as_one_line(places), as_one_line(inside(heights, view))
    axes.plot(*line, color=GREY, alpha=0.4, linewidth=0.6, label=label, zorder=1)
    return _Points(places.ravel(), heights.ravel())


def _draw_shares(axes: Axes, samples: list[Array], steps: Array, view: Array) -> None:
    """Draw a disc for each group and value, whose area is that value's share of the group."""
    shares = np.array(
        [(x.searchsorted(steps, "right") - x.searchsorted(steps)) / len(x) for x in samples]
    )
    pixels = min(0.4 * axes.bbox.width / len(samples), 0.5 * axes.bbox.height / max(len(steps), 5))
    widest = pixels * _POINTS_PER_INCH / axes.figure.dpi
    sizes = shares.ravel() / shares.max() * widest**2
    x, heights = np.meshgrid(np.arange(len(samples)), steps, indexing="ij")
    axes.scatter(x.ravel(), inside(heights.ravel(), view), sizes, alpha=0.5, **_DOTS)
    axes.scatter([], [], 60, alpha=0.5, label="share of the group, by area", **_DOTS)


def _draw_points(
    axes: Axes,
    samples: list[Array],
    linked: _Points | None,
    view: Array,
    jitter: np.random.Generator,
) -> None:
    """Draw each value, or in a large group evenly spaced order statistics."""
    count, largest = len(samples), max(map(len, samples))
    if linked is not None and largest <= _MAX_LINKED:
        points, label = linked, "values"
    else:
        most = max(min(_POINTS // count, _MOST_OF_GROUP), _LEAST_OF_GROUP)
        shown = [own[spaced(len(own), most)] for own in samples]
        places = np.arange(count).repeat([*map(len, shown)])
        points = _Points(places + jitter.uniform(-0.18, 0.18, len(places)), np.concatenate(shown))
        label = f"{most} quantiles a group" if largest > most else "values"
    size = 14 if count <= FEW_GROUPS and largest <= 100 else 5
    axes.scatter(points.x, inside(points.heights, view), size, alpha=0.6, label=label, **_DOTS)


def _draw_boxes(axes: Axes, quartiles: Array, thin: bool) -> None:
    first, median, third = quartiles.T
    places = np.arange(len(median))
    # One line goes round each box and then across it, broken by NaN.
    x = places[:, None] + _BOX * np.array([-1, 1, 1, -1, -1, np.nan, -1, 1, np.nan])
    heights = np.c_[first, first, third, third, first, first, median, median, median]
    width = 0.8 if thin else 1.3
    axes.plot(x.ravel(), heights.ravel(), color=BLUE, linewidth=width, label="quartiles", zorder=3)
    axes.hlines(median, places - _BOX, places + _BOX, color=BLUE, linewidth=2 * width, zorder=3)
