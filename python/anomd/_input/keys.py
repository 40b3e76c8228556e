"""The keys of ``by=``, which cut the rows into one analysis for each."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from . import frames
from .arguments import Named, look_up, names_in
from .batch import Batch, By
from .labels import Columns, encode, plain_labels

#: The most keys × columns × groups: a result holds 80 bytes for each.
MAX_CELLS = 30_000_000


def key_names(by: Any, data: Any, factors: int) -> tuple[Any, ...]:
    """Return what a table calls each part of a key."""
    names: Any = None if data is None else names_in(by, data, False)
    if names is None and not frames.is_dask(by):
        names = by if isinstance(by, Columns) else getattr(by, "columns", None)
    if names is None:
        names = getattr(by, "names", None) or [
            getattr(part, "name", None) for part in (by if factors > 1 else [by])
        ]
    if len(names := list(names)) != factors or not all(isinstance(x, str) and x for x in names):
        return ("key",) if factors == 1 else tuple(f"key{i + 1}" for i in range(factors))
    return tuple(names)


def check_cells(keys: int, columns: int, groups: int) -> None:
    if not keys:
        raise ValueError("every key of by is missing")
    if keys * columns * groups > MAX_CELLS:
        raise ValueError(
            f"{keys:,} keys{f' × {columns:,} columns' * (columns > 1)} × {groups:,} groups exceed "
            f"the limit of {MAX_CELLS:,}: if each key has groups of its own, number them within "
            "the key, or analyse some of the keys at a time"
        )


def with_keys(batch: Batch, by: Any, data: Any, workers: int, beside: list[Any]) -> Batch:
    """Give each row its key. Separate samples must be the columns of a table, and share theirs."""
    if batch.sparse:
        raise ValueError(
            "by= does not take sparse matrices: analyse each key's rows, as in X[keys == key]"
        )
    (given,) = look_up(data, 0, by=by)
    frames.check_row_order(*beside, given.value)
    codes, keys, levels = encode(*given, workers)
    _check_lengths(batch, given, len(codes))
    check_cells(len(keys), len(batch.columns or [None]), len(batch.labels))
    lost = int(np.count_nonzero(codes == len(keys)))
    if batch.codes is None:
        count = len(batch.parts)
        labels = np.arange(count, dtype=np.uint8 if count < 256 else np.uint32).repeat(len(codes))
        batch = replace(batch, parts=[np.concatenate(batch.parts)], codes=labels)
        codes = np.tile(codes, count)
    if len(codes) > _core.max_values:
        raise ValueError(f"by= takes at most {_core.max_values:,} rows in memory")
    batch.by = By(codes, plain_labels(keys), key_names(by, data, len(levels)), lost)
    return batch


def _check_lengths(batch: Batch, by: Named, keys: int) -> None:
    for part, source in zip(batch.parts, batch.sources, strict=True):
        if len(part) != keys:
            hint = ". Give the values in one column, with groups" * (batch.codes is None)
            raise ValueError(
                f"{source.name} has {len(part):,} observations but {by.name} has {keys:,} keys: "
                f"they must be of the same length{hint}"
            )
