"""Tallying a column as it is surveyed. If that needs no rounding, no other pass is needed.

The labels stay as the pieces coded them, so these may be of types that `anomd.Tally` refuses.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.labels import Coded, plain_labels
from .._types import Array

#: The most distinct values of a long piece. With more, counting is no faster than ranking.
_FEW_VALUES = 65_536
#: Among so few values, a sample of this size is expected to have at least 32 repeats.
_SAMPLED = 2048
_FEWEST_REPEATS = 8


class Counts(NamedTuple):
    """The exact tally of some pieces."""

    #: The label of each of the histograms' groups. None stands for a missing one.
    labels: list[Any]
    histograms: _core.Histograms


def _sample_repeats(values: Array) -> bool:
    sample = np.random.default_rng(0).choice(values, _SAMPLED, replace=False)
    return _SAMPLED - len(np.unique(sample)) >= _FEWEST_REPEATS


def counts_of(values: Array, groups: Coded, pieces: int, most_counts: int) -> Counts | None:
    """Count one of so many `pieces`, or return None at the first sign that it would be rounded."""
    labels = [*plain_labels(groups.labels), None]
    # A short piece is counted even if it has no ties of its own, since all the data may have many.
    is_short = len(values) <= max(most_counts // pieces, _SAMPLED)
    if not is_short and not _sample_repeats(values):
        return None
    most_values = len(values) if is_short else min(_FEW_VALUES, most_counts // len(labels))
    intake = _core.Intake(max(most_values, 2))
    numbers = np.arange(len(labels), dtype=np.uint32)
    # Looking for rounding takes time for every count, so the rows between two looks double.
    start, end = 0, 2 * max(most_values, _FEW_VALUES)
    while True:
        intake.add(values[start:end], groups.codes[start:end], numbers, 1)
        histograms = intake.finish(1).settled()
        if histograms.precision > 0:
            return None
        if end >= len(values):
            return Counts(labels, histograms)
        start, end = end, 2 * end


def merged_counts(*parts: Counts | None, most_counts: int) -> Counts | None:
    """Return None if any part is None, or if together they have too many counts."""
    counted = [part for part in parts if part is not None]
    if len(counted) < len(parts):
        return None
    numbered: dict[Any, int] = {}
    # The limit on counts is met long before this one on values, so merging never rounds.
    total = _core.Histograms(_core.greatest_max_values)
    for labels, histograms in counted:
        numbers = [numbered.setdefault(label, len(numbered)) for label in labels]
        total = total.merged(histograms, np.array(numbers, np.uint32)).settled()
        if len(total.cells()[0]) > most_counts:
            return None
    return Counts(list(numbered), total)


def counted_rows(counts: Counts, codes: dict[Any, int], single: bool) -> Batch:
    """Return a row for each value and group, given the code of each group's label."""
    missing = len(codes)
    numbers = [missing if label is None else codes[label] for label in counts.labels]
    values, groups, row_counts = counts.histograms.regrouped(np.array(numbers, np.uint32)).cells()
    return Batch([values], range(len(codes)), groups, single=bytes([single]), counts=row_counts)
