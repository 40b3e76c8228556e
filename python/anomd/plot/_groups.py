"""The groups' values, with their centres and letters."""

import textwrap
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._api.pairwise import compare_pairs
from .._checks import choice, flag
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, settings_in
from .._input.batch import Batch
from .._input.entry import takes_data
from .._measures import MEASURES
from .._output.formatting import number, percent
from .._output.pairwise import PairwiseResult
from .._output.rank_results import RankResult
from .._output.results import BlockedResult, OneWayResult
from .._types import Array, Center, Measure, NanPolicy
from . import _layout as layout
from ._layout import LITERAL, Axes, finished, new_axes, room, write_outside
from ._style import BLUE, GREY, VERMILION, conflicts_in, drawable, name_of, short, spaced, unit_of

MAX_LETTERED = 60
_MAX_LINKED = 60
#: Data with at most so many different values are drawn as their shares.
_STEPS = 12
#: A group's box reaches this far each side of its place, and its centre stands beside that.
_BOX, _ASIDE = 0.22, 0.34


@finished
@takes_data
def groups(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    letters: bool | PairwiseResult = True,
    ax: Axes | None = None,
    log: bool = False,
    limits: Literal["bulk", "all"] = "bulk",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    counts: Any = None,
) -> Axes:
    """Draw each group's values, quartiles, and centre with its interval, under its letters.

    The title gives the test of all the groups that goes with the letters, and its effect size.
    A large group is drawn as evenly spaced order statistics, and data with few different values as
    each value's share of its group. The values of a block are linked, for up to 60 blocks.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, alpha, nan_policy, counts
        As in `anomd.pairwise`. The intervals are those of `anomd.effects`, and so take no account
        of blocks. Ordered categories count from 1, and their letters are from a rank test.
    letters : bool or PairwiseResult
        Groups that share a letter were not shown to differ. True runs `anomd.pairwise`, for up to
        60 groups; pass a result to use its letters instead. There is then no title if that
        result is of the energy test, or of another design, such as one with strata.
    ax : matplotlib.axes.Axes, optional
    log : bool
        Use a logarithmic axis. The centres and the tests are still those of the values as given.
    limits : {"bulk", "all"}
        With ``"bulk"``, values that would flatten the boxes are left off the axis, and counted at
        its ends. They lie over three interquartile ranges beyond the quartiles of every group.

    See Also
    --------
    effects : The centres and their intervals alone, which suits large groups.
    """
    chosen = settings_in(locals())
    choice("limits", limits, ("bulk", "all"))
    read = drawable(locals(), chosen, ordinal=True)
    samples = read.ascending
    if flag("log", log) and (low := sum(x.searchsorted(0, "right") for x in samples)):
        raise ValueError(f"log=True needs positive values, but {low:,} are zero or less")
    scale = read.batch.scales[0]
    compared = _compared(read, letters, chosen)
    axes: Axes = new_axes(ax, (min(5 + 0.3 * len(samples), 14), 7) if len(samples) > 12 else (8, 5))
    if log:
        axes.set_yscale("log")
    quartiles = np.array([_quantiles(x, [0.25, 0.5, 0.75]) for x in samples])
    # In blocks, too, each treatment's interval is that of its own values.
    alone = replace(chosen, equal_var=False, measure="variance" if center == "mean" else "mad")
    batch, codes = (
        (Batch(samples, read.labels), slice(None)) if counts is None else (read.batch, read.codes)
    )
    centres = run("effects", batch, alone, strict=False).groups[0][codes]
    centres["estimate"] = quartiles[:, 1] if center == "median" else read.groups["center"]
    view = _view(samples, quartiles, centres, log, limits == "bulk")

    _draw_boxes(axes, quartiles, faint=_draw_values(axes, read, view))
    _draw_centres(axes, centres, view, f"{center} and {percent(chosen.alpha)} interval")
    title = name_of(groups, "treatment" if read.in_blocks else "group", data is not None)
    layout.label_groups(axes, read.labels, title, read.groups["size"])
    axes.set_ylabel(name_of(y, "value") + unit_of(read), **LITERAL)
    if scale.unit == "steps":
        axes.set_yticks(range(1, len(scale.levels) + 1), [*map(short, scale.levels)], **LITERAL)
    axes.set_ylim(*view)
    axes.tick_params("x", pad=_mark_beyond(axes, samples, centres["estimate"], view[0], -1))
    gap = _mark_beyond(axes, samples, centres["estimate"], view[1], 1)
    if compared is not None and (own := compared.letters):
        gap = _draw_letters(axes, [own[label] for label in read.labels], compared, gap)
    layout.legend_above(axes, gap)
    if not axes.get_title():
        axes.set_title(_headline(read, compared, chosen), fontsize=10)
    return axes


