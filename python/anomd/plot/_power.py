"""Each test's power, and its false rejections, against the size of the groups."""

import math
from typing import Any

import numpy as np

from .._engine.power import TESTS
from .._output.conditions.power import is_too_high
from .._output.power import USUAL_TARGET, PowerResult
from ._cautions import cautions_on_power
from ._layout import Axes, add_caption, finished, legend_above, new_axes, room
from ._style import COLOURS, GREY

#: A test has the same colour and marker in every figure.
_MARKERS = "osD^vX"
#: The axis is logarithmic if the greatest size is at least this many times the least.
_RATIO_FOR_LOG = 8


@finished
def power(result: PowerResult, *, ax: Axes | None = None) -> Axes:
    """Draw each test's power against the size of the groups, with its false rejections beneath.

    Bars show two simulation errors. A point is hollow where the test rejects so often on the data
    made null that its power is not comparable.

    Parameters
    ----------
    result : PowerResult
        A result of `anomd.power`.
    ax : matplotlib.axes.Axes, optional

    See Also
    --------
    groups : The pilot itself.
    """
    if not isinstance(result, PowerResult):
        raise TypeError(f"plot.power draws a result of anomd.power, not {type(result).__name__}")
    axes: Axes = new_axes(ax, (7, 5))
    alpha = result._settings["alpha"]
    for height in (USUAL_TARGET, alpha):
        axes.axhline(100 * height, color=GREY, linewidth=0.8, zorder=1)
    inflated = [_draw_test(axes, result, test, alpha) for test in result.tests]

    _label_sizes(axes, result)
    axes.set_ylim(-2, 102)
    axes.set_ylabel("data sets rejected (%)")
    caption = [f"Solid: power, ± 2 simulation errors. Dotted: false rejections, at α = {alpha:g}."]
    if any(inflated):
        caption.append("Hollow: the test has too many false rejections.")
    add_caption(axes, *caption, *cautions_on_power(result))
    legend_above(axes)
    for own in axes, *axes.child_axes:
        own.set_xticks([], minor=True)
    axes.set_title(f"Power for {result._scenario()} (pilot of {result.n:,})", fontsize=10)
    return axes


def _draw_test(axes: Axes, result: PowerResult, test: str, alpha: float) -> bool:
    """Draw one test's two curves, and return whether its level is anywhere too high."""
    place = list(TESTS).index(test)
    style: dict[str, Any] = {"color": COLOURS[place], "marker": _MARKERS[place]}
    sizes, powers, levels = result.sizes, 100 * result.power[test], result.level[test]
    reach = 200 * result.power_error[test]
    axes.vlines(sizes, powers - reach, powers + reach, color=style["color"], linewidth=0.8)
    axes.plot(sizes, powers, label=TESTS[test].title, linewidth=1.4, ms=5, **style)
    axes.plot(sizes, 100 * levels, linestyle=":", linewidth=1.1, ms=2.5, **style)
    high = np.array([is_too_high(level, alpha, result.n_resamples) for level in levels])
    if high.any():
        axes.plot(sizes[high], powers[high], linestyle="", mfc="white", ms=6, zorder=3, **style)
    return bool(high.any())


def _label_sizes(axes: Axes, result: PowerResult) -> None:
    sizes = result.sizes
    if sizes[-1] >= _RATIO_FOR_LOG * sizes[0]:
        axes.set_xscale("log")
    # A size is named only if it is clear of the last that was.
    places = np.log(sizes) if axes.get_xscale() == "log" else sizes
    widest = len(f"{sizes[-1]:,}") + 2
    least_gap = (places[-1] - places[0]) * widest / max(room(axes, 10), 1)
    named, last = [], -math.inf
    for size, place in zip(sizes.tolist(), places.tolist(), strict=True):
        if place - last >= least_gap:
            named.append(size)
            last = place
    axes.set_xticks(named, [f"{size:,}" for size in named])
    is_even = result._has_equal_groups()
    axes.set_xlabel("size of each group" if is_even else "size, before each group's allocation")
