"""Testing subjects' averages where the groups differ in the rows behind them.

An average of few rows and one of many have different shapes, which ranks and ANOMD's weights read
as a shift. Their means are still equal, and so are the means of the rows' ranks. The default
therefore tests those.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._types import Array
from .settings import Settings
from .subjects import independent_rows, mean_ranks

#: A p-value above both this and twice alpha decides nothing, and so is not worth raising.
_NEAR_A_DECISION = 0.1
#: So many of a sparse matrix's averages are written out at a time.
_DENSE_AT_ONCE = 2**22

T = TypeVar("T")
#: Returns the core's records for a batch.
Analyse = Callable[[Batch, Settings], Array]


def with_unequal_rows(batch: Batch, settings: Settings, ranks: bool) -> Array:
    """Return which of a batch's keys and columns the default tests by their means."""
    chooses = settings.tested and settings.method == "auto" and settings.goal != "shift"
    has_means = settings.center == "mean" and (ranks or settings.equal_var)
    if batch.averaged is None or batch.averaged.rows is None or not (chooses and has_means):
        return np.zeros(1, bool)
    return batch.averaged.unequal_rows.ravel()


def _posed_like(other: Batch, batch: Batch) -> Batch:
    """Ask another form of the data about the same pairs, within strata or not."""
    strata = other.strata if batch.strata else None
    return replace(other, strata=strata, pairs=batch.pairs, columns=batch.columns)


def for_means(batch: Batch, settings: Settings, ranks: bool) -> tuple[Batch, Settings]:
    """Return the batch and the settings whose analysis of dispersion is the test of the means."""
    asked = replace(settings, means_only=True, equal_var=True, nan_policy="omit")
    if not ranks:
        return batch, asked
    # Only as a difference does the analysis of two groups have a direction.
    asked = replace(asked, goal="test" if settings.alternative == "two-sided" else "difference")
    return _posed_like(mean_ranks(batch, settings), batch), asked


def has_rare_values(batch: Batch) -> Array:
    """Return, for each column, whether over a quarter of its averages lie at one end."""
    if not batch.sparse:
        return _lie_at_one_end(batch.parts[0].reshape(len(batch.parts[0]), -1))
    matrix = batch.parts[0].as_scipy()
    step = max(_DENSE_AT_ONCE // matrix.shape[0], 1)
    bands = (matrix[:, start : start + step] for start in range(0, matrix.shape[1], step))
    return np.concatenate([_lie_at_one_end(band.toarray()) for band in bands])


def _lie_at_one_end(values: Array) -> Array:
    at_least = (values == np.fmin.reduce(values)).mean(axis=0)
    at_greatest = (values == np.fmax.reduce(values)).mean(axis=0)
    return np.asarray(np.maximum(at_least, at_greatest) > 0.25)


class Floor(NamedTuple, Generic[T]):
    """The analysis of the rows, and where its p-values are to replace those of the subjects."""

    of_rows: T
    holds: Array


def floor_from_rows(
    batch: Batch,
    settings: Settings,
    where: Array,
    pvalues: Array,
    analyse: Callable[[Batch, Settings], T],
    is_weaker: Callable[[T], Array],
) -> Floor[T] | None:
    """Analyse the rows as if they were independent, or return None if no verdict could change.

    A few rows often miss a rare value altogether. Their averages then look both different and
    precise, which misleads the test of the means. Subjects can only weaken the evidence of their
    rows, so a p-value is held above that of the rows. `is_weaker` tells from the rows' analysis
    which of its p-values exceed the `pvalues`.
    """
    near_a_decision = where & (pvalues <= max(_NEAR_A_DECISION, 2 * settings.alpha))
    if not near_a_decision.any():
        return None
    rows = _posed_like(independent_rows(batch, settings.threads), batch)
    asked = replace(
        settings, equal_var=True, nan_policy="omit", check_spreads=False, critical_values=False
    )
    if asked.goal == "inversion":  # Only the rows' p-values are read.
        asked = replace(asked, goal="difference")
    of_rows = analyse(rows, asked)
    return Floor(of_rows, near_a_decision & is_weaker(of_rows))


def retest(
    records: Array,
    where: Array,
    batch: Batch,
    settings: Settings,
    ranks: bool,
    of_means: Analyse,
    of_rows: Analyse,
    floored: Array | bool = True,
) -> None:
    """Give the `records` the test of the means `where` their rows are unequal, if it can be had.
    Those that are `floored` are also held above the p-value of their rows."""
    means = of_means(*for_means(batch, settings, ranks))
    where = where & (records["status"] == Status.OK) & (means["status"] == Status.OK)
    if ranks:
        records["effect"]["test"][where] = means["effect"]["test"][where]
        for name in ("unequal_spreads", "epsilon", "spread_ratio"):
            records[name][where] = means[name][where]
    else:
        records[where] = means[where]
    records["by_means"] |= where

    tests = records["effect"]["test"]
    floor = floor_from_rows(
        batch,
        settings,
        where & floored,
        tests["pvalue"],
        analyse=lambda rows, asked: of_rows(rows, asked)["effect"]["test"],
        is_weaker=lambda least: least["log_pvalue"] > tests["log_pvalue"],
    )
    if floor is not None:
        for name in ("pvalue", "log_pvalue"):
            tests[name][floor.holds] = floor.of_rows[name][floor.holds]
