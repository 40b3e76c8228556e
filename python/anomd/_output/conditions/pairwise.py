"""The notes of `pairwise`.

The summary of the whole data says what was dropped and whether the spreads differ, and the pairs
say the rest. The result is one analysis, so a note applies if its condition holds for any pair.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._core import Status
from ..._engine.outcome import Run
from ..._engine.pairs import Tested, has_no_evidence, own_intervals, too_skewed
from ..._engine.samples import Samples
from ..._engine.settings import Settings
from ..._notes import Code, Note
from ..._notes.wording import Remedy
from ..._types import Array
from ..adjust import adjusted
from .data import about_data, about_unequal_rows
from .found import Found, when
from .pvalues import about_pvalues
from .spreads import about_adjusted_means, about_spreads, spreads_matter

#: A p-value within this factor of alpha is borderline, and two sound methods may well part there.
#: benchmarks/inversion.py counts how often real data go beyond it.
_BORDERLINE = 5


def left_for_means(tested: Tested) -> bool:
    """Whether any pair left its own test for that of the subjects' means."""
    return tested.run is not None and bool(tested.run.rows["by_means"].any())


def about_pairs(
    read: Samples, test: str, tested: Tested, correction: str, corrected: Array, settings: Settings
) -> Found:
    """Yield all the notes of `pairwise`, given the p-values as they were `corrected`."""
    yield from about_data(read.summary, between_sets=True)
    if read.summary.test == "effects":
        yield from about_adjusted_means(read.summary)
    else:
        means_alone = not settings.equal_var and test != "rank_sum" and settings.center == "mean"
        by_means = np.array([means_alone or left_for_means(tested)])
        yield from about_unequal_rows(read.summary, by_means, shifts=test == "rank_sum")
        yield from _about_spreads_of_groups(read, test, tested, settings)

    if tested.run is not None:
        yield from _about_own_tests(read, tested.run, correction, settings)
    elif not read.propagates:
        yield from when(np.isnan(tested.pvalue), Code.NO_STANDARD_ERROR)
        if test == "games_howell":
            yield from when(too_skewed(read, settings), Code.TOO_SKEWED, analysis="pairwise")

    yield from when(np.asarray(tested.coarse), Code.TIED_INTERVAL)
    yield from when(_disagreeing(test, tested, corrected, settings), Code.INTERVAL_DISAGREES)

    too_coarse = tested.at_floor & (corrected > settings.alpha)
    yield from when(too_coarse, Code.SAMPLING_FLOOR, analysis="pairwise")
    adjust_unused = tested.adjusted is not None and correction != "holm"
    yield from when(np.array(adjust_unused), Code.ADJUST_UNUSED, adjust=correction)


def _disagreeing(test: str, tested: Tested, corrected: Array, settings: Settings) -> Array:
    """Return which pairs have a plain verdict that their usual interval contradicts."""
    has_another_interval = test == "anomd" and settings.interval == "estimate"
    can_be_inverted = settings.method not in ("published", "simulation")
    # The test of the centres alone goes with the usual interval.
    of_centres = not settings.equal_var or left_for_means(tested)
    if tested.run is None or of_centres or not (has_another_interval and can_be_inverted):
        return np.zeros(len(corrected), bool)
    alpha = settings.alpha
    plainly_differs = (tested.pvalue <= alpha / _BORDERLINE) & (corrected <= alpha)
    # A pair that is too small to reject has a note of its own.
    could_differ = tested.run.rows["effect"]["test"]["least_pvalue"] <= alpha
    plainly_does_not = (tested.pvalue > alpha * _BORDERLINE) & could_differ
    holds_zero = (tested.low <= 0) & (tested.high >= 0)
    lacks_zero = (tested.low > 0) | (tested.high < 0)
    return np.asarray((plainly_differs & holds_zero) | (plainly_does_not & lacks_zero))


def fuller_note_on_intervals(
    read: Samples, test: str, tested: Tested, pairs: Array, corrected: Array, settings: Settings
) -> Callable[[], Note] | None:
    """If intervals and p-values disagree, return a function that words the note on that in full.

    It names the clearest such pair, and gives the test's own interval. That costs twenty tests or
    more, so it is put off, and left out if the caller chose a dearer test than the default."""
    disagreeing = np.flatnonzero(_disagreeing(test, tested, corrected, settings))
    if len(disagreeing) == 0:
        return None
    pair = pairs[:, disagreeing[tested.log_pvalue[disagreeing].argmin()]]
    figures = {"pair": tuple(read.labels[i] for i in pair), "others": len(disagreeing) - 1}
    is_cheap = settings.method in ("auto", "asymptotic", "moments") and settings.n_resamples is None
    if not is_cheap:
        return functools.partial(Note, Code.INTERVAL_DISAGREES, **figures)
    kept = read.copy()

    def with_own_interval() -> Note:
        (row,) = own_intervals(kept, pair[:, None], replace(settings, progress=False))
        ends = (float(row["low"]), float(row["high"]))
        return Note(Code.INTERVAL_DISAGREES, **figures, ends=ends, tied=bool(row["coarse"]))

    return with_own_interval


def _about_spreads_of_groups(read: Samples, test: str, tested: Tested, settings: Settings) -> Found:
    allows_for_spreads = not settings.equal_var or left_for_means(tested) or test == "energy"
    # In blocks, any other test reads a pair's own differences alone.
    reads_pair_alone = read.in_blocks and test not in ("dunn", "tukey", "dunnett")
    if allows_for_spreads or reads_pair_alone:
        return

    remedy: Remedy = "centres_alone"
    if test == "dunn":
        remedy = "pairwise_ranks"
    elif test == "dunnett" or read.in_blocks:
        remedy = "pairwise_anomd"
    centres = tested.more.get("centers_pvalue", math.nan)
    matter = spreads_matter(read.summary, np.atleast_1d(tested.pvalue), centres).any()
    # A conflict's own note gives the same advice.
    conflicts = tested.run is not None and tested.run.rows["conflict"].any()
    yield from about_spreads(read.summary, remedy, np.array([matter and not conflicts]))


def _about_own_tests(read: Samples, run: Run, correction: str, settings: Settings) -> Found:
    """Yield the notes on pairs that were each tested on their own values, in one `run`."""
    rows, status = run.rows, run.rows["status"]
    yield from when(has_no_evidence(run), Code.CONSTANT_PAIRS)

    least = adjusted(rows["effect"]["test"]["least_pvalue"], correction)
    yield from _about_unreachable(read, least, settings.alpha)
    for note, where in about_pvalues(run):
        # The least possible p-values were judged above, once adjusted.
        if note.code is not Code.TOO_FEW_VALUES:
            yield note, where

    yield from when(status == Status.NO_VARIANCE, Code.NO_VARIANCE, analysis="pairwise")
    yield from when(status == Status.UNCONNECTED, Code.NO_SHARED_STRATUM, analysis="pairwise")
    yield from when(
        rows["conflict"],
        Code.CONFLICTS,
        analysis="pairwise",
        count=int(rows["conflict"].sum()),
        center=settings.center,
        method=settings.method,
    )


def _about_unreachable(read: Samples, least: Array, alpha: float) -> Found:
    """Note pairs that could not differ even if every pair were as far apart as can be."""
    hopeless = least > alpha
    yield from when(
        hopeless,
        Code.TOO_FEW_FOR_PAIRS,
        alpha=alpha,
        least=float(least[hopeless].min(initial=1)),
        count=int(hopeless.sum()),
        total=len(hopeless),
        in_blocks=read.in_blocks,
        stratified=read.batch.strata is not None,
    )
