"""Setting a figure's text: it must stay text, fit its panel, and have a font."""

import functools
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from .._extras import require
from .._types import Array
from ._fonts import fit_fonts
from ._style import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any

Draw = TypeVar("Draw", bound=Callable[..., Any])
#: Keeps Matplotlib from reading "$x$" as mathematics or handing it to TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LEAST_POINTS = 6


def new_axes(ax: Any, size: tuple[float, float] = (8, 5), count: int = 1) -> Any:
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(1, count, figsize=size, layout="constrained")[1]


def _type_scale(ax: Any) -> float:
    """Return how much to shrink the type of a narrow panel, as in a journal's column."""
    ax.apply_aspect()
    return float(np.clip(ax.bbox.width / ax.figure.dpi / 3.6, 0.72, 1))


def inches(ax: Any) -> tuple[float, float]:
    """Return the width and the height of the axes, as if their type were not shrunk."""
    dots = ax.figure.dpi * _type_scale(ax)
    return ax.bbox.width / dots, ax.bbox.height / dots


def room(ax: Any, points: float, parts: int = 1) -> int:
    """Return about how many digits of this size fit in each of so many parts of the width."""
    return int(110 * inches(ax)[0] / parts / points)


def label_groups(ax: Any, labels: Sequence[Any], title: str, sizes: Array | None = None) -> None:
    """Name the positions 0, 1, … on the x axis, or every few of them if they are too many."""
    most = min(max(room(ax, 8) // 2, 2), 60)
    shown = range(0, len(labels), -(-len(labels) // most))
    points = 10 if room(ax, 10, len(shown)) >= 10 else 8
    fit, style = room(ax, points, len(shown)), {"fontsize": points, **LITERAL}
    texts = [short(labels[i]) for i in shown]
    counts = [f"{sizes[i]:,}" for i in shown] if sizes is not None else []
    form = "{}\nn = {}"
    if max(map(len, texts + counts)) > fit:
        form = "{} (n = {})"
        style |= {"rotation": 45 if fit > 2 else 90, "ha": "right", "rotation_mode": "anchor"}
        style |= {"va": "top" if fit > 2 else "center"}
    elif counts and max(map(len, counts)) + 3 > fit:
        form, title = "{}\n{}", f"{title}, with n beneath"
    ax.set_xticks(shown, [*map(form.format, texts, counts)] or texts, **style)
    ax.set_xlim(-0.6, len(labels) - 0.4)
    ax.set_xlabel(title, **LITERAL)


def add_caption(ax: Any, caption: str) -> None:
    """It goes in the label of the x axis, so that every layout leaves room for it."""
    ax.set_xlabel(f"{ax.get_xlabel()}\n\n{caption}".strip(), fontsize=9, **LITERAL)


def write_outside(ax: Any, texts: dict[Any, str], side: int, gap: float, **style: Any) -> float:
    """Write each text at its x, `gap` points above the frame, or if `side` is -1 below it. Return
    the gap that clears them."""
    place = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points", "ha": "center"}
    style |= place | LITERAL | {"va": "bottom" if side > 0 else "top"}
    for x, text in texts.items():
        ax.annotate(text, (x, side > 0), (0, side * gap), **style)
    lines = max((text.count("\n") + 1 for text in texts.values()), default=0)
    return float(gap + 1.25 * lines * max(style["fontsize"] * _type_scale(ax), _LEAST_POINTS))


def add_legend(ax: Any, **layout: Any) -> None:
    """Size its type at once, since a legend's spacing is fixed when it is made. Matplotlib leaves
    out a label that begins with an underscore; a space before it, not shown, prevents that."""
    points = 9 * _type_scale(ax)
    legend = ax.legend(fontsize=points, title_fontsize=points, frameon=False, **layout)
    for text in legend.get_title(), *legend.get_texts():
        text.set(text=text.get_text().removeprefix(" "), **LITERAL)


def legend_above(ax: Any, gap: float = 2, margin: int = 0) -> None:
    """Set the legend `gap` points above the frame, in as few rows as fit the width of the axes
    less `margin` characters."""
    widths = [len(label) + 4 for label in ax.get_legend_handles_labels()[1]]
    columns, points = len(widths), 9 * _type_scale(ax)
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > room(ax, 7) - margin:
        columns -= 1
    tight = {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.4, "labelspacing": 0.2}
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": gap / points}
    add_legend(ax, ncols=columns, **tight, **place)
    clear_title(ax, gap + 3 + points * 1.3 * math.ceil(len(widths) / columns))


def clear_title(ax: Any, gap: float) -> None:
    """Keep any title, a user's later one too, `gap` points above the frame. Matplotlib sets it
    above the label of an upper axis, so this adds one that is not seen."""
    upper = ax.secondary_xaxis("top", frame_on=False, xticks=[])
    upper.set_xlabel(".", alpha=0, size=1, labelpad=gap)


def _fit(axes: Any) -> None:
    """Wrap the title and the labels, and in a narrow panel shrink all the type."""
    (width, height), scale = inches(axes), _type_scale(axes)
    for own in axes, *axes.child_axes:
        labels = {own.title: width, own.xaxis.label: width, own.yaxis.label: 0.8 * height}
        for text, length in labels.items():
            most = max(int(140 * length / text.get_fontsize()), 24)
            # A break would spoil mathematics, and a figure such as "p < 0.001".
            if not (text.get_parse_math() and "$" in text.get_text()):
                whole = re.sub(r" ([=<≤]) ", "\xa0\\1\xa0", text.get_text()).split("\n")
                wrapped = "\n".join(textwrap.fill(x, most, break_long_words=False) for x in whole)
                text.set_text(wrapped.replace("\xa0", " "))
        for text in *labels, *own.texts, *own.get_xticklabels(), *own.get_yticklabels():
            points = text.get_fontsize()
            text.set_fontsize(max(points * scale, min(points, _LEAST_POINTS)))


def finished(draw: Draw) -> Draw:
    """Finish the axes that a function returns, so that all their text can be read."""

    @functools.wraps(draw)
    def finishing(*arguments: Any, **keywords: Any) -> Any:
        require("matplotlib", "plot")
        axes = draw(*arguments, **keywords)
        for panel in np.ravel(axes):
            _fit(panel)
        if lost := frozenset().union(*map(fit_fonts, np.ravel(axes))):
            warnings.warn(
                f"No installed font has {''.join(sorted(lost)[:8])!r}, so the figure shows such "
                "characters by their codes. Install one that does; for Chinese, Japanese and "
                "Korean, Noto Sans CJK is free.",
                stacklevel=2,
            )
        return axes

    return cast(Draw, finishing)
