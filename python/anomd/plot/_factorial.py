"""The centres of the cells of a factorial design, with their intervals."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._checks import choice
from .._core import Status
from .._engine.layouts import factorial_layout
from .._engine.run import run
from .._engine.settings import CENTERS, checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._input.factors import Model
from .._output.effects import effects_of
from .._types import Array, NanPolicy
from . import _layout as layout
from ._centres import caption_centres, centre_axes, lack_intervals
from ._data import check_count, check_gaps
from ._layout import Axes, finished, label_groups
from ._rounding import caption_rounding_of_run
from ._style import COLOURS
from ._words import LONGEST_NAME, name_of, short

_MAX_SERIES = 24
_MARKERS = "osD^vP"
#: The positions of one level of each of some factors.
Levels = tuple[int, ...]


@finished
@takes_data
def factorial(
    y: Any,
    factors: Any,
    *,
    data: Any = None,
    center: Literal["mean", "median", "rank"] = "mean",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    ax: Axes | None = None,
    counts: Any = None,
    subjects: Any = None,
) -> Axes:
    """Draw each cell's centre and interval, with a line for each level of the second factor.

    The first factor runs along the axis, and any after the second part it into panels. Lines that
    are not parallel suggest an interaction, which `anomd.factorial` tests. The centres are not
    adjusted for covariates, and include the subjects that it leaves out for lack of a cell.

    Parameters
    ----------
    y, factors, data, nan_policy, counts, subjects
        As in `anomd.factorial`, for one column.
    center, alpha
        As in `anomd.effects`.
    ax : matplotlib.axes.Axes, optional
    """
    ranks = choice("center", center, (*CENTERS, "rank")) == "rank"
    chosen = checked_settings(
        "plot",
        center="mean" if ranks else center,
        equal_var=False,
        alpha=alpha,
        nan_policy=nan_policy,
    )
    given = Data(y, factors, data, counts=counts, subjects=subjects)
    batch, model = factorial_layout(given, chosen, ranks)
    # Each cell's interval is that of its own subjects' averages.
    batch = replace(batch, strata=None)
    if batch.columns is not None or batch.sparse:
        raise ValueError("a figure takes one dense column of values")
    # A series is one line in one panel: a level of each factor but the first.
    series = sorted({tuple(row) for row in model.levels[:, 1:].tolist()})
    check_count(model.labels[0])
    if len(series) > _MAX_SERIES:
        advice = "put the factor with the most levels first"
        raise ValueError(f"a figure can show {_MAX_SERIES} series, not {len(series):,}: {advice}")
    done = run("relative_effects" if ranks else "effects", batch, chosen)
    check_gaps(done.rows["status"] != Status.MISSING, nan_policy)

    panels = sorted({levels[1:] for levels in series})
    found = effects_of(done, center)
    axes = centre_axes(ax, min(5 + 2 * len(panels), 14), found, name_of(y, ""))
    _draw_series(axes, model, done.groups[0], series, panels)
    label_groups(axes, [*model.labels[0]] * len(panels), short(model.factors[0], LONGEST_NAME))
    caption_centres(axes, found)
    caption_rounding_of_run(axes, done)
    headings = _part_into_panels(axes, model, panels) if len(model.factors) > 2 else {}
    layout.clear_title(axes, layout.write_outside(axes, headings, "above", 3, fontsize=9))
    if len(model.factors) > 1:
        title = short(model.factors[1])
        layout.add_legend(axes, title=title, loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def _draw_series(
    axes: Axes, model: Model, cells: Array, series: list[Levels], panels: list[Levels]
) -> None:
    width = len(model.labels[0])
    lines = sorted({levels[:1] for levels in series})
    named = set()
    for levels in series:
        line, panel = levels[:1], levels[1:]
        held = (model.levels[:, 1:] == levels).all(axis=1) & (cells["size"] > 0)
        drawn = np.full((3, width), np.nan)  # A gap breaks the line.
        drawn[:, model.levels[held, 0]] = [cells[x][held] for x in ("estimate", "low", "high")]
        estimate, low, high = drawn

        i = lines.index(line)
        aside = min(0.1, 0.6 / len(lines)) * (i - (len(lines) - 1) / 2)
        x = np.arange(width) + width * panels.index(panel) + aside
        colour, marker = COLOURS[i % len(COLOURS)], _MARKERS[i % len(_MARKERS)]
        # A line is named in its first panel. The space lets a name begin with an underscore.
        label = None
        if len(model.factors) > 1 and line not in named:
            label = f" {short(model.labels[1][levels[0]])}"
            named.add(line)
        axes.vlines(x, low, high, color=colour, linewidth=1.2)
        axes.plot(x, estimate, f"{marker}-", color=colour, ms=5, lw=0.9, label=label)
        bare = lack_intervals(estimate, low, high)
        if bare.any():
            axes.plot(x[bare], estimate[bare], marker, color=colour, ms=5, mfc="white")


def _part_into_panels(axes: Axes, model: Model, panels: list[Levels]) -> dict[float, str]:
    """Draw the borders between the panels, and return each one's heading by its place."""
    width, headings = len(model.labels[0]), {}
    for i, panel in enumerate(panels):
        levels = zip(model.factors[2:], model.labels[2:], panel, strict=True)
        pairs = [(short(factor, 12), short(labels[at], 16)) for factor, labels, at in levels]
        parts = [f"{factor}: {level}" for factor, level in pairs]
        if max(map(len, parts)) > layout.room(axes, 8, len(panels)):
            parts = [f"{factor}:\n{level}" for factor, level in pairs]
        headings[width * (i + 0.5) - 0.5] = "\n".join(parts)
        axes.axvline(width * i - 0.5, color="black", linewidth=0.8, visible=i > 0)
    return headings
