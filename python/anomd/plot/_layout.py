"""Setting a figure's text: it must stay text, fit its panel, and have a font."""

import functools
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, cast

import numpy as np

from .._extras import require
from .._types import Array
from ._fonts import fit_fonts
from ._words import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any

Draw = TypeVar("Draw", bound=Callable[..., Any])
#: Keeps Matplotlib from reading "$x$" as mathematics or handing it to TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: Which side of the frame a text is written on.
Side: TypeAlias = Literal["above", "below"]
#: Type is never shrunk below this size.
_LEAST_POINTS = 6
#: A panel that is narrower, in inches, has its type shrunk in proportion, down to `_LEAST_SCALE`.
_FULL_WIDTH = 3.6
_LEAST_SCALE = 0.72
#: About how many digits, and how many characters of prose, fill an inch in type of one point.
_DIGITS_PER_INCH = 110
_CHARACTERS_PER_INCH = 140
#: The x axis names at most this many groups.
_MAX_TICKS = 60


def new_axes(ax: Any, size: tuple[float, float] = (8, 5), count: int = 1) -> Any:
    """Return the caller's axes, or else a new figure's: an array of them if `count` is over 1."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(1, count, figsize=size, layout="constrained")[1]


def _type_scale(ax: Any) -> float:
    """Return how much to shrink the type of a narrow panel, as in a journal's column."""
    ax.apply_aspect()
    return float(np.clip(ax.bbox.width / ax.figure.dpi / _FULL_WIDTH, _LEAST_SCALE, 1))


def inches(ax: Any) -> tuple[float, float]:
    """Return the width and the height of the axes, as if their type were not shrunk."""
    dots = ax.figure.dpi * _type_scale(ax)
    return ax.bbox.width / dots, ax.bbox.height / dots


def room(ax: Any, points: float, parts: int = 1) -> int:
    """Return about how many digits of this size fit in each of so many parts of the width."""
    return int(_DIGITS_PER_INCH * inches(ax)[0] / parts / points)


