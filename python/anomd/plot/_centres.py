"""The centres of groups, or of the cells of a factorial design, with their intervals."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._api.effects import effects as estimate
from .._checks import choice
from .._core import Status
from .._engine.layouts import in_roles
from .._engine.run import run
from .._engine.settings import CENTERS, settings_in
from .._input.batch import scale_note
from .._input.entry import takes_data
from .._input.factors import read_model
from .._input.roles import Roles
from .._input.scales import SECONDS
from .._output.effects import Effects, effects_of
from .._output.formatting import percent, with_interval
from .._types import Measure, NanPolicy
from . import _layout as layout
from ._layout import LITERAL, Axes, finished, label_groups, new_axes
from ._style import BLUE, COLOURS, GREY, check_count, check_gaps, check_size, name_of, short

_MAX_SERIES = 24


def _centre_axes(ax: Axes | None, width: float, found: Effects, name: str) -> Axes:
    """Return axes whose y axis is set up for these centres, of the values with that `name`."""
    check_size([found.estimate, found.low, found.high])
    axes: Axes = new_axes(ax, (width, 5))
    what = f"{'adjusted ' * bool(found.adjusted)}{found.center}{name and ' of '}{name}"
    what += " (seconds)" * (scale_note(SECONDS) in found.notes)
    if found.center == "rank":
        axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--")
        what = f"relative effect{name and ' on '}{name}"
    axes.set_ylabel(f"{what}, with its {percent(found.alpha)} interval", **LITERAL)
    return axes


@finished
@takes_data
def effects(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    center: Literal["mean", "median", "rank"] = "mean",
    measure: Measure = "gmd",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    ax: Axes | None = None,
    counts: Any = None,
) -> Axes:
    """Draw each group's mean, median or relative effect, with its confidence interval.

    Parameters
    ----------
    y : Effects, or data
        A result of `anomd.effects` for one column, or else its first argument.
    groups, data, center, measure, alpha, nan_policy, counts
        As in `anomd.effects`. A result has its own centre, measure and level.
    ax : matplotlib.axes.Axes, optional

    See Also
    --------
    groups : The values as well.
    pairwise : The differences, whose intervals say more than the overlap of these.
    """
    keywords: dict[str, Any] = {"center": center, "measure": measure, "alpha": alpha}
    given = any(x is not None for x in (groups, data, counts))
    if not isinstance(found := y, Effects):
        found = estimate(y, groups, data=data, nan_policy=nan_policy, counts=counts, **keywords)
    elif given or (center, measure, alpha) != ("mean", "gmd", 0.05):
        raise ValueError("a result is drawn as it is: give those arguments to anomd.effects")
    if found.estimate.ndim > 1:
        raise ValueError("a figure takes one column of values, and no by=")
    check_count(found.labels)
    check_gaps(np.isfinite(found.estimate), nan_policy, "a group's estimate is missing")

    axes = _centre_axes(ax, min(4 + 0.5 * len(found), 9), found, name_of(y, ""))
    x = np.arange(len(found))
    label_groups(axes, found.labels, name_of(groups, "group", data is not None), found.sizes)
    axes.vlines(x, found.low, found.high, color=BLUE, linewidth=1.5)
    dots: dict[str, Any] = {"color": BLUE, "ms": 6 if len(found) <= 40 else 2}
    axes.plot(x, found.estimate, "o", **dots)
    bare = np.isfinite(found.estimate) & ~np.isfinite([found.low, found.high]).all(axis=0)
    if bare.any():
        axes.plot(x[bare], found.estimate[bare], "o", mfc="white", **dots)
        layout.add_caption(axes, "A hollow point has too few values for an interval.")
    if found.eta_interval is not None and np.isfinite(found.eta):
        share = f"η{'²' * (found.measure == 'variance')} = "
        share += with_interval(found.eta, *found.eta_interval, found.alpha, digits=2)
        axes.set_title(f"Share of the dispersion between the groups:\n{share}", fontsize=10)
    elif found.center == "rank":
        title = "The chance that a group's value exceeds one\nfrom a group picked at random"
        axes.set_title(title, fontsize=10)
    return axes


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
    are not parallel show an interaction. The centres are not adjusted for covariates, and include
    the subjects that `anomd.factorial` leaves out for lack of a cell.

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
    batch = in_roles(batch, Roles.among(locals()), data, chosen, y, *beside, factors=model.factors)
    batch = replace(batch, strata=None)
    if batch.columns is not None or batch.sparse:
        raise ValueError("a figure takes one dense column of values")
    series = sorted({tuple(row) for row in model.levels[:, 1:].tolist()})
    check_count(model.labels[0])
    if len(series) > _MAX_SERIES:
        advice = "put the factor with the most levels first"
        raise ValueError(f"a figure can show {_MAX_SERIES} series, not {len(series):,}: {advice}")
    done = run("relative_effects" if ranks else "effects", batch, chosen)
    check_gaps(done.rows["status"] != Status.MISSING, nan_policy)
    cells = done.groups[0]

    panels, count = sorted({rest[1:] for rest in series}), len(model.labels[0])
    lines = sorted({rest[:1] for rest in series})
    axes = _centre_axes(ax, min(5 + 2 * len(panels), 14), effects_of(done, center), name_of(y, ""))
    for at, rest in enumerate(series):
        held = (model.levels[:, 1:] == rest).all(axis=1) & (cells["size"] > 0)
        drawn = np.full((3, count), np.nan)  # A gap breaks the line.
        drawn[:, model.levels[held, 0]] = [cells[x][held] for x in ("estimate", "low", "high")]
        i = lines.index(rest[:1])
        aside = min(0.1, 0.6 / len(lines)) * (i - (len(lines) - 1) / 2)
        x = np.arange(count) + count * panels.index(rest[1:]) + aside
        colour = COLOURS[i % len(COLOURS)]
        axes.vlines(x, *drawn[1:], color=colour, linewidth=1.2)
        # A line is named in its first panel. The space lets a name begin with an underscore.
        named = rest and (at == 0 or series[at - 1][0] != rest[0])
        label = f" {short(model.labels[1][rest[0]])}" if named else None
        axes.plot(x, drawn[0], "osD^vP"[i % 6] + "-", color=colour, ms=5, lw=0.9, label=label)
    label_groups(axes, [*model.labels[0]] * len(panels), short(model.factors[0], 60))
    headings = {}
    for i, panel in enumerate(panels if len(model.factors) > 2 else ()):
        levels = zip(model.factors[2:], model.labels[2:], panel, strict=True)
        parts = [f"{short(name, 12)}: {short(own[at], 16)}" for name, own, at in levels]
        if max(map(len, parts)) > layout.room(axes, 8, len(panels)):
            parts = [part.replace(": ", ":\n", 1) for part in parts]
        headings[count * (i + 0.5) - 0.5] = "\n".join(parts)
        axes.axvline(count * i - 0.5, color="black", linewidth=0.8, visible=i > 0)
    layout.clear_title(axes, layout.write_outside(axes, headings, 1, 3, fontsize=9))
    if len(model.factors) > 1:
        title = short(model.factors[1])
        layout.add_legend(axes, title=title, loc="upper left", bbox_to_anchor=(1, 1))
    return axes
