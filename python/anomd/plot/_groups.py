"""The groups' values, with their centres and letters."""

import textwrap
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._api.pairwise import compare_pairs
from .._checks import choice, flag
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, checked_settings
from .._input.batch import Batch
from .._input.data import Data
from .._input.entry import takes_data
from .._output.formatting import percent
from .._output.pairwise import PairwiseResult
from .._types import Array, Center, Measure, NanPolicy
from . import _layout as layout
from ._cautions import cautions_on_pairs
from ._data import drawable
from ._headline import headline
from ._layout import LITERAL, Axes, finished, new_axes, room, write_outside
from ._rounding import caption_rounding_of_run
from ._values import FEW_GROUPS, draw_centres, draw_groups
from ._view import mark_beyond, quantiles, view_of
from ._words import name_of, name_of_groups, short, unit_of

#: More groups than this get no letters, unless the caller passes them.
MAX_LETTERED = 60
#: The caption of a figure whose tests were within strata.
POOLED_STRATA = "The tests are within strata, but the values are drawn with the strata pooled."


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
    The caption names the letters' test, and says if some pairs had too few values to differ or
    to be tested. It is part of the x label, so setting that label removes it.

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
    chosen = checked_settings(
        "plot", measure=measure, center=center, alpha=alpha, nan_policy=nan_policy
    )
    choice("limits", limits, ("bulk", "all"))
    read = drawable(Data(y, groups, data, counts=counts, blocks=blocks), chosen, ordinal=True)
    samples = read.ascending
    if flag("log", log):
        _check_positive(samples)
    compared = _compared(read, letters, chosen)
    axes: Axes = new_axes(ax, _figure_size(len(samples)))
    if log:
        axes.set_yscale("log")

    quartiles = np.array([quantiles(x, [0.25, 0.5, 0.75]) for x in samples])
    centres = _centres(read, quartiles[:, 1], chosen)
    view = view_of(samples, quartiles, centres, log=log, bulk=limits == "bulk")
    draw_groups(axes, read, quartiles, view)
    draw_centres(axes, centres, view, f"{center} and {percent(chosen.alpha)} interval")

    name = name_of_groups(groups, data, read.in_blocks)
    layout.label_groups(axes, read.labels, name, read.groups["size"])
    axes.set_ylabel(name_of(y, "value") + unit_of(read), **LITERAL)
    scale = read.batch.scales[0]
    if scale.in_steps:
        axes.set_yticks(range(1, len(scale.levels) + 1), [*map(short, scale.levels)], **LITERAL)
    axes.set_ylim(*view)

    # Outside the frame, each thing is written beyond the gap that the one before it needs.
    gap_below = mark_beyond(axes, samples, centres["estimate"], view[0], "below")
    axes.tick_params("x", pad=gap_below)
    gap = mark_beyond(axes, samples, centres["estimate"], view[1], "above")
    if compared is not None:
        gap = _draw_letters(axes, read.labels, compared, gap)
    caption_rounding_of_run(axes, read.summary)
    layout.legend_above(axes, gap)
    if not axes.get_title():
        layout.add_headline(axes, headline(read, compared, chosen))
    return axes


def _check_positive(samples: list[Array]) -> None:
    count = sum(x.searchsorted(0, "right") for x in samples)
    if count:
        raise ValueError(f"log=True needs positive values, but {count:,} are zero or less")


def _figure_size(groups: int) -> tuple[float, float]:
    return (8, 5) if groups <= FEW_GROUPS else (min(5 + 0.3 * groups, 14), 7)


def _compared(read: Samples, letters: Any, chosen: Settings) -> PairwiseResult | None:
    """Return the comparisons behind the letters, or None if there are to be no letters."""
    if isinstance(letters, PairwiseResult):
        lettered = letters.letters if letters._names is None else None
        if lettered is None or set(lettered) != set(read.labels):
            raise ValueError("letters must compare every pair of these groups, with no control")
        return letters
    if not isinstance(letters, bool):
        raise TypeError(f"letters must be True, False or a result of pairwise, not {letters!r:.60}")
    if not letters or len(read.labels) > MAX_LETTERED:
        return None
    test = "anomd"
    if read.batch.scales[0].in_steps:  # Levels have an order, but no distances.
        test = "signed_rank" if read.in_blocks else "rank_sum"
    return compare_pairs(read, test, "holm", None, chosen)


def _centres(read: Samples, medians: Array, chosen: Settings) -> Array:
    """Return the core's record of each group, with its centre and interval. In blocks, too, each
    treatment's interval is that of its own values."""
    of_means = chosen.center == "mean"
    alone = replace(chosen, equal_var=False, measure="variance" if of_means else "mad")
    if read.batch.counts is None:
        batch = Batch(read.ascending, read.labels)
        centres: Array = run("effects", batch, alone, strict=False).groups[0]
    else:
        centres = run("effects", read.batch, alone, strict=False).groups[0][read.codes]
    centres["estimate"] = read.groups["center"] if of_means else medians
    return centres


def _draw_letters(
    axes: Axes, labels: tuple[Any, ...], compared: PairwiseResult, gap: float
) -> float:
    """Write any letters above the frame, with their caption, and return the gap that clears them.
    Long ones take several lines, and stay upright."""
    letters = compared.letters
    if not letters:
        return gap
    points = 11 if len(labels) <= FEW_GROUPS else 8
    # The width is even, since past 52 letters each is followed by a digit.
    width = max(room(axes, points, len(labels)) // 2 * 2, 2)
    texts = {g: textwrap.fill(letters[label], width) for g, label in enumerate(labels)}
    layout.add_caption(axes, *_explain_letters(compared))
    # This draws nothing. The legend must explain them too, since a new x label ends the caption.
    key: dict[str, Any] = {"marker": r"$\mathbf{a}$", "color": "black", "mew": 0, "linestyle": ""}
    axes.plot([], [], label="share a letter: not shown to differ", **key)
    return write_outside(axes, texts, "above", gap, fontsize=points, fontweight="bold")


def _explain_letters(compared: PairwiseResult) -> list[str]:
    test = compared._tested_by
    if compared._adjusted_means:
        test += ", in their adjusted means (not drawn)"
    lines = [f"Groups that do not share a letter differ at {compared.alpha:g} by {test}."]
    if compared.settings.design == "strata":
        lines.append(POOLED_STRATA)
    return lines + cautions_on_pairs(compared)
