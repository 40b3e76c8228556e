"""How many rows each group was given, before any were left out as missing.

The core reports only the rows that it kept. Only notes need the others, so they are counted when
the notes are read.
"""

from typing import NamedTuple

import numpy as np

from .._input.batch import Batch
from .._types import Array


class GivenRows(NamedTuple):
    """A copy of what says to which key and group each row belongs. It has none of the values."""

    groups: int
    #: Each row's group, and how many observations the row stands for, as in `Batch`.
    codes: Array
    counts: Array | None
    keys: int = 1
    key_codes: Array | None = None

    def sizes(self, analyses: int) -> Array:
        """Return a row of the groups' sizes for each of a run's analyses."""
        # One more group and one more key take the rows that have none.
        shape = (self.keys + 1, self.groups + 1)
        cells = self.codes.astype(np.intp)
        if self.key_codes is not None:
            cells += self.key_codes.astype(np.intp) * shape[1]
        weights = [None] if self.counts is None else self.counts.reshape(len(cells), -1).T
        of_columns = [np.bincount(cells, own, shape[0] * shape[1]) for own in weights]
        sizes = np.stack([own.reshape(shape)[:-1, :-1] for own in of_columns], axis=1)
        every = np.broadcast_to(sizes, (self.keys, analyses // self.keys, self.groups))
        return every.reshape(analyses, self.groups)


def given_rows(batch: Batch, rows: Array, groups: Array) -> GivenRows | None:
    """Return what counts the rows given, if some group may have had none, or lost half of them."""
    if batch.blocks is not None or batch.pairs is not None or groups.size == 0:
        return None
    if not np.count_nonzero(groups["size"] <= rows["dropped"][:, None]):
        return None
    count = len(batch.labels)
    if batch.codes is None:
        # Single samples are often padded with NaN to one length, which is no loss.
        if batch.columns is None or batch.sparse or len(batch.parts) != count:
            return None
        return GivenRows(count, np.arange(count), np.array([len(part) for part in batch.parts]))
    counts = None if batch.counts is None else batch.counts.astype(float)
    if batch.by is None:
        return GivenRows(count, batch.codes.copy(), counts)
    return GivenRows(count, batch.codes.copy(), counts, len(batch.by.keys), batch.by.codes.copy())
