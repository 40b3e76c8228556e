"""The groups' values, with their centres and letters."""

import functools
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._api.pairwise import compare_pairs
from .._checks import choice, flag
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, settings_in
from .._input.batch import Batch
from .._output.pairwise import PairwiseResult
from .._output.report import number, percent
from .._types import Array, Center, Measure, NanPolicy
from ._finish import Axes, finished
from ._style import (
    BLUE,
    GREY,
    LITERAL,
    VERMILION,
    conflicts_in,
    drawable,
    inches,
    label_groups,
    legend_above,
    name_of,
    new_axes,
    short,
    spaced,
    unit_of,
)

MAX_LETTERED = 60
_MAX_LINKED = 60
#: Data with at most so many different values are drawn as their shares.
_STEPS = 12
#: A group's box reaches this far each side of its place, and its centre stands beside that.
_BOX, _ASIDE = 0.22, 0.34


@finished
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

    A large group is drawn as evenly spaced order statistics, and data with few different values as
    each value's share of its group. The values of a block are linked, for up to 60 blocks.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, alpha, nan_policy, counts
        As in `anomd.pairwise`. The intervals are those of `anomd.effects`, and so take no account
        of blocks. Ordered categories count from 1, and their letters are from a rank test.
    letters : bool or PairwiseResult
        Groups that share a letter were not shown to differ. True runs `anomd.pairwise`, for up to
        60 groups; pass a result to use its letters instead.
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
    many = len(samples) > 12
    axes: Axes = new_axes(ax, (min(5 + len(samples) / 4, 14), 7) if many else (8, 5))
    if log:
        axes.set_yscale("log")
    quartiles = np.array([_quantiles(x, [0.25, 0.5, 0.75]) for x in samples])
    # In blocks, too, each treatment's interval is that of its own values.
    alone = replace(chosen, equal_var=False, measure="variance" if center == "mean" else "mad")
    batch, codes = (
        (Batch(samples, read.labels), slice(None)) if counts is None else (read.batch, read.codes)
    )
    centres = run("effects", batch, alone, strict=False).groups[0][codes]
    centres["estimate"] = read.groups["center"]
    view = _view(samples, quartiles, centres, log, limits == "bulk")

    stepped = _draw_values(axes, read, view)
    _draw_boxes(axes, quartiles, stepped)
    _draw_centres(axes, centres, view, f"{center} and {percent(chosen.alpha)} interval")
    _mark_beyond(axes, samples, centres, view)
    title = name_of(groups, "treatment" if read.in_blocks else "group", data is not None)
    label_groups(axes, read.labels, title, read.groups["size"])
    axes.set_ylabel(name_of(y, "value") + unit_of(read), **LITERAL)
    if scale.unit == "steps":
        axes.set_yticks(range(1, len(scale.levels) + 1), [*map(short, scale.levels)], **LITERAL)
    legend_above(axes)
    room = 0.0
    if compared is not None and (own := compared.letters):
        room = _draw_letters(axes, [own[label] for label in read.labels], compared)
    axes.set_ylim(*_padded(view, log, 0.07, 0.07 + room))
    return axes


def _quantiles(ascending: Array, shares: list[float]) -> Array:
    at = (len(ascending) - 1) * np.array(shares)
    low, high = ascending[np.floor(at).astype(int)], ascending[np.ceil(at).astype(int)]
    return np.asarray(low + (high - low) * (at % 1))


def _view(samples: list[Array], quartiles: Array, centres: Array, log: bool, bulk: bool) -> Array:
    """Return the least and the greatest height that is drawn."""
    scale: Any = np.log if log else np.asarray
    ends = np.array([min(x[0] for x in samples), max(x[-1] for x in samples)])
    first, _, third = scale(quartiles).T
    fences = np.array([(first - 3 * (third - first)).min(), (third + 3 * (third - first)).max()])
    if (first == third).all():  # Most values are one, so the boxes say nothing of the rest.
        tails = scale(np.array([_quantiles(x, [0.01, 0.99]) for x in samples]))
        fences = np.array([tails.min(), tails.max()])
    fences = fences.clip(*scale(ends))
    view = ends
    if bulk and 0 < 1.5 * np.ptp(fences) < np.ptp(scale(ends)):
        low, high = np.exp(fences) if log else fences
        view = np.where(fences == scale(ends), ends, [low, high])
    # Centres and their intervals may widen the view a little.
    marks = np.concatenate([centres[name] for name in ("estimate", "low", "high")])
    marks = marks[_within(marks, _padded(view, log, 0.15, 0.15))]
    return np.array([marks.min(initial=view[0]), marks.max(initial=view[1])])


def _within(heights: Array, view: Array) -> Array:
    return np.asarray((heights >= view[0]) & (heights <= view[1]))


