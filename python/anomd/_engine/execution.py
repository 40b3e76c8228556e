"""Handing checked data to the core."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._core import Analysis
from .._input.batch import Averaged, Batch, By, Scattered
from .._input.frames import IN_MEMORY
from .._input.labels import plain_labels
from .._input.values import Scale
from .._types import Array, Progress
from .layouts import Layout
from .settings import REARRANGED, Settings
from .unequal_rows import retest, with_unequal_rows

ANALYSES = {
    **Analysis.__members__,
    **dict.fromkeys(("oneway", "blocked"), Analysis.dispersion),
    **dict.fromkeys(("kruskal", "friedman"), Analysis.ranks),
}


_WITH_CRITICAL = (Analysis.dispersion, Analysis.ranks, Analysis.energy)
_SHORT = 1000


@dataclass(slots=True)
class Run:
    """A finished test. It holds none of the caller's data, so a result does not keep them alive."""

    test: str
    settings: Settings
    #: A record for each column, and one for each of its groups; see cpp/bindings/analyses.cpp.
    rows: Array
    groups: Array
    # These are as in `Batch`.
    labels: Sequence[Any] | Array
    columns: Sequence[Any] | None
    blocks: int | None
    shape: tuple[int, ...]
    scales: tuple[Scale, ...]
    notes: Sequence[str]
    #: Returns the rows with the critical values that were put off.
    complete_rows: Callable[[], Array] | None = None
    #: The keys, without the rows' codes. `columns` then only counts the analyses: for each key, one
    #: for each of the `keyed_columns`.
    keyed: By | None = None
    keyed_columns: Sequence[Any] | None = None
    stratified: bool = False
    #: If the rows were subjects' averages, how they came about, without the rows themselves.
    averaged: Averaged | None = None
    #: Whether the rows had counts, and any covariates.
    counted: bool = False
    adjusted: bool = False

    @property
    def scope(self) -> str:
        """The end of a title."""
        return ", by subject" if self.averaged else ", within strata" * self.stratified

    @property
    def stratum(self) -> str:
        return "subject" if self.averaged else "stratum"

    def names(self) -> dict[str, Any]:
        """Return the fields of a result that say which analysis is which."""
        columns = self.keyed_columns if self.keyed else self.columns
        return {
            "columns": None if columns is None else plain_labels(columns),
            "keys": self.keyed and self.keyed.keys,
            "_key_names": self.keyed and self.keyed.names,
        }

    def field(self, values: Array) -> Any:
        """Return a value for each column as users get it: a scalar, or a read-only array."""
        if self.columns is None:
            return values.item()
        values = values.astype("int64") if values.dtype.kind == "u" else values.copy()
        values.flags.writeable = False
        return values.reshape(self.shape)

    def described(self) -> tuple[tuple[Any, ...], Array]:
        """Return the labels and their records. For one column, empty groups are left out."""
        labels = plain_labels(self.labels)
        if self.columns is not None:
            return labels, self.groups.reshape(*self.shape, len(labels))
        kept = np.flatnonzero((sizes := self.groups["size"][0] > 0) | ~sizes.any())
        return labels if sizes.all() else tuple(labels[i] for i in kept), self.groups[0][kept]

    def df(self) -> tuple[Any, Any]:
        tests = self.rows["effect"]["test"]
        return self.field(tests["df"]), self.field(tests["error_df"])

    def critical_value(self, term: str) -> Any:
        """Compute a term's critical value, which costs more than its p-value."""
        rows = self.complete_rows() if self.complete_rows else self.rows
        return self.field(_core.critical_values(rows[term]["test"]))


def _is_worth_putting_off(test: str, batch: Batch, settings: Settings) -> bool:
    """In many short or sparse columns, a critical value costs far more than a p-value, and is
    seldom read."""
    if batch.columns is None and batch.by is None:
        return False
    rows = sum(map(len, batch.parts)) // (len(batch.by.keys) if batch.by else 1)
    return (
        (rows <= _SHORT or batch.sparse)
        and settings.critical_values
        and ANALYSES[test] in _WITH_CRITICAL
        and settings.tested
        and settings.method != "simulation"
    )


def _put_off(
    test: str, batch: Batch, settings: Settings, rows: Array
) -> Callable[[], Array] | None:
    """Return the deferred call for the columns whose p-value is by permutation, which it copies."""
    laws = [rows[term]["test"] for term in ("effect", "block")]
    counted = [np.isin(law["method"], REARRANGED) | (law["draws"] > 0) for law in laws]
    if not len(columns := np.flatnonzero(counted[0] | counted[1])):
        return None
    whole = batch.by is not None or len(columns) == len(rows)
    own = batch.copy(None if whole else columns)

    @functools.cache
    def complete_rows() -> Array:
        every = rows.copy()
        every[slice(None) if whole else columns] = _in_memory(test, settings, own)[0]
        return every

    return complete_rows


