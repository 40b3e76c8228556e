"""From a batch of rows to a batch of subjects' averages. The core finds and averages the units."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Averaged, Batch
from .._input.labels import combinations
from .._input.sparse import Compressed, compressed
from .._input.strata import Strata
from .._types import Array
from .settings import Settings
from .units import (
    Units,
    ranking_strata,
    rows_by_unit,
    subject_blocks,
    subject_links,
    units_as_rows,
    varies_within,
)

#: The `Batch.single` of values that were computed in doubles.
_DOUBLES = b"\0"


class _Averages(NamedTuple):
    """The averages of every column, with a row for each unit."""

    values: Any
    #: How many rows stand behind each: in every column, or in one that stands for them all.
    sizes: Array
    #: How many rows each column lost.
    dropped: Array


def _averages(rows: Batch, settings: Settings, ranked_within: Array | None = None) -> _Averages:
    """Average each unit's complete rows. Given each unit's stratum, average their ranks in it."""
    request = replace(settings, nan_policy="omit").request
    count = len(rows.labels)
    # A sparse matrix has too many columns to keep each one's sizes, unless gaps make them differ.
    each_column = not rows.sparse or bool(np.isnan(rows.parts[0].values).any())
    values, units, starts, dropped, sizes = _core.averages(
        rows, request, settings.threads, ranked_within, each_column
    )
    sizes = sizes.reshape(-1, count).T
    if rows.sparse:
        matrix = Compressed(values, units.view(np.int32), starts, (count, len(dropped)), False)
        return _Averages(matrix, sizes, dropped)
    values = values.reshape(-1, count).T.reshape(count, *rows.parts[0].shape[1:])
    return _Averages(values, sizes, dropped)


def _covariate_averages(rows: Batch, covariate: Array, settings: Settings) -> Array:
    """Average a covariate over those of each unit's rows that have a value."""
    if not rows.sparse:
        gaps = np.isnan(rows.parts[0]).reshape(len(covariate), -1)
        if (gaps != gaps[:, :1]).any():
            raise ValueError(
                "with subjects= and covariates=, columns that lack different rows go one at a time"
            )
        covariate = np.where(gaps[:, 0], np.nan, covariate)
    return np.asarray(_averages(replace(rows, parts=[covariate]), settings).values)


def _dropped_by_key(batch: Batch, rows: Batch, dropped: Array, settings: Settings) -> Array:
    """Return how many rows each key lost in each column, given what each column lost in all."""
    if batch.by is None:
        return dropped[None]
    if not dropped.any():
        return np.tile(dropped, (len(batch.by.keys), 1))
    assert rows.codes is not None
    # With all the units pooled in one group, the code 1 marks a row that has no unit.
    has_no_unit = np.equal(rows.codes, len(rows.labels)).view(np.uint8)
    pooled = replace(rows, codes=has_no_unit, labels=range(1), by=batch.by)
    return np.array([_averages(own, settings).dropped for own in pooled.each_key()])


def _refuse_missing(batch: Batch) -> None:
    """Raise the error that says where a value, a label or a subject is missing."""
    assert batch.subjects
    lacks_a_subject = (batch.subjects.codes == batch.subjects.levels).any()
    if lacks_a_subject:
        batch = replace(batch, strata=batch.subjects)
    batch.refuse(infinite=False)


def _units_with_values(means: Any) -> Array | None:
    """Return which units have a value in some column, or None if there is no unit to leave out.

    Rows that are all missing, or count for nothing, do not put a subject in their group.
    """
    if isinstance(means, Compressed) or not np.isnan(means).any():
        return None
    kept = ~np.isnan(means).reshape(len(means), -1).all(axis=1)
    return np.asarray(kept) if kept.any() and not kept.all() else None


def _with_gaps(means: Any, lost_rows: Array, keys: Array) -> Any:
    """Return the averages with NaN wherever their key has lost rows of their column."""
    gaps = np.where(lost_rows, np.nan, 0)
    if not isinstance(means, Compressed):
        return means + gaps[keys].reshape(means.shape)
    matrix = means.as_scipy()
    return compressed(matrix + type(matrix)(gaps)[keys], "y")


def _unequal_rows(averages: Batch, sizes: Array, shape: tuple[int, ...], workers: int) -> Array:
    """Return, for each key and column, whether the groups differ in their subjects' rows."""
    if (sizes == sizes[:, :1]).all():
        sizes = sizes[:, :1]
    if sizes.min() == sizes.max():
        return np.zeros(shape, bool)
    batch = replace(averages, parts=[sizes], single=_DOUBLES, covariates=())
    differ = _core.rows_differ(batch, workers)
    return np.broadcast_to(differ.reshape(shape[0], -1), shape)


