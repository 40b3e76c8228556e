"""The cells of a factorial design."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._checks import choice
from .._core import Status
from .._engine.layouts import in_roles
from .._engine.run import run
from .._engine.settings import CENTERS, settings_in
from .._input.factors import read_model
from .._input.roles import Roles
from .._input.values import SECONDS
from .._types import NanPolicy
from ._finish import Axes, finished
from ._style import (
    COLOURS,
    LITERAL,
    MARKERS,
    MAX_GROUPS,
    add_legend,
    check_gaps,
    check_size,
    label_groups,
    name_of,
    new_axes,
    short,
)

_MAX_SERIES = 24


@finished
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
    """Draw each cell's centre and interval, along the first factor, in a series for the others.

    Lines that are not parallel show an interaction. The centres are not adjusted for covariates.

    Parameters
    ----------
    y, factors, data, nan_policy, counts, subjects
        As in `anomd.factorial`, for one column.
    center, alpha
        As in `anomd.effects`.
    ax : matplotlib.axes.Axes, optional
    """
    ranks = choice("center", center, (*CENTERS, "rank")) == "rank"
    chosen = settings_in(locals() | {"center": "mean" if ranks else center, "equal_var": False})
    batch, model, beside = read_model(locals(), chosen.threads, ranks)
    # Each cell's interval is that of its own subjects' averages.
    batch = replace(in_roles(batch, Roles.among(locals()), data, chosen, y, *beside), strata=None)
    if batch.columns is not None or batch.sparse:
        raise ValueError("a figure takes one dense column of values")
    series = sorted({tuple(row) for row in model.levels[:, 1:].tolist()})
    if len(series) > _MAX_SERIES or len(model.labels[0]) > MAX_GROUPS:
        raise ValueError(
            f"a figure can show {MAX_GROUPS:,} levels of the first factor in {_MAX_SERIES} series, "
            f"not {len(model.labels[0]):,} in {len(series):,}: put the factor with the most first"
        )
    done = run("relative_effects" if ranks else "effects", batch, chosen)
    check_gaps(done.rows["status"] != Status.MISSING, nan_policy)
    cells = done.groups[0]
    check_size(cells["estimate"])

    axes: Axes = new_axes(ax, (7, 4.5))
    step = min(0.08, 0.6 / len(series))
    for i, rest in enumerate(series):
        held = (model.levels[:, 1:] == rest).all(axis=1) & (cells["size"] > 0)
        drawn = np.full((3, len(model.labels[0])), np.nan)  # A gap breaks the line.
        drawn[:, model.levels[held, 0]] = [
            cells[name][held] for name in ("estimate", "low", "high")
        ]
        x = np.arange(drawn.shape[1]) + step * (i - (len(series) - 1) / 2)
        colour = COLOURS[i % len(COLOURS)]
        axes.vlines(x, *drawn[1:], color=colour, linewidth=1.4)
        name = ", ".join(short(own[at]) for own, at in zip(model.labels[1:], rest, strict=True))
        # The space lets a name begin with an underscore.
        marker, label = MARKERS[i % len(MARKERS)], f" {name}"
        axes.plot(x, drawn[0], color=colour, marker=marker, linewidth=0.9, label=label)
    label_groups(axes, model.labels[0], short(model.factors[0], 60))
    what = "Relative effect on" if ranks else f"{center.capitalize()} of"
    unit = " (seconds)" * (batch.scales[0] == SECONDS and not ranks)
    axes.set_ylabel(f"{what} {name_of(y, 'the values')}{unit}", **LITERAL)
    axes.set_title(f"Each cell with its {100 * (1 - chosen.alpha):g}% confidence interval")
    if len(model.factors) > 1:
        title = ", ".join(map(short, model.factors[1:]))
        add_legend(axes, title=title, loc="upper left", bbox_to_anchor=(1, 1))
    return axes