def _quantiles(ascending: Array, shares: list[float]) -> Array:
    at = (len(ascending) - 1) * np.array(shares)
    low, high = ascending[np.floor(at).astype(int)], ascending[np.ceil(at).astype(int)]
    return np.asarray(low + (high - low) * (at % 1))


def _view(samples: list[Array], quartiles: Array, centres: Array, log: bool, bulk: bool) -> Array:
    """Return the ends of the axis."""
    scale: Any = np.log if log else np.asarray
    ends = scale([min(x[0] for x in samples), max(x[-1] for x in samples)])
    first, _, third = scale(quartiles).T
    fences = np.array([(first - 3 * (third - first)).min(), (third + 3 * (third - first)).max()])
    if (first == third).all():  # Most values are one, so the boxes say nothing of the rest.
        tails = scale(np.array([_quantiles(x, [0.01, 0.99]) for x in samples]))
        fences = np.array([tails.min(), tails.max()])
    fences = fences.clip(*ends)
    low, high = fences if bulk and 0 < 1.5 * np.ptp(fences) < np.ptp(ends) else ends
    # Centres and their intervals may widen the view a little.
    marks = np.concatenate([centres[name] for name in ("estimate", "low", "high")])
    marks = scale(marks[marks > 0] if log else marks)
    marks = marks[abs(marks - (low + high) / 2) <= 0.65 * (high - low)]
    low, high = marks.min(initial=low), marks.max(initial=high)
    span = max(high - low, 1e-11 * max(-low, high)) if high > low else abs(low) or 1
    view = np.array([low - 0.08 * span, high + 0.08 * span])
    return np.asarray(np.exp(view.clip(-700, 700)) if log else view)


def _inside(heights: Array, view: Array) -> Array:
    """Return the heights, with NaN for those that are off the axis."""
    return np.where((heights >= view[0]) & (heights <= view[1]), heights, np.nan)


def _distinct(ascending: Array) -> Array:
    """Return the different values, or more than `_STEPS` of them."""
    found = [ascending[0]]
    while found[-1] < ascending[-1] and len(found) <= _STEPS:
        found.append(ascending[ascending.searchsorted(found[-1], "right")])
    return np.array(found)


