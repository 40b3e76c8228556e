"""The notes of `factorial`, which has a run for each term."""

from typing import Any

import numpy as np

from ..._core import Status
from ..._engine.outcome import Run
from ..._notes import Code
from ..._types import Array
from .data import about_data, about_unequal_rows
from .found import Found, if_single, when
from .pvalues import about_pvalues
from .spreads import GREAT_SPREAD_RATIO, about_spreads, spread_figures, spreads_matter


def about_factorial(runs: dict[Any, Run], center: str) -> Found:
    """Yield all the notes of `factorial`. What the terms share is read from the first of them."""
    first, *_ = runs.values()
    settings = first.settings
    # A single term under equal spreads is tested as `oneway` would test it.
    as_oneway = len(runs) == 1 and settings.equal_var

    yield from _about_untested_terms(runs)
    if as_oneway:
        yield from about_pvalues(first)
    exact = _fits_exactly(runs)
    if len(runs) > 1:
        yield from when(exact, Code.EXACT_FIT)
    if not as_oneway:
        yield from when(
            first.rows["lone_strata"] > 0,
            Code.DROPPED_SUBJECTS,
            count=if_single(first, first.rows["lone_strata"]),
            total=if_single(first, first.rows["strata"]),
        )
    yield from _about_spreads_of_cells(runs)

    by_means = np.any([run.rows["by_means"] for run in runs.values()], axis=0)
    means_alone = not settings.equal_var and center == "mean"
    yield from about_unequal_rows(first, np.asarray(by_means | means_alone))
    if settings.equal_var and len(runs) > 1:
        doubtful = np.any([run.rows["effect"]["test"]["doubtful"] for run in runs.values()], axis=0)
        is_anova = settings.measure == "variance"
        code = Code.NEEDS_EQUAL_SPREADS if is_anova else Code.MISLEADING_WEIGHTS
        # An exact fit leaves no test of the means to turn to.
        yield from when(np.asarray(doubtful) & ~exact, code)
    for term, run in runs.items():
        unequal = run.rows["unequal_slopes"]
        yield from when(unequal, Code.UNEQUAL_SLOPES, analysis="factorial", covariate=term)
    if not settings.equal_var:
        skewed = first.rows["effect"]["test"]["doubtful"]
        yield from when(skewed, Code.TOO_SKEWED, analysis="factorial")


def _about_untested_terms(runs: dict[Any, Run]) -> Found:
    """Yield the notes on the data where all the terms fared alike, and otherwise on each term."""
    first, *_ = runs.values()
    statuses = np.array([run.rows["status"] for run in runs.values()])
    alike = (statuses == statuses[0]).all(axis=0)
    for note, where in about_data(first):
        yield note, where & alike
    for term, status in zip(runs, statuses, strict=True):
        constant = np.isin(status, (Status.CONSTANT, Status.NO_VARIANCE))
        yield from when(constant & ~alike, Code.CONSTANT_TERM, term=term)
        yield from when((status == Status.ALIASED) & ~alike, Code.EMPTY_CELL, term=term)


def _fits_exactly(runs: dict[Any, Run]) -> Array:
    within = np.array([run.rows["within"]["sum"] for run in runs.values()])
    no_residuals, unfitted = within == 0, np.isnan(within)
    return np.asarray((no_residuals | unfitted).all(axis=0) & no_residuals.any(axis=0))


def _about_spreads_of_cells(runs: dict[Any, Run]) -> Found:
    first, *_ = runs.values()
    rows, settings = first.rows, first.settings
    pvalues = np.array([run.rows["effect"]["test"]["pvalue"] for run in runs.values()])
    if len(runs) == 1:
        matter = spreads_matter(first, pvalues, rows["centers_pvalue"]).any(axis=0)
        yield from about_spreads(first, "centres_alone", np.asarray(matter))
    elif settings.method != "auto" or settings.measure == "variance":
        matter = spreads_matter(first, pvalues).any(axis=0)
        yield from about_spreads(first, "default_method_and_measure", np.asarray(matter))
    else:
        great = rows["unequal_spreads"] & (rows["spread_ratio"] < GREAT_SPREAD_RATIO)
        # A reader who is shown no effect at all might take the cells to be alike.
        overlooked = great & ~(pvalues <= settings.alpha).any(axis=0)
        yield from when(overlooked, Code.UNEQUAL_SPREADS_ALLOWED, **spread_figures(first))
