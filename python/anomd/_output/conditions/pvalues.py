"""Notes on how a p-value was found, and how far it can be trusted."""

import math

import numpy as np

from ... import _core
from ..._core import Status
from ..._engine.outcome import Run
from ..._engine.settings import METHODS_USED, REARRANGED
from ..._notes import Code
from ..._types import Array
from .found import Found, if_single, when

#: A least possible p-value within this factor of alpha equals it but for rounding.
_ROUNDING = 1 + 1e-9
#: A p-value is taken to be good to this many of its standard errors.
_STANDARD_ERRORS = 2


def about_pvalues(run: Run) -> Found:
    """Yield all the notes on the p-values of a run."""
    settings, test = run.settings, run.rows["effect"]["test"]
    ok = run.rows["status"] == Status.OK
    yield from _about_statistic(run, ok)
    if settings.method == "published":
        yield from when(ok, Code.PUBLISHED_FIT)
    if settings.method == "simulation":
        yield from when(ok, Code.SIMULATED_NULL, measure=settings.measure)
    if settings.method != "none":
        yield from when(
            ok & np.isnan(test["pvalue"]), Code.PERMUTATIONS_NEEDED, counted=run.counted
        )

    # The core's doubt is about skew in a test of the centres alone, and otherwise about a formula.
    centres_alone = not settings.equal_var and run.test in ("oneway", "blocked")
    of_centres = run.rows["by_means"] | centres_alone
    yield from when(test["doubtful"] & of_centres, Code.TOO_SKEWED, measure=settings.measure)
    yield from when(
        ok & (test["least_pvalue"] > settings.alpha * _ROUNDING),
        Code.TOO_FEW_VALUES,
        alpha=settings.alpha,
        least=if_single(run, test["least_pvalue"]),
    )
    yield from _about_shortcuts(run, "effect", test["doubtful"] & ~of_centres)
    yield from _about_shortcuts(run, "block", run.rows["block"]["test"]["doubtful"])
    yield from _about_other_methods(run, ok)


def about_accuracy(run: Run) -> Found:
    """Yield the note on a single p-value whose own error could put it on either side of alpha."""
    settings, test = run.settings, run.rows["effect"]["test"]
    margin = _STANDARD_ERRORS * test["sampling_error"]
    # The note on fewer resamples gives the same advice.
    undecided = (np.abs(test["pvalue"] - settings.alpha) < margin) & ~test["shortened"]
    yield from when(
        undecided,
        Code.BORDERLINE_PVALUE,
        margin=float(margin[0]),
        alpha=settings.alpha,
        method=settings.method,
    )


def _about_statistic(run: Run, ok: Array) -> Found:
    """Yield the notes on sums that leave the statistic without a finite value."""
    rows, settings = run.rows, run.settings
    blind = ok & run.stratified & (rows["total"]["sum"] == 0)
    yield from when(blind, Code.CONSTANT_WEIGHTS)
    if settings.equal_var:
        not_finite = ~np.isfinite(rows["effect"]["test"]["statistic"])
        where = ok & ~blind & not_finite & (rows["within"]["sum"] <= 0)
        yield from when(where, Code.WITHIN_NOT_POSITIVE, measure=settings.measure)


def _about_shortcuts(run: Run, term: str, approximate: Array) -> Found:
    """Yield the notes on a term whose p-value is from a doubtful formula, or from few draws."""
    yield from when(
        approximate,
        Code.APPROXIMATE_PVALUE,
        term=term,
        stratified=run.stratified,
        counted=run.counted,
    )
    shortened = run.rows[term]["test"]["shortened"]
    yield from when(shortened, Code.FEWER_RESAMPLES, term=term, draws=int(run.settings.draws))


def _about_other_methods(run: Run, ok: Array) -> Found:
    """Yield the notes on a p-value that is not from the method which the caller expects."""
    rows, settings = run.rows, run.settings
    tests_blocks = run.test == "blocked" and settings.test_blocks and not settings.align
    if tests_blocks and settings.method == "exact":
        inexact = rows["block"]["test"]["method"] != METHODS_USED.index("exact")
        yield from when(ok & inexact, Code.BLOCKS_NOT_EXACT)
    if settings.measure == "variance" and settings.method == "auto" and settings.equal_var:
        differs = _differs_from_f(rows["effect"]["test"], settings.alpha)
        yield from when(ok & differs, Code.F_UNRELIABLE)


def _differs_from_f(tests: Array, alpha: float) -> Array:
    """Return where a permutation test of F gives another verdict than the classical one."""
    rearranged = (tests["draws"] > 0) | np.isin(tests["method"], REARRANGED)
    rearranged &= np.isfinite(tests["statistic"]) & np.isfinite(tests["df"])
    own = tests[rearranged]
    odds = np.maximum(own["statistic"], 0) * own["df"] / own["error_df"]
    classical = _core.beta_log_sf(
        odds / (1 + odds), 1 / (1 + odds), own["df"] / 2, own["error_df"] / 2
    )
    differs = np.zeros(len(tests), bool)
    differs[rearranged] = (classical <= math.log(alpha)) != (own["pvalue"] <= alpha)
    return differs
