"""From rows to one average for each subject and group."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Averaged, Batch, Strata
from .._input.labels import combinations, plain_labels
from .._input.sparse import Compressed, compressed
from .._types import Array
from .settings import Settings


class _Units(NamedTuple):
    """For each unit, which is a subject's rows in one group."""

    person: Array
    group: Array
    key: Array
    stratum: Array


class _Averages(NamedTuple):
    """A row for each unit."""

    values: Any
    #: How many rows stand behind each: in every column, or in one that stands for them all.
    sizes: Array
    #: How many rows each column lost.
    dropped: Array


def _numbered(*labels: Array) -> Strata:
    """Return the combinations that occur, which are few, as subjects."""
    codes, parts = combinations([(x, int(x.max(initial=0)) + 1) for x in labels], 1)
    occurs = np.bincount(codes) > 0  # One label alone keeps the gaps in its codes.
    if occurs.all():
        return Strata(codes, len(parts[0]), True)
    return Strata((occurs.cumsum() - 1).astype(np.uint32)[codes], int(occurs.sum()), True)


def _by_unit(batch: Batch, workers: int) -> tuple[Batch, _Units]:
    """Return the rows with the units as their groups, and what each unit is."""
    assert batch.subjects
    assert batch.codes is not None
    labels = {"person": batch.subjects[:2], "group": (batch.codes, len(batch.labels))}
    labels |= {"key": (batch.by.codes, len(batch.by.keys))} if batch.by else {}
    labels |= {"stratum": batch.strata[:2]} if batch.strata else {}
    codes, parts = combinations(list(labels.values()), workers)
    count = len(parts[0])
    for covariate in batch.covariates:
        codes = np.where(np.isnan(covariate), count, codes).astype(codes.dtype)
    only_one = np.zeros_like(parts[0])
    units = {"key": only_one, "stratum": only_one} | dict(zip(labels, parts, strict=True))
    return replace(batch, codes=codes, labels=range(count), by=None, strata=None), _Units(**units)


def _as_rows(batch: Batch, units: _Units, values: Any) -> Batch:
    """Return the batch with a row for each unit."""
    return replace(
        batch,
        parts=[values],
        codes=units.group,
        by=batch.by and batch.by._replace(codes=units.key),
        strata=batch.strata and batch.strata._replace(codes=units.stratum),
        subjects=None,
        counts=None,
    )


def _averages(rows: Batch, settings: Settings, ranked_within: Array | None = None) -> _Averages:
    """Average the rows that are complete; or their ranks, given each unit's stratum."""
    request, count = replace(settings, nan_policy="omit").request, len(rows.labels)
    # A sparse matrix has too many columns to keep each one's sizes, unless gaps make them differ.
    each_column = not rows.sparse or bool(np.isnan(rows.parts[0].values).any())
    found = _core.averages(rows, request, settings.threads, ranked_within, each_column)
    values, groups, starts, dropped, sizes = found
    sizes = sizes.reshape(-1, count).T
    if rows.sparse:
        matrix = Compressed(values, groups.view(np.int32), starts, (count, len(dropped)), False)
        return _Averages(matrix, sizes, dropped)
    values = values.reshape(-1, count).T.reshape(count, *rows.parts[0].shape[1:])
    return _Averages(values, sizes, dropped)


def _beside(rows: Batch, covariate: Array) -> Array:
    """Return a covariate in only the rows that have a value."""
    gaps = np.isnan(rows.parts[0]).reshape(len(covariate), -1)
    if (gaps != gaps[:, :1]).any():
        raise ValueError(
            "with subjects= and covariates=, columns that lack different rows go one at a time"
        )
    return np.where(gaps[:, 0], np.nan, covariate)


def _with_gaps(means: Any, where: Array, key: Array) -> Any:
    """Return the averages with NaN `where` a key has lost rows of a column."""
    gaps = np.where(where, np.nan, 0)
    if not isinstance(means, Compressed):
        return means + gaps[key].reshape(means.shape)
    matrix = means.as_scipy()
    return compressed(matrix + type(matrix)(gaps)[key], "y")