def _draw_values(axes: Axes, read: Samples, view: Array) -> bool:
    """Return whether they were drawn as shares."""
    samples, count = read.ascending, len(read.labels)
    style: dict[str, Any] = {"color": GREY, "linewidths": 0}
    largest, jitter = max(map(len, samples)), np.random.default_rng(0)
    steps = np.unique(np.concatenate([_distinct(x) for x in samples]))
    stepped = len(steps) <= _STEPS and largest > 2 * len(steps)
    linked = None
    if read.in_blocks:
        rows = spaced(largest, _MAX_LINKED)
        linked = np.array([x[rows] for x in read.samples])
        places = np.arange(count)[:, None] + jitter.uniform(-0.15, 0.15, len(rows))
        gaps = np.full(len(rows), np.nan)
        x, heights = (np.vstack([own, gaps]).T.ravel() for own in (places, _inside(linked, view)))
        label = "blocks" if len(rows) == largest else f"{len(rows)} of the blocks"
        axes.plot(x, heights, color=GREY, alpha=0.4, linewidth=0.6, label=label, zorder=1)
    if stepped:
        shares = np.array(
            [(x.searchsorted(steps, "right") - x.searchsorted(steps)) / len(x) for x in samples]
        )
        dots = min(0.4 * axes.bbox.width / count, 0.5 * axes.bbox.height / max(len(steps), 5))
        sizes = shares.ravel() / shares.max() * (dots * 72 / axes.figure.dpi) ** 2
        x, heights = (own.ravel() for own in np.meshgrid(np.arange(count), steps, indexing="ij"))
        axes.scatter(x, _inside(heights, view), sizes, alpha=0.5, **style)
        axes.scatter([], [], 60, alpha=0.5, label="share of the group, by area", **style)
        return True
    most = max(min(6000 // count, 400), 20)
    if linked is not None and largest <= _MAX_LINKED:
        x, heights, most = places.ravel(), linked.ravel(), largest
    else:
        shown = [own[spaced(len(own), most)] for own in samples]
        heights = np.concatenate(shown)
        x = np.arange(count).repeat([*map(len, shown)]) + jitter.uniform(-0.18, 0.18, len(heights))
    label = f"{most} quantiles a group" if largest > most else "values"
    size = 14 if count <= 12 and largest <= 100 else 5
    axes.scatter(x, _inside(heights, view), size, alpha=0.6, label=label, **style)
    return False


def _draw_boxes(axes: Axes, quartiles: Array, faint: bool) -> None:
    first, median, third = quartiles.T
    x = np.arange(len(median))[:, None] + _BOX * np.array([-1, 1, 1, -1, -1, np.nan, -1, 1, np.nan])
    heights = np.c_[first, first, third, third, first, first, median, median, median]
    width = 0.8 if faint or len(median) > 12 else 1.3
    axes.plot(x.ravel(), heights.ravel(), color=BLUE, linewidth=width, label="quartiles", zorder=3)
    middle = np.arange(len(median))
    axes.hlines(median, middle - _BOX, middle + _BOX, color=BLUE, linewidth=2 * width, zorder=3)


def _draw_centres(axes: Axes, centres: Array, view: Array, label: str) -> None:
    x, few = np.arange(len(centres)) + _ASIDE, len(centres) <= 12
    low, high = (centres[name].clip(*view) for name in ("low", "high"))
    axes.vlines(x, low, high, color=VERMILION, linewidth=1.5 if few else 1)
    size = np.clip(room(axes, 10, len(x)), 2, 5)
    axes.plot(x, _inside(centres["estimate"], view), "D", color=VERMILION, ms=size, label=label)


def _mark_beyond(axes: Axes, samples: list[Array], centres: Array, end: float, side: int) -> float:
    """Outside the upper end of the axis, or if `side` is -1 the lower, count the values beyond it
    and give any centre there. Return the gap that clears them."""
    counts = [
        len(x) - x.searchsorted(end, "right") if side > 0 else x.searchsorted(end) for x in samples
    ]
    arrow, where = ("▲", "above") if side > 0 else ("▼", "below")
    texts = {g: f"{arrow}{count:,}" for g, count in enumerate(counts) if count}
    if texts:
        axes.plot(
            [], [], "k^" if side > 0 else "kv", ms=4, label=f"{sum(counts):,} {where} the axis"
        )
    if max(map(len, texts.values()), default=0) > room(axes, 7, len(samples)):
        texts = dict.fromkeys(texts, arrow)
    gap = write_outside(axes, texts, side, 3.5, fontsize=7)
    texts = {g: f"◆{number(x, 3)}" for g, x in enumerate(centres) if side * x > side * end}
    return write_outside(axes, texts, side, gap, fontsize=7, color=VERMILION)


def _draw_letters(axes: Axes, letters: list[str], compared: PairwiseResult, gap: float) -> float:
    """Return the gap that clears them. Long ones take several lines, and stay upright."""
    points = 11 if len(letters) <= 12 else 8
    # The count is even, since past 52 letters each is followed by a digit.
    most = max(room(axes, points, len(letters)) // 2 * 2, 2)
    texts = {g: textwrap.fill(own, most) for g, own in enumerate(letters)}
    test = compared.title.removeprefix("Pairwise comparisons by ")
    test += ", in their adjusted means (not drawn)" * ("adjusted" in compared._estimated)
    caption = f"Groups that share a letter were not shown to differ at {compared.alpha:g} by "
    layout.add_caption(axes, f"{caption}{test}.{conflicts_in(compared)}")
    return write_outside(axes, texts, 1, gap, fontsize=points, fontweight="bold")


def _headline(read: Samples, compared: PairwiseResult | None, chosen: Settings) -> str:
    """Return the test of all the groups that asks the same question as their letters."""
    ranks = read.batch.scales[0].unit == "steps"
    if compared is not None:
        said = f"{compared.title} {compared._estimated}"
        unknown = any(word in said for word in ("energy", "strata", "subject", "adjusted means"))
        if unknown or ("in blocks" in said) != read.in_blocks:
            return ""
        ranks |= compared.test in ("rank_sum", "signed_rank", "sign_test", "dunn")
        named = (name for name, info in MEASURES.items() if info.analysis in said)
        chosen = Settings(
            measure=next(named, "gmd"),
            center="median" if "medians" in said else "mean",
            equal_var=compared.equal_var or (ranks and read.in_blocks),
        )
        if compared.test in ("tukey", "games_howell", "t"):
            chosen = replace(chosen, measure="variance", method="asymptotic")
    test = (("oneway", "blocked"), ("kruskal", "friedman"))[ranks][read.in_blocks]
    kind = RankResult if ranks else BlockedResult if read.in_blocks else OneWayResult
    return kind(run(test, read.batch, replace(chosen, test_blocks=False), strict=False))._headline()


def _compared(read: Samples, letters: Any, chosen: Settings) -> PairwiseResult | None:
    if isinstance(letters, PairwiseResult):
        if set(letters.letters or ()) != set(read.labels):
            raise ValueError("letters must compare every pair of these groups, with no control")
        return letters
    if not isinstance(letters, bool):
        raise TypeError(f"letters must be True, False or a result of pairwise, not {letters!r:.60}")
    if not letters or len(read.labels) > MAX_LETTERED:
        return None
    test = "anomd"
    if read.batch.scales[0].unit == "steps":  # Levels have an order, but no distances.
        test = "signed_rank" if read.in_blocks else "rank_sum"
    return compare_pairs(read, test, "holm", None, chosen)