def _in_memory(test: str, settings: Settings, batch: Batch, progress: Progress = None) -> Any:
    """Return the records of the problems, and those of their groups."""
    request, threads = settings.request, settings.threads
    return _core.run(ANALYSES[test], batch, request, threads, progress)


def _has_unequal_rows(test: str, batch: Batch, settings: Settings) -> bool:
    if batch.averaged is None or test not in ("oneway", "kruskal", "rank_sum"):
        return False
    return bool(with_unequal_rows(batch, settings, ranks=test != "oneway").any())


def _of_averages(test: str, settings: Settings, batch: Batch, progress: Progress) -> Any:
    """As `_in_memory`, for subjects' averages of unequal rows."""
    records, groups = _in_memory(test, settings, batch, progress)
    ranks = test != "oneway"
    retest(
        records,
        with_unequal_rows(batch, settings, ranks),
        batch,
        settings,
        ranks,
        of_means=lambda own, asked: _in_memory("oneway", asked, own)[0],
        of_rows=lambda own, asked: _in_memory(test, asked, own)[0],
    )
    return records, groups


def _lacks_moments(
    analysis: Analysis, needs: tuple[bool, ...], settings: Settings, rows: Array
) -> bool:
    """Whether a test on Dask wants the curve. Its sums come with the ranking, which is too dear to
    be done before that is known."""
    by_default = settings.method == "auto" and settings.n_resamples is None and settings.equal_var
    has_curve = analysis == Analysis.dispersion and settings.center == "mean"
    ranked = needs[0]
    return by_default and has_curve and not ranked and bool(rows["effect"]["test"]["doubtful"][0])


def execute(test: str, data: Layout, settings: Settings, progress: Progress = None) -> Run:
    """Analyse each column, key or pair of groups."""
    if isinstance(data, Batch):
        if data.sparse and data.by:
            raise ValueError(
                "by= takes sparse matrices only in screen: analyse each key's rows, as in "
                "X[keys == key]"
            )
        if data.strata and test != "effects" and not (data.strata.complete and test == "oneway"):
            settings.check_for_strata(data.strata.subjects, means=test == "oneway")
        if _has_unequal_rows(test, data, settings):
            return as_run(test, data, settings, *_of_averages(test, settings, data, progress))
        puts_off = _is_worth_putting_off(test, data, settings)
        asked = replace(settings, critical_values=False) if puts_off else settings
        done = as_run(test, data, settings, *_in_memory(test, asked, data, progress))
        done.complete_rows = _put_off(test, data, settings, done.rows) if puts_off else None
        return done
    if isinstance(data, Scattered):
        parts = data.map(functools.partial(_in_memory, test, settings.for_task()), progress)
        rows, groups = (np.concatenate(x, dtype=x[0].dtype) for x in zip(*parts, strict=True))
    else:
        if settings.method not in ("auto", "asymptotic", "published", "none"):
            raise ValueError(
                f"method={settings.method!r} cannot run distributed: use 'asymptotic', or "
                f"{IN_MEMORY}"
            )
        analysis, request, center = ANALYSES[test], settings.request, _core.Center[settings.center]
        needs = _core.needs(analysis, request)
        summary = data.summary(needs, center, settings.nan_policy == "omit", progress)
        rows, groups = _core.run_summary(analysis, summary, request, settings.threads)
        if _lacks_moments(analysis, needs, settings, rows):
            summary = data.summary((True, *needs[1:]), center, True, progress)
            rows, groups = _core.run_summary(analysis, summary, request, settings.threads)
    return as_run(test, data, settings, rows, groups)


def is_aspherical(batch: Batch, settings: Settings, ranks: bool) -> Array:
    """Return whether each column's groups, within subjects, are too unlike to be exchanged."""
    asked = replace(settings, tested=False, measure="variance", level=math.nan)
    return np.asarray(_in_memory("kruskal" if ranks else "oneway", asked, batch)[0]["by_means"])


def as_run(test: str, data: Layout, settings: Settings, rows: Array, groups: Array) -> Run:
    shared = data.labels, data.columns, data.blocks, data.shape, data.scales, data.notes
    done = Run(test, settings, rows, groups, *shared)
    if data.by is not None:
        done.keyed = data.by._replace(codes=np.empty(0), keys=tuple(data.by.keys))
        done.keyed_columns, done.columns = data.columns, range(len(rows))
        done.shape = (len(data.by.keys), *(() if data.columns is None else data.shape))
    if isinstance(data, Batch):
        done.stratified = data.strata is not None
        done.averaged = data.averaged and data.averaged._replace(rows=None)
        done.counted, done.adjusted = data.counts is not None, bool(data.covariates)
        if data.gap and data.pairs is None:
            rows["n"] = rows["n"].clip(max=data.gap[0])
            rows["dropped"] = data.gap[0] - rows["n"]
        if data.averaged is not None and data.pairs is None:
            dropped = data.averaged.dropped.ravel()
            rows["dropped"] = np.where(rows["status"] == _core.Status.MISSING, 0, dropped)
    return done
