"""The strata within which groups are compared."""

from typing import Any

import numpy as np

from .batch import Batch, Strata
from .dimensions import matched
from .keys import labelled_rows
from .labels import Coded, encode


def _coded(obj: Any, name: str, workers: int) -> Coded:
    """No stratum is ever named, so many that are numbered can be their own codes."""
    if type(obj) is np.ndarray and obj.ndim == 1 and obj.dtype.kind in "iu" and len(obj):
        levels = int(obj[:: len(obj) // 64 + 1].max()) + 1
        if levels > 4096 and obj.min() >= 0 and (levels := int(obj.max()) + 1) <= len(obj):
            return Coded(obj.astype(np.uint32), range(levels))
    return encode(obj, name, workers)


def with_strata(batch: Batch, strata: Any, data: Any, workers: int, beside: list[Any]) -> Batch:
    """Give each row its stratum. Separate samples must be the columns of a table."""
    if strata is True:
        raise TypeError("strata takes a label for each row: for wide data, range(len(frame))")
    if batch.columns is None:  # The functions of one column have not met the strata yet.
        matched(beside[:1], [*beside[1:], strata], data, 0)
    batch, coded = labelled_rows(batch, "strata", strata, data, workers, beside, _coded)
    if not len(coded.labels):
        raise ValueError("every label of strata is missing")
    batch.strata = Strata(coded.codes, len(coded.labels))
    return batch
