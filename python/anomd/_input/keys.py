"""The keys of ``by=``, which cut the rows into one analysis for each."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from . import frames
from .arguments import look_up, names_in
from .batch import Batch, By
from .labels import Coded, Columns, encode, plain_labels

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


def labelled_rows(
    batch: Batch,
    name: str,
    labels: Any,
    data: Any,
    workers: int,
    beside: list[Any],
    coder: Callable[[Any, str, int], Coded] = encode,
) -> tuple[Batch, Coded]:
    """Code a further label of each row. Separate samples share theirs, and are stacked."""
    (given,) = look_up(data, 0, **{name: labels})
    frames.check_row_order(*beside, given.value, data if hasattr(data, "iloc") else None)
    coded = coder(*given, workers)
    if batch.codes is None:
        lengths = [len(part) for part in batch.parts]
    else:
        lengths = [len(batch.codes) // len(batch.sources)] * len(batch.sources)
    for rows, source in zip(lengths, batch.sources, strict=True):
        if rows != len(coded.codes):
            hint = ". Give the values in one column, with groups" * (len(lengths) > 1)
            raise ValueError(
                f"{source.name} has {rows:,} observations but {given.name} has "
                f"{len(coded.codes):,} labels: they must be of the same length{hint}"
            )
    if sum(lengths) > _core.max_values:
        raise ValueError(f"{name}= takes at most {_core.max_values:,} rows in memory")
    if batch.codes is None:
        kind = np.uint8 if len(lengths) < 256 else np.uint32
        parts = batch.parts if batch.sparse else [np.concatenate(batch.parts)]
        batch = replace(
            batch, parts=parts, codes=np.arange(len(lengths), dtype=kind).repeat(lengths)
        )
    codes = coded.codes if len(lengths) == 1 else np.tile(coded.codes, len(lengths))
    return batch, coded._replace(codes=codes)


def with_keys(batch: Batch, by: Any, data: Any, workers: int, beside: list[Any]) -> Batch:
    batch, (codes, keys, levels) = labelled_rows(batch, "by", by, data, workers, beside)
    check_cells(len(keys), len(batch.columns or [None]), len(batch.labels))
    lost = int(np.count_nonzero(codes == len(keys))) // len(batch.sources)
    batch.by = By(codes, plain_labels(keys), key_names(by, data, len(levels)), lost)
    return batch
