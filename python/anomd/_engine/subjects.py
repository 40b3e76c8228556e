"""From rows to one average for each subject and group."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch, Strata
from .._input.labels import combinations
from .._input.sparse import Compressed, compressed
from .._types import Array
from .settings import Settings

_INCOMPLETE = "{:,} of {:,} subjects lack some groups. They count for the groups that they have."
_BETWEEN = (
    "In {:,} of the keys, unlike the others, no subject is in two groups: analyse those alone."
)


def _numbered(*labels: Array) -> Strata:
    """Return the combinations that occur, which are few, as subjects."""
    codes, parts = combinations([(x, int(x.max(initial=0)) + 1) for x in labels], 1)
    return Strata(codes, len(parts[0]), True)


def _averages(rows: Batch, settings: Settings) -> tuple[Any, Array]:
    """Return each group's average of the rows that are complete, and how many each column lost."""
    request, count = replace(settings, nan_policy="omit").request, len(rows.labels)
    values, groups, starts, dropped = _core.averages(rows, request, settings.threads)
    if rows.sparse:
        shape = count, len(dropped)
        return Compressed(values, groups.view(np.int32), starts, shape, False), dropped
    return values.reshape(-1, count).T.reshape(count, *rows.parts[0].shape[1:]), dropped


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


def _design(batch: Batch, person: Array, key: Array) -> tuple[Strata | None, list[str]]:
    """Return the strata of the averages, and the notes on subjects that lack some groups."""
    assert batch.codes is not None
    # A subject that two keys share counts as two, since each key is analysed alone.
    apart = _numbered(person, *([key] if batch.by else []))
    blocks = _numbered(apart.codes, batch.strata.codes) if batch.strata else apart
    widths = np.bincount(blocks.codes)
    sizes = widths[blocks.codes]
    if sizes.max() == 1:
        if np.bincount(apart.codes).max() > 1:
            raise ValueError(
                "a subject is in one group but in several strata, whose values are then not "
                "independent: use factorial, with the strata as a second factor"
            )
        return batch.strata, []
    _, (keys, _) = combinations([(key, int(key.max()) + 1), (batch.codes, len(batch.labels))], 1)
    held = np.bincount(keys)  # How many groups each key has.
    within = np.bincount(key, sizes > 1) > 0
    lacking = np.count_nonzero(np.bincount(blocks.codes[within[key] & (sizes < held[key])]))
    between = np.count_nonzero(~within & (held > 1))
    notes = [_INCOMPLETE.format(lacking, np.count_nonzero(widths))] * bool(lacking)
    notes += [_BETWEEN.format(between)] * bool(between)
    gaps = np.isnan(batch.parts[0].values if batch.sparse else batch.parts[0]).any()
    return blocks._replace(complete=not (notes or gaps)), notes


def averaged(batch: Batch, subjects: Strata, settings: Settings) -> Batch:
    """If any subject is in two groups, the subjects become the strata."""
    assert batch.codes is not None
    if len(batch.parts) > 1:
        raise ValueError("with subjects=, sparse samples go in one matrix, with groups")
    labels = {"person": subjects[:2], "group": (batch.codes, len(batch.labels))}
    labels |= {"key": (batch.by.codes, len(batch.by.keys))} if batch.by else {}
    labels |= {"stratum": batch.strata[:2]} if batch.strata else {}
    codes, parts = combinations(list(labels.values()), settings.threads)
    if not (count := len(parts[0])):
        raise ValueError("no row has both a subject and a group")
    for covariate in batch.covariates:
        codes = np.where(np.isnan(covariate), count, codes).astype(codes.dtype)

    rows = replace(batch, codes=codes, labels=range(count), by=None, strata=None)
    means, dropped = _averages(rows, settings)
    dropped = np.tile(dropped, (len(batch.by.keys) if batch.by else 1, 1))
    if batch.by and dropped.any():
        pooled = replace(rows, codes=(codes == count).view(np.uint8), labels=range(1), by=batch.by)
        dropped = np.array([_averages(own, settings)[1] for own in pooled.each_key()])
    if dropped.any() and settings.nan_policy == "raise":
        lacking = (subjects.codes == subjects.levels).any()
        (replace(batch, strata=subjects) if lacking else batch).refuse(infinite=False)
    covariates = [
        _averages(replace(rows, parts=[x if batch.sparse else _beside(rows, x)]), settings)[0]
        for x in batch.covariates
    ]
    # Rows that are all missing, or count for nothing, do not put a subject in their group.
    if not batch.sparse and np.isnan(means).any():
        kept = ~np.isnan(means).reshape(count, -1).all(axis=1)
        if kept.any():
            means, parts = means[kept], [x[kept] for x in parts]
            covariates = [x[kept] for x in covariates]

    of_unit = dict(zip(labels, parts, strict=True))
    key = of_unit.get("key", np.zeros_like(parts[0]))
    units = replace(
        batch,
        parts=[means],
        codes=of_unit["group"],
        by=batch.by and batch.by._replace(codes=key),
        strata=batch.strata and batch.strata._replace(codes=of_unit["stratum"]),
        counts=None,
        covariates=covariates,
        averaged=dropped,
    )
    if settings.nan_policy == "propagate" and dropped.any():
        units.parts = [_with_gaps(means, dropped > 0, key)]
    units.strata, incomplete = _design(units, of_unit["person"], key)
    units.notes = batch.notes + incomplete
    return units