def _padded(view: Array, log: bool, below: float, above: float) -> Array:
    ends = np.log(view) if log else view
    span = max(np.ptp(ends), 1e-11 * abs(ends).max()) if np.ptp(ends) else abs(ends[0]) or 1
    ends = ends + span * np.array([-below, above])
    return np.asarray(np.exp(ends.clip(-700, 700)) if log else ends)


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
        inside = np.where(_within(linked, view), linked, np.nan)
        x, heights = (np.vstack([own, gaps]).T.ravel() for own in (places, inside))
        label = "blocks" if len(rows) == largest else f"{len(rows)} of the blocks"
        axes.plot(x, heights, color=GREY, alpha=0.4, linewidth=0.6, label=label, zorder=1)
    if stepped:
        shares = np.array(
            [(x.searchsorted(steps, "right") - x.searchsorted(steps)) / len(x) for x in samples]
        )
        room = min(0.4 * axes.bbox.width / count, 0.7 * axes.bbox.height / len(steps))
        width = min(room * 72 / axes.figure.dpi, 40)
        x, heights = (own.ravel() for own in np.meshgrid(np.arange(count), steps, indexing="ij"))
        sizes = shares.ravel() / shares.max() * width**2 * _within(heights, view)
        axes.scatter(x, heights, sizes, alpha=0.5, **style)
        axes.scatter([], [], 60, alpha=0.5, label="share of the group, by area", **style)
        return True
    most = max(min(6000 // count, 400), 20)
    if linked is not None and largest <= _MAX_LINKED:
        x, heights, most = places.ravel(), linked.ravel(), largest
    else:
        shown = [own[spaced(len(own), most)] for own in samples]
        heights = np.concatenate(shown)
        x = np.arange(count).repeat([*map(len, shown)]) + jitter.uniform(-0.18, 0.18, len(heights))
    kept = _within(heights, view)
    label = f"{most} quantiles a group" if largest > most else "values"
    size = 14 if count <= 12 and largest <= 100 else 5
    axes.scatter(x[kept], heights[kept], size, alpha=0.6, label=label, **style)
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
    x, own, few = np.arange(len(centres)) + _ASIDE, centres["estimate"], len(centres) <= 12
    low, high = (centres[name].clip(*view) for name in ("low", "high"))
    axes.vlines(x, low, high, color=VERMILION, linewidth=1.5 if few else 1)
    shown = np.where(_within(own, view), own, np.nan)
    axes.plot(x, shown, "D", color=VERMILION, ms=5 if few else 2.5, label=label)


def _mark_beyond(axes: Axes, samples: list[Array], centres: Array, view: Array) -> None:
    """Put an arrow at each end of the axis for values, a centre or an interval that pass it."""
    below = np.array([x.searchsorted(view[0]) for x in samples])
    above = np.array([len(x) - x.searchsorted(view[1], "right") for x in samples])
    size, points = (5, 8) if len(samples) <= 12 else (3, 6)
    write = functools.partial(axes.annotate, textcoords="offset points", fontsize=points)
    label = "number beyond the axis"
    for counts, edge, marker, side, outward, inward in (
        (above, view[1], "^", 1, "bottom", "top"),
        (below, view[0], "v", -1, "top", "bottom"),
    ):
        past = np.array([side * centres[x] > side * edge for x in ("estimate", "low", "high")])
        cut = np.flatnonzero(past.any(axis=0))
        axes.plot(cut + _ASIDE, np.full(len(cut), edge), marker, color=VERMILION, ms=size)
        for g in np.flatnonzero(past[0]):
            centre = number(centres["estimate"][g], 3)
            write(centre, (g + _ASIDE, edge), (3, -5 * side), rotation=90, va=inward, c=VERMILION)
        if len(x := np.flatnonzero(counts)):
            axes.plot(x, np.full(len(x), edge), marker, color="black", ms=size, label=label)
            label = "_"
        for g in x if len(samples) <= MAX_LETTERED else ():
            write(f"{counts[g]:,}", (g, edge), (0, 4 * side), ha="center", va=outward)


def _draw_letters(axes: Axes, texts: list[str], compared: PairwiseResult) -> float:
    """Return the room that they take, as a share of the data's."""
    longest = max(map(len, texts))
    width, height = inches(axes)
    upright = len(texts) * (longest + 1) <= 13 * width
    for position, text in enumerate(texts):
        axes.text(
            position,
            0.985,
            text,
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            rotation=0 if upright else 90,
            fontsize=11 if len(texts) <= 12 else 8,
            fontweight="bold",
        )
    test = compared.title.removeprefix("Pairwise comparisons by ")
    caption = (
        f"Groups that share a letter were not shown to differ at {compared.alpha:g} by {test}."
    ) + conflicts_in(compared)
    axes.set_xlabel(f"{axes.get_xlabel()}\n\n{caption}", fontsize=9, **LITERAL)
    return min((0.45 if upright else 0.25 + 0.16 * longest) / height, 0.8)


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
