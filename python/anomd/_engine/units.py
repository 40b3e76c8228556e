"""The design of a study with subjects, as the core finds it in ``designs/units.hpp``.

A unit is the rows of one subject in one group, key and stratum. Its average is one observation.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._core import Comparing
from .._input.batch import Batch
from .._input.labels import plain_labels
from .._input.strata import Strata
from .._types import Array

_NO_CODES = np.empty(0, np.uint32)


class Units(NamedTuple):
    """The codes of each unit. `keys` and `strata` are empty if the rows have none."""

    subjects: Array
    groups: Array
    keys: Array
    strata: Array

    def select(self, kept: Array) -> "Units":
        return Units(*(codes[kept] if len(codes) else codes for codes in self))

    def keys_or_zeros(self) -> Array:
        """Return each unit's key, counting rows without keys as one key."""
        return self.keys if len(self.keys) else np.zeros_like(self.groups)


class Links(NamedTuple):
    """How the subjects link the groups."""

    #: How many subjects lack some of the groups that they are linked to.
    incomplete_blocks: int
    #: How many keys have several groups, but no subject in two of them.
    keys_between: int
    #: For each key and group, the number of its linked set. None if all the groups are linked.
    sets: Array | None


def rows_by_unit(batch: Batch, workers: int) -> tuple[Batch, Units]:
    """Return the rows with the units as their groups, and what each unit is."""
    assert batch.subjects
    codes, *columns = _core.find_units(batch, workers)
    if codes is None:
        codes = batch.subjects.codes
    units = Units(*columns)
    count = len(units.groups)
    for covariate in batch.covariates:
        codes = np.where(np.isnan(covariate), count, codes).astype(codes.dtype)
    return replace(batch, codes=codes, labels=range(count), by=None, strata=None), units


def units_as_rows(batch: Batch, units: Units, values: Any) -> Batch:
    """Return the batch with a row of `values` for each unit."""
    rows = replace(batch, parts=[values], codes=units.groups, subjects=None, counts=None)
    if batch.by is not None:
        rows.by = batch.by._replace(codes=units.keys)
    if batch.strata is not None:
        rows.strata = batch.strata._replace(codes=units.strata)
    return rows


def subject_blocks(units: Units, workers: int) -> Strata | None:
    """Return the subjects as strata, or None if no subject is in two groups."""
    comparing, codes, count = _core.subject_blocks(units, workers)
    if comparing is Comparing.ACROSS_STRATA:
        raise ValueError(
            "a subject is in one group but in several strata, whose values are then not "
            "independent: use factorial, with the strata as a second factor"
        )
    if comparing is Comparing.BETWEEN_SUBJECTS:
        return None
    return Strata(codes, count, subjects=True)


def subject_links(batch: Batch, units: Units, blocks: Strata, workers: int) -> Links:
    incomplete, keys_between, set_of_unit = _core.subject_links(
        units, blocks.codes, blocks.levels, workers
    )
    if not len(set_of_unit):
        return Links(incomplete, keys_between, None)
    keys = 1 if batch.by is None else len(batch.by.keys)
    sets = np.full((keys, len(batch.labels)), -1)
    sets[units.keys_or_zeros(), units.groups] = set_of_unit
    return Links(incomplete, keys_between, sets)


def varies_within(factor: int, batch: Batch, units: Units, blocks: Strata) -> bool:
    """Whether one of the factors that the labels cross varies within some subject."""
    numbers: dict[Any, int] = {}
    labels = plain_labels(batch.labels)
    level_of_group = np.array([numbers.setdefault(x[factor], len(numbers)) for x in labels])
    levels = level_of_group[units.groups]
    last_level = np.zeros(blocks.levels, int)
    last_level[blocks.codes] = levels
    return bool((last_level[blocks.codes] != levels).any())


def ranking_strata(units: Units, within_subjects: bool) -> Array:
    """Return, for each unit, the number of the set of rows that are ranked together."""
    subjects = units.subjects if within_subjects else _NO_CODES
    return _core.number_combinations(units.keys_or_zeros(), units.strata, subjects)
