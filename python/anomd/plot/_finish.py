"""The last step of every figure: its text must fit its panel, and have a font."""

import functools
import textwrap
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from .._extras import require
from ._fonts import fit_fonts
from ._style import characters, inches, type_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any

Draw = TypeVar("Draw", bound=Callable[..., Any])
_LEAST_POINTS = 6


def _wrap(axes: Any) -> None:
    width, height = inches(axes)
    for text, length in (axes.title, width), (axes.xaxis.label, width), (axes.yaxis.label, height):
        most = max(characters(length, text.get_fontsize()), 24)
        lines = text.get_text().split("\n")
        # A break within mathematics would spoil it.
        if not (text.get_parse_math() and "$" in text.get_text()):
            text.set_text("\n".join(textwrap.fill(x, most, break_long_words=False) for x in lines))


def _shrink(axes: Any, scale: float) -> None:
    ticks = *axes.get_xticklabels(), *axes.get_yticklabels()
    for text in axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts, *ticks:
        points = text.get_fontsize()
        text.set_fontsize(max(points * scale, min(points, _LEAST_POINTS)))


def finished(draw: Draw) -> Draw:
    """Finish the axes that a function returns, so that all their text can be read."""

    @functools.wraps(draw)
    def finishing(*arguments: Any, **keywords: Any) -> Any:
        require("matplotlib", "plot")
        axes = draw(*arguments, **keywords)
        if np.size(axes) == 1:  # Figures of several panels have only short texts.
            _wrap(axes)
            if (scale := type_scale(axes)) < 1:
                _shrink(axes, scale)
        if lost := frozenset().union(*map(fit_fonts, np.ravel(axes))):
            warnings.warn(
                f"No installed font has {''.join(sorted(lost)[:8])!r}, so the figure shows such "
                "characters by their codes. Install one that does; for Chinese, Japanese and "
                "Korean, Noto Sans CJK is free.",
                stacklevel=2,
            )
        return axes

    return cast(Draw, finishing)
