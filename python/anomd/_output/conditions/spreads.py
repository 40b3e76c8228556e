"""Notes on unequal spreads, where an analysis assumes that they are equal."""

import math
from typing import Any

import numpy as np

from ... import _core
from ..._engine.outcome import Run
from ..._notes import Code
from ..._notes.wording import Remedy
from ..._types import Array
from .found import Found, if_single, when

#: Below this ratio of the least spread to the greatest, the spreads are a finding of their own.
GREAT_SPREAD_RATIO = 1 / 3
#: Unequal spreads could hide an effect behind a p-value of up to this multiple of alpha.
_NEAR_ALPHA = 4


def spread_figures(run: Run) -> dict[str, Any]:
    """Return the figures that say how unequal the spreads are."""
    rows = run.rows
    return {
        "ratio": if_single(run, rows["spread_ratio"]),
        "epsilon": if_single(run, rows["epsilon"]),
    }


def spreads_matter(run: Run, pvalues: Array, centres: Array | float = math.nan) -> Array:
    """Return whether unequal spreads could change what a reader concludes from each p-value.

    They could where the test of the `centres` gives the other verdict, or if that is not known,
    where the p-value is near alpha. And groups that are very unequally spread do differ, though the
    test may find nothing.
    """
    alpha = run.settings.alpha
    near = (pvalues >= _core.beyond_spreads * alpha) & (pvalues <= _NEAR_ALPHA * alpha)
    other_verdict = (pvalues <= alpha) != (centres <= alpha)
    overlooked = (pvalues > alpha) & (run.rows["spread_ratio"] < GREAT_SPREAD_RATIO)
    return np.asarray(np.where(np.isnan(centres), near, other_verdict) | overlooked)


def about_spreads(run: Run, remedy: Remedy, matter: Array) -> Found:
    """Yield the note on unequal spreads where they `matter`, and that on sphericity.

    The `remedy` is that for a design with no strata. Strata and subjects have their own.
    """
    for_spreads = remedy
    for_sphericity = remedy
    within_subjects = run.averaged is not None and bool(run.averaged.within)
    if within_subjects and run.settings.center == "mean":
        for_spreads = "default_method"
        for_sphericity = "default_method"
    elif run.stratified:
        for_spreads = "strata_as_factor"
        for_sphericity = "complete_blocks"

    figures = spread_figures(run) | {"method": run.settings.method}
    aspherical = ~np.isnan(run.rows["epsilon"])  # The core gives epsilon only if sphericity fails.
    unequal = run.rows["unequal_spreads"] & ~aspherical & matter
    yield from when(unequal, Code.UNEQUAL_SPREADS, remedy=for_spreads, **figures)
    yield from when(aspherical, Code.NOT_SPHERICAL, remedy=for_sphericity, **figures)


def about_adjusted_means(run: Run) -> Found:
    """Yield the notes on the model behind adjusted means, which has one spread and one slope."""
    yield from when(run.rows["unequal_spreads"], Code.UNEQUAL_SPREADS_POOLED, **spread_figures(run))
    yield from when(run.rows["unequal_slopes"], Code.UNEQUAL_SLOPES)