def label_groups(ax: Any, labels: Sequence[Any], title: str, sizes: Array | None = None) -> None:
    """Name the positions 0, 1, … on the x axis, or every few of them if they are too many."""
    most = min(max(room(ax, 8) // 2, 2), _MAX_TICKS)
    shown = range(0, len(labels), math.ceil(len(labels) / most))
    points = 10 if room(ax, 10, len(shown)) >= 10 else 8
    fit = room(ax, points, len(shown))
    style = {"fontsize": points, **LITERAL}
    texts = [short(labels[i]) for i in shown]
    counts = [] if sizes is None else [f"{sizes[i]:,}" for i in shown]

    form = "{}\nn = {}"
    if max(map(len, texts + counts)) > fit:
        form = "{} (n = {})"
        rotation, alignment = (45, "top") if fit > 2 else (90, "center")
        style |= {"rotation": rotation, "va": alignment, "ha": "right", "rotation_mode": "anchor"}
    elif counts and max(map(len, counts)) + 3 > fit:
        form = "{}\n{}"
        title = f"{title}, with n beneath"
    if counts:
        texts = [*map(form.format, texts, counts)]
    ax.set_xticks(shown, texts, **style)
    ax.set_xlim(-0.6, len(labels) - 0.4)
    ax.set_xlabel(title, **LITERAL)


def add_caption(ax: Any, *lines: str) -> None:
    """Add any lines of a caption to the label of the x axis, where every layout leaves room."""
    if lines:
        caption = "\n".join(lines)
        ax.set_xlabel(f"{ax.get_xlabel()}\n\n{caption}".strip(), fontsize=9, **LITERAL)


def add_headline(ax: Any, headline: str) -> None:
    """Set a test's headline as the title. If it is too long for a line, its figures get another."""
    if len(headline) > _line_length(inches(ax)[0], 10):
        headline = headline.replace(": ", ":\n", 1)
    ax.set_title(headline, fontsize=10)


def write_outside(ax: Any, texts: dict[Any, str], side: Side, gap: float, **style: Any) -> float:
    """Write each text at its x, `gap` points outside the frame. Return the gap that clears them."""
    edge, offset, alignment = (1, gap, "bottom") if side == "above" else (0, -gap, "top")
    place = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points", "ha": "center"}
    style |= place | LITERAL | {"va": alignment}
    for x, text in texts.items():
        ax.annotate(text, (x, edge), (0, offset), **style)
    lines = max((text.count("\n") + 1 for text in texts.values()), default=0)
    return float(gap + 1.25 * lines * max(style["fontsize"] * _type_scale(ax), _LEAST_POINTS))


def add_legend(ax: Any, **layout: Any) -> None:
    """Add a legend, and size its type at once, since its spacing is fixed when it is made.

    Matplotlib leaves out a label that begins with an underscore. A space before the label prevents
    that, and is not shown.
    """
    points = 9 * _type_scale(ax)
    legend = ax.legend(fontsize=points, title_fontsize=points, frameon=False, **layout)
    for text in legend.get_title(), *legend.get_texts():
        text.set(text=text.get_text().removeprefix(" "), **LITERAL)


def legend_above(ax: Any, gap: float = 2, margin: int = 0) -> None:
    """Set the legend `gap` points above the frame, in as few rows as fit the width of the axes
    less `margin` characters."""
    widths = [len(label) + 4 for label in ax.get_legend_handles_labels()[1]]
    available = room(ax, 7) - margin
    columns, points = len(widths), 9 * _type_scale(ax)
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > available:
        columns -= 1
    tight = {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.4, "labelspacing": 0.2}
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": gap / points}
    add_legend(ax, ncols=columns, **tight, **place)
    clear_title(ax, gap + 3 + points * 1.3 * math.ceil(len(widths) / columns))


def clear_title(ax: Any, gap: float) -> None:
    """Keep any title, a user's later one too, `gap` points above the frame. Matplotlib sets it
    above the label of an upper axis, so this adds one that is not seen."""
    upper = ax.secondary_xaxis("top", frame_on=False, xticks=[])
    upper.tick_params(top=False, labeltop=False)  # Matplotlib 3.8 brings the ticks back.
    upper.set_xlabel(".", alpha=0, size=1, labelpad=gap)


def _line_length(length: float, points: float) -> int:
    """Return about how many characters of prose fit in a `length` in inches."""
    return max(int(_CHARACTERS_PER_INCH * length / points), 24)


def _wrapped(text: str, width: int) -> str:
    """Wrap each line, without breaking a figure such as "p < 0.001"."""
    lines = re.sub(r" ([=<≤]) ", "\xa0\\1\xa0", text).split("\n")
    wrapped = "\n".join(textwrap.fill(line, width, break_long_words=False) for line in lines)
    return wrapped.replace("\xa0", " ")


def _fit(axes: Any) -> None:
    """Wrap the title and the labels, and in a narrow panel shrink all the type."""
    (width, height), scale = inches(axes), _type_scale(axes)
    for own in axes, *axes.child_axes:
        labels = {own.title: width, own.xaxis.label: width, own.yaxis.label: 0.8 * height}
        for text, length in labels.items():
            most = _line_length(length, text.get_fontsize())
            is_mathematics = text.get_parse_math() and "$" in text.get_text()
            if not is_mathematics:  # A break would spoil it.
                text.set_text(_wrapped(text.get_text(), most))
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
        lost = frozenset().union(*map(fit_fonts, np.ravel(axes)))
        if lost:
            warnings.warn(
                f"No installed font has {''.join(sorted(lost)[:8])!r}, so the figure shows such "
                "characters by their codes. Install one that does; for Chinese, Japanese and "
                "Korean, Noto Sans CJK is free.",
                stacklevel=2,
            )
        return axes

    return cast(Draw, finishing)