def _blocks(units: _Units, batch: Batch) -> Strata | None:
    """Return the subjects as strata, or None if none is in two groups."""
    # A subject that two keys share counts as two, since each key is analysed alone.
    apart = _numbered(units.person, *([units.key] if batch.by else []))
    blocks = _numbered(apart.codes, units.stratum) if batch.strata else apart
    if blocks.levels < len(blocks.codes):
        return blocks
    if apart.levels < len(apart.codes):
        raise ValueError(
            "a subject is in one group but in several strata, whose values are then not "
            "independent: use factorial, with the strata as a second factor"
        )
    return None


def _linked_sets(blocks: Strata, cells: Strata) -> Array:
    """Return, for each key's group, the least of those that some chain of subjects links it to."""
    sets = np.arange(cells.levels)
    while True:
        of_block = np.full(blocks.levels, cells.levels)
        np.minimum.at(of_block, blocks.codes, sets[cells.codes])
        joined = sets.copy()
        np.minimum.at(joined, sets[cells.codes], of_block[blocks.codes])
        if np.array_equal(joined[joined], sets):
            return sets
        sets = joined[joined]


def _within_subjects(batch: Batch, units: _Units, blocks: Strata, found: Averaged) -> Averaged:
    """Describe the subjects that lack some groups, and the sets of groups that subjects link."""
    cells = _numbered(units.key, units.group)
    key_of_cell = np.zeros(cells.levels, int)
    key_of_cell[cells.codes] = units.key
    held = np.bincount(key_of_cell)  # How many groups each key has.
    sizes = np.bincount(blocks.codes)[blocks.codes]
    found = found._replace(subjects=blocks.levels)
    if (sizes == held[units.key]).all():
        return found

    set_of_cell = _linked_sets(blocks, cells)
    sets, set_sizes = set_of_cell[cells.codes], np.bincount(set_of_cell)
    within = np.bincount(units.key, sizes > 1) > 0
    found = found._replace(
        lacking=len(np.unique(blocks.codes[sizes < set_sizes[sets]])),
        keys_between=int(np.count_nonzero(~within & (held > 1))),
    )
    if (set_sizes[sets] == held[units.key]).all():
        return found
    table = np.full((len(found.dropped), len(batch.labels)), -1)
    table[units.key, units.group] = sets
    return found._replace(sets=table)


def _varies(factor: int, batch: Batch, units: _Units, blocks: Strata) -> bool:
    """Whether one of the factors that the labels cross varies within some subject."""
    numbers: dict[Any, int] = {}
    labels = plain_labels(batch.labels)
    levels = np.array([numbers.setdefault(x[factor], len(numbers)) for x in labels])[units.group]
    of_block = np.zeros(blocks.levels, int)
    of_block[blocks.codes] = levels
    return bool((of_block[blocks.codes] != levels).any())


def _unequal_rows(averages: Batch, sizes: Array, shape: tuple[int, ...], workers: int) -> Array:
    """Return, for each key and column, whether the groups differ in their subjects' rows."""
    if (sizes == sizes[:, :1]).all():
        sizes = sizes[:, :1]
    if sizes.min() == sizes.max():
        return np.zeros(shape, bool)
    batch = replace(averages, parts=[sizes], single=b"\0", covariates=())
    rows, _ = _core.run(_core.Analysis.rows_differ, batch, Settings().request, workers, None)
    return np.broadcast_to(rows["by_means"].reshape(shape[0], -1), shape)


