"""Testing subjects' averages where the groups differ in the rows behind them.

An average of few rows and one of many have different shapes, which ranks and ANOMD's weights read
as a shift. Their means are still equal, and so are the means of the rows' ranks. The default
therefore tests those.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._types import Array
from .settings import Settings
from .subjects import independent_rows, mean_ranks

#: Returns the core's records for a batch.
Analyse = Callable[[Batch, Settings], Array]


def with_unequal_rows(batch: Batch, settings: Settings, ranks: bool) -> Array:
    """Return which of a batch's keys and columns the default tests by their means."""
    chooses = settings.tested and settings.method == "auto" and not settings.estimate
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
    # With a level, the analysis of two groups has a direction.
    level = np.nan if settings.alternative == "two-sided" else 1 - settings.alpha
    return _posed_like(mean_ranks(batch, settings), batch), replace(asked, level=level)


def for_rows(batch: Batch, settings: Settings) -> tuple[Batch, Settings]:
    """Return the batch and the settings that test the rows as if they were independent.

    A few rows often miss a rare value altogether. Their averages then look both different and
    precise, which misleads the test of the means. Subjects can only weaken the evidence of their
    rows, so a p-value is held above that of the rows.
    """
    rows = _posed_like(independent_rows(batch, settings.threads), batch)
    asked = replace(settings, equal_var=True, nan_policy="omit")
    return rows, replace(asked, check_spreads=False, critical_values=False)


def has_rare_values(batch: Batch) -> Array:
    """Return, for each column, whether over a quarter of its averages lie at one end."""
    if batch.sparse:
        return np.ones(batch.parts[0].width, bool)
    values = batch.parts[0].reshape(len(batch.parts[0]), -1)
    at_least = (values == np.fmin.reduce(values)).mean(axis=0)
    at_greatest = (values == np.fmax.reduce(values)).mean(axis=0)
    return np.asarray(np.maximum(at_least, at_greatest) > 0.25)


def is_near_a_decision(pvalues: Array, settings: Settings) -> Array:
    """Return which p-values are small enough that raising them could change a verdict."""
    return np.asarray(pvalues <= max(0.1, 2 * settings.alpha))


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
    near = where & floored & is_near_a_decision(tests["pvalue"], settings)
    if not near.any():
        return
    least = of_rows(*for_rows(batch, settings))["effect"]["test"]
    held = near & (least["log_pvalue"] > tests["log_pvalue"])
    for name in ("pvalue", "log_pvalue"):
        tests[name][held] = least[name][held]
