"""Data on Dask that are read again later, and must then be the same."""

import functools
from typing import Any

import numpy as np

from .._extras import require
from .._input.batch import Analyse, Batch, Scattered
from .pieces import Progress


def _fingerprinted(analyse: Analyse, batch: Batch) -> tuple[Any, int]:
    """Add up a hash of each value with its group, column and key. The order of the rows does not
    count, since a shuffle changes it."""
    hashed, total, start = require("pandas", "dask").util.hash_array, 0, 0
    labels = hashed(np.asarray(batch.codes))
    if batch.by:
        labels = hashed(labels + batch.by.codes)
    for part in batch.parts:
        if batch.sparse:
            stored = part.as_scipy().tocoo()
            values, rows, columns = stored.data, stored.row, stored.col
        else:
            values = part if part.ndim > 1 else part[:, None]
            rows, columns = np.indices(values.shape, sparse=True)
        cells = labels[start:][rows] + columns.astype(np.uint64)
        total += int(hashed(hashed(values.ravel()) + cells.ravel()).sum())
        start += len(part)
    return analyse(batch), total % 2**64


class Watched(Scattered):
    """It refuses a reading that differs from its first."""

    def __init__(self, source: Scattered) -> None:
        vars(self).update(vars(source))
        self._source = source
        self._first: tuple[int, ...] = ()

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        found = self._source.map(functools.partial(_fingerprinted, analyse), progress)
        results, fingerprints = zip(*found, strict=True)
        self._first = self._first or fingerprints
        if fingerprints != self._first:
            raise ValueError(
                "the data have changed since the test. A result does not copy data on Dask, so "
                "read its estimate first, or persist() them"
            )
        return list(results)
