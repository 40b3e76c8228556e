"""From rows to one average for each subject and group."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch, Strata
from .._input.sparse import Compressed
from .._types import Array
from .settings import Settings

_INCOMPLETE = "{:,} of {:,} subjects lack some groups. They count for the groups that they have."


def _units(subjects: Strata, labels: list[Strata], workers: int) -> tuple[Array, list[Array]]:
    """Return each row's combination of a subject and the labels, and each combination's parts."""
    codes, parts = subjects.codes, [np.arange(subjects.levels, dtype=np.uint32)]
    for own in labels:
        codes, before, last = _core.cross(codes, len(parts[0]), own.codes, own.levels, workers)
        parts = [*(part[before] for part in parts), last]
    return codes, parts


def _numbered(first: Array, *others: Array) -> Strata:
    """Return the combinations that occur, which are few, as subjects."""
    given = [Strata(x, int(x.max(initial=0)) + 1) for x in (first, *others)]
    codes, parts = _units(given[0], given[1:], 1)
    return Strata(codes, len(parts[0]), True)


def _beside(rows: Batch, covariate: Array, settings: Settings) -> Array:
    """Average a covariate over the rows that have a value."""
    if not rows.sparse:
        gaps = np.isnan(rows.parts[0]).reshape(len(covariate), -1)
        if (gaps != gaps[:, :1]).any():
            raise ValueError(
                "with subjects= and covariates=, columns that lack different rows go one at a time"
            )
        covariate = np.where(gaps[:, 0], np.nan, covariate)
    request = replace(settings, nan_policy="omit").request
    return np.asarray(
        _core.averages(replace(rows, parts=[covariate]), request, settings.threads)[0]
    )


def averaged(batch: Batch, subjects: Strata, settings: Settings) -> Batch:
    """If any subject is in two groups, the subjects become the strata."""
    assert batch.codes is not None
    if len(batch.parts) > 1:
        raise ValueError("with subjects=, sparse samples go in one matrix, with groups")
    labels = {"group": Strata(batch.codes, len(batch.labels))}
    labels |= {"key": Strata(batch.by.codes, len(batch.by.keys))} if batch.by else {}
    labels |= {"stratum": batch.strata} if batch.strata else {}
    codes, (person, *parts) = _units(subjects, list(labels.values()), settings.threads)
    of_unit = dict(zip(labels, parts, strict=True))
    if not (count := len(person)):
        raise ValueError("no row has both a subject and a group")
    for covariate in batch.covariates:
        codes = np.where(np.isnan(covariate), count, codes).astype(codes.dtype)

    rows = replace(batch, codes=codes, labels=range(count), by=None, strata=None)
    values, groups, starts, dropped = _core.averages(rows, settings.request, settings.threads)
    if dropped.any() and settings.nan_policy == "raise" and not (batch.by and batch.by.lost):
        lacking = (subjects.codes == subjects.levels).any()
        (replace(batch, strata=subjects) if lacking else batch).refuse(infinite=False)
    means: Any
    if batch.sparse:
        means = Compressed(values, groups.view(np.int32), starts, (count, len(dropped)), False)
    else:
        means = values.reshape(-1, count).T.reshape(count, *batch.parts[0].shape[1:])
    covariates = [_beside(rows, x, settings) for x in batch.covariates]

    # A subject that two keys share counts as two, since each key is analysed alone.
    apart = _numbered(person, *([of_unit["key"]] if batch.by else []))
    blocks = _numbered(apart.codes, of_unit["stratum"]) if batch.strata else apart
    strata = batch.strata and batch.strata._replace(codes=of_unit["stratum"])
    present = ~np.isnan(means) if means.shape == (count,) else np.ones(count, bool)
    sizes, notes = np.bincount(blocks.codes[present], minlength=blocks.levels), list(batch.notes)
    if batch.by and dropped.any():
        notes.append(f"Up to {dropped.max():,} incomplete rows were left out before averaging.")
    if np.bincount(blocks.codes).max() > 1:
        key, group = of_unit.get("key", 0 * person), Strata(of_unit["group"], len(batch.labels))
        held = np.bincount(_units(Strata(key, int(key.max()) + 1), [group], 1)[1][0])  # by key
        lacking = np.count_nonzero(
            np.bincount(blocks.codes[present & (sizes[blocks.codes] < held[key])])
        )
        strata = blocks._replace(complete=not lacking and bool(present.all()))
        notes += [_INCOMPLETE.format(lacking, np.count_nonzero(sizes))] * bool(lacking)
    elif np.bincount(apart.codes).max() > 1:
        raise ValueError(
            "a subject is in one group but in several strata, whose values are then not "
            "independent: use factorial, with the strata as a second factor"
        )
    return replace(
        batch,
        parts=[means],
        codes=of_unit["group"],
        by=batch.by and batch.by._replace(codes=of_unit["key"]),
        strata=strata,
        counts=None,
        covariates=covariates,
        averaged=dropped,
        notes=notes,
    )