def averaged(batch: Batch, factors: tuple[Any, ...], settings: Settings) -> Batch:
    """If any subject is in two groups, the subjects become the strata."""
    assert batch.subjects
    if len(batch.parts) > 1:
        raise ValueError("with subjects=, sparse samples go in one matrix, with groups")
    rows, units = _by_unit(batch, settings.threads)
    count = len(rows.labels)
    if not count:
        raise ValueError("no row has both a subject and a group")

    means, sizes, dropped = _averages(rows, settings)
    dropped = np.tile(dropped, (len(batch.by.keys) if batch.by else 1, 1))
    if batch.by and dropped.any():
        unlabelled = np.equal(rows.codes, count).view(np.uint8)  # type: ignore[arg-type]
        pooled = replace(rows, codes=unlabelled, labels=range(1), by=batch.by)
        dropped = np.array([_averages(own, settings).dropped for own in pooled.each_key()])
    if dropped.any() and settings.nan_policy == "raise":
        lacking = (batch.subjects.codes == batch.subjects.levels).any()
        (replace(batch, strata=batch.subjects) if lacking else batch).refuse(infinite=False)
    covariates = [
        _averages(replace(rows, parts=[x if batch.sparse else _beside(rows, x)]), settings).values
        for x in batch.covariates
    ]
    # Rows that are all missing, or count for nothing, do not put a subject in their group.
    if not batch.sparse and np.isnan(means).any():
        kept = ~np.isnan(means).reshape(count, -1).all(axis=1)
        if kept.any():
            means, sizes, units = means[kept], sizes[kept], _Units(*(x[kept] for x in units))
            covariates = [x[kept] for x in covariates]
    if settings.nan_policy == "propagate" and dropped.any():
        means = _with_gaps(means, dropped > 0, units.key)

    averages = replace(_as_rows(batch, units, means), covariates=covariates)
    blocks = _blocks(units, batch)
    averages.strata = blocks or averages.strata
    unequal_rows = _unequal_rows(averages, sizes, dropped.shape, settings.threads)
    given = batch if unequal_rows.any() else None
    found = Averaged(dropped, unequal_rows, sets=None, within=(), between=factors, rows=given)
    if blocks:
        found = _within_subjects(batch, units, blocks, found)
        varies = [
            len(factors) == 1 or _varies(f, batch, units, blocks) for f in range(len(factors))
        ]
        found = found._replace(
            within=tuple(name for name, own in zip(factors, varies, strict=True) if own),
            between=tuple(name for name, own in zip(factors, varies, strict=True) if not own),
            nested=batch.strata is not None,
        )
        gaps = np.isnan(means.values if batch.sparse else means).any()
        complete = not (found.lacking or gaps) and found.sets is None
        averages.strata = blocks._replace(complete=complete)
    averages.averaged = found
    return averages


def mean_ranks(averages: Batch, settings: Settings) -> Batch:
    """Return the batch with each unit's mean rank among the rows, in place of its average."""
    assert averages.averaged
    batch = averages.averaged.rows
    if batch is None:  # The averages stand for their rows, within the subjects that they are in.
        batch = replace(averages, subjects=averages.strata, strata=None)
    rows, units = _by_unit(batch, settings.threads)
    blocks = _blocks(units, batch)
    # Ranks within a subject cannot compare groups that no subject links.
    linked = blocks is not None and averages.averaged.sets is None
    within = _numbered(units.key, units.stratum, *([units.person] if linked else []))
    scores = _averages(rows, settings, within.codes.astype(np.uint32)).values
    ranked = replace(_as_rows(batch, units, scores), single=b"\0")
    ranked.strata = blocks or ranked.strata
    return ranked


def independent_rows(averages: Batch, workers: int) -> Batch:
    """Return the rows behind the averages, with the subjects as plain strata if they are strata."""
    assert averages.averaged
    batch = averages.averaged.rows
    assert batch
    assert batch.subjects
    if not (averages.strata and averages.strata.subjects):
        # A row without a subject was left out, and must be so again.
        lost = batch.subjects.codes == batch.subjects.levels
        codes = np.where(lost, len(batch.labels), batch.codes)  # type: ignore[arg-type]
        return replace(batch, codes=codes.astype(batch.codes.dtype), subjects=None)  # type: ignore[union-attr]
    labels = [own[:2] for own in (batch.subjects, batch.strata) if own]
    codes, parts = combinations(labels, workers)
    return replace(batch, strata=Strata(codes, len(parts[0])), subjects=None)
