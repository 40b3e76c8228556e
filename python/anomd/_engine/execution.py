"""Bringing the data of each kind of layout to the core. Nothing here raises for bad data."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._core import Analysis
from .._input.batch import Batch
from .._input.elsewhere import Scattered
from .._types import Array, Progress
from .combinations import check
from .critical_values import is_worth_putting_off, put_off
from .in_memory import ANALYSES, analyse
from .layouts import Layout, storage_of
from .outcome import Run, as_run
from .settings import Settings
from .unequal_rows import retest, with_unequal_rows

if TYPE_CHECKING:
    from .._distributed.layout import Distributed

#: These tests turn to the means where subjects' averages are of unequal rows.
_RETESTED = ("oneway", "kruskal", "rank_sum")


def execute(test: str, layout: Layout, settings: Settings, progress: Progress = None) -> Run:
    """Analyse each column, key or pair of groups."""
    if isinstance(layout, Batch):
        return _execute_batch(test, layout, settings, progress)
    if isinstance(layout, Scattered):
        rows, groups = _analyse_scattered(test, layout, settings, progress)
    else:
        rows, groups = _analyse_distributed(test, layout, settings, progress)
    return as_run(test, layout, settings, rows, groups)


def _execute_batch(test: str, batch: Batch, settings: Settings, progress: Progress) -> Run:
    if batch.averaged is not None and test in _RETESTED:
        unequal_rows = with_unequal_rows(batch, settings, ranks=test != "oneway")
        if unequal_rows.any():
            return _execute_and_retest(test, batch, settings, progress, unequal_rows)
    if not is_worth_putting_off(test, batch, settings):
        rows, groups = analyse(test, batch, settings, progress)
        return as_run(test, batch, settings, rows, groups)
    rows, groups = analyse(test, batch, replace(settings, critical_values=False), progress)
    done = as_run(test, batch, settings, rows, groups)
    done.complete_rows = put_off(test, batch, settings, rows)
    return done


def _execute_and_retest(
    test: str, batch: Batch, settings: Settings, progress: Progress, unequal_rows: Array
) -> Run:
    """Analyse subjects' averages, and give those of unequal rows the test of their means."""
    rows, groups = analyse(test, batch, settings, progress)
    retest(
        rows,
        unequal_rows,
        batch,
        settings,
        ranks=test != "oneway",
        of_means=lambda means, asked: analyse("oneway", means, asked)[0],
        of_rows=lambda own_rows, asked: analyse(test, own_rows, asked)[0],
    )
    return as_run(test, batch, settings, rows, groups)


def _analyse_in_task(test: str, settings: Settings, batch: Batch) -> tuple[Array, Array]:
    # Only a task sees whether the chunks of a Dask array are sparse.
    check(settings.call, storage=storage_of(batch))
    return analyse(test, batch, settings)


def _analyse_scattered(
    test: str, layout: Scattered, settings: Settings, progress: Progress
) -> tuple[Array, Array]:
    """Analyse many columns or keys on Dask, each of them whole in one task."""
    task = functools.partial(_analyse_in_task, test, settings.for_task())
    rows, groups = zip(*layout.map(task, progress), strict=True)
    return np.concatenate(rows, dtype=rows[0].dtype), np.concatenate(groups, dtype=groups[0].dtype)


def _analyse_distributed(
    test: str, layout: Distributed, settings: Settings, progress: Progress
) -> tuple[Array, Array]:
    """Analyse one column on Dask: as counted rows in memory if its values are few, and otherwise
    from a summary that is gathered in passes over its pieces."""
    analysis = ANALYSES[test]
    center = _core.Center[settings.center]
    ranks, sides, values = _core.needs(analysis, settings.request)
    counted = layout.counted(progress)
    if counted is not None:
        return analyse(test, counted, settings, progress)

    def from_summary(with_ranks: bool, omit_missing: bool) -> tuple[Array, Array]:
        summary = layout.summary((with_ranks, sides, values), center, omit_missing, progress)
        return _core.run_summary(analysis, summary, settings.request, settings.threads)

    rows, groups = from_summary(with_ranks=ranks, omit_missing=settings.nan_policy == "omit")
    # The sums behind the curve through the moments come with the ranking. That is too dear to be
    # done until the limit is known to be in doubt.
    if not ranks and _may_take_curve(analysis, settings) and rows["effect"]["test"]["doubtful"][0]:
        return from_summary(with_ranks=True, omit_missing=True)
    return rows, groups


def _may_take_curve(analysis: Analysis, settings: Settings) -> bool:
    by_default = settings.method == "auto" and settings.n_resamples is None and settings.equal_var
    return by_default and analysis == Analysis.dispersion and settings.center == "mean"


def is_aspherical(batch: Batch, settings: Settings, ranks: bool) -> Array:
    """Return whether each column's groups, within subjects, are too unlike to be exchanged."""
    untested = replace(settings, tested=False, measure="variance", goal="test")
    rows, _ = analyse("kruskal" if ranks else "oneway", batch, untested)
    return np.asarray(rows["by_means"])