def _within_subjects(
    found: Averaged, batch: Batch, units: Units, blocks: Strata, workers: int
) -> Averaged:
    """Add to a description how the subjects link the groups, and which factors vary within them."""
    factors = found.between
    if len(factors) == 1:
        varies = [True]
    else:
        varies = [varies_within(factor, batch, units, blocks) for factor in range(len(factors))]
    links = subject_links(batch, units, blocks, workers)
    return found._replace(
        within=tuple(name for name, own in zip(factors, varies, strict=True) if own),
        between=tuple(name for name, own in zip(factors, varies, strict=True) if not own),
        subjects=blocks.levels,
        lacking=links.incomplete_blocks,
        keys_between=links.keys_between,
        sets=links.sets,
        nested=batch.strata is not None,
    )


def averaged(batch: Batch, factors: tuple[Any, ...], settings: Settings) -> Batch:
    """Return a batch with a row for each unit. If any subject is in two groups, the subjects become
    its strata. The `factors` are the names of what the labels cross."""
    if len(batch.parts) > 1:
        raise ValueError("with subjects=, sparse samples go in one matrix, with groups")
    workers = settings.threads
    rows, units = rows_by_unit(batch, workers)
    if not len(rows.labels):
        raise ValueError("no row has both a subject and a group")

    means, sizes, dropped_in_all = _averages(rows, settings)
    dropped = _dropped_by_key(batch, rows, dropped_in_all, settings)
    if dropped.any() and settings.nan_policy == "raise":
        _refuse_missing(batch)
    covariates = [_covariate_averages(rows, x, settings) for x in batch.covariates]
    kept = _units_with_values(means)
    if kept is not None:
        means, sizes, units = means[kept], sizes[kept], units.select(kept)
        covariates = [x[kept] for x in covariates]
    if dropped.any() and settings.nan_policy == "propagate":
        means = _with_gaps(means, dropped > 0, units.keys_or_zeros())

    averages = replace(units_as_rows(batch, units, means), covariates=covariates)
    blocks = subject_blocks(units, workers)
    if blocks is not None:
        averages.strata = blocks
    unequal_rows = _unequal_rows(averages, sizes, dropped.shape, workers)
    # The rows themselves are needed again only to test averages of unequal rows.
    kept_rows = batch if unequal_rows.any() else None
    found = Averaged(dropped, unequal_rows, sets=None, within=(), between=factors, rows=kept_rows)
    if blocks is not None:
        found = _within_subjects(found, batch, units, blocks, workers)
        has_gaps = np.isnan(means.values if batch.sparse else means).any()
        complete = not found.lacking and not has_gaps and found.sets is None
        averages.strata = blocks._replace(complete=complete)
    averages.averaged = found
    return averages


def mean_ranks(averages: Batch, settings: Settings) -> Batch:
    """Return the batch with each unit's mean rank among the rows, in place of its average."""
    assert averages.averaged
    batch = averages.averaged.rows
    if batch is None:  # The averages stand for their rows, within the subjects that they are in.
        batch = replace(averages, subjects=averages.strata, strata=None)
    rows, units = rows_by_unit(batch, settings.threads)
    blocks = subject_blocks(units, settings.threads)
    # Ranks within a subject cannot compare groups that no subject links.
    all_linked = blocks is not None and averages.averaged.sets is None
    scores = _averages(rows, settings, ranking_strata(units, within_subjects=all_linked)).values
    ranked = replace(units_as_rows(batch, units, scores), single=_DOUBLES)
    if blocks is not None:
        ranked.strata = blocks
    return ranked


def independent_rows(averages: Batch, workers: int) -> Batch:
    """Return the rows behind the averages, with the subjects as plain strata if they are strata."""
    assert averages.averaged
    batch = averages.averaged.rows
    assert batch
    assert batch.subjects
    assert batch.codes is not None
    within_subjects = averages.strata is not None and averages.strata.subjects
    if within_subjects:
        roles = [role for role in (batch.subjects, batch.strata) if role is not None]
        codes, parts = combinations([(role.codes, role.levels) for role in roles], workers)
        return replace(batch, strata=Strata(codes, len(parts[0])), subjects=None)
    # A row without a subject was left out, and must be so again.
    has_no_subject = batch.subjects.codes == batch.subjects.levels
    codes = np.where(has_no_subject, len(batch.labels), batch.codes)
    return replace(batch, codes=codes.astype(batch.codes.dtype), subjects=None)
