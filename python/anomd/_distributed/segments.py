"""``by=`` on Dask: each key's rows are brought together, in their order."""

from typing import Any, NamedTuple

import numpy as np

from .._input.batch import Analyse, Batch, By, Scattered
from .._input.roles import check_cells, key_names
from .._input.values import one_scale
from .._types import Array, Progress
from .parquet import naming_files
from .pieces import delayed, gather, merged_labels, pieces_of, recoded
from .shuffle import shuffled
from .tasks import Survey, read


class _Known(NamedTuple):
    analyse: Analyse
    groups: dict[Any, int]
    keys: dict[Any, int]
    #: The first key of each destination, then their number.
    cuts: list[int]
    ranks: bool
    single: bool


def _survey(piece: tuple[Any, ...], name: str, ranks: bool) -> Survey:
    """Its summary is how many rows each key has, and then how many have none."""
    values, (groups, keys) = read(piece, name, ranks)
    return Survey(np.bincount(keys.codes, minlength=len(keys.labels) + 1), values, [groups, keys])


def _cut(piece: tuple[Any, ...], known: _Known) -> dict[int, tuple[Array, ...]]:
    values, kinds = read(piece, "y", known.ranks)
    groups, keys = map(recoded, kinds, (known.groups, known.keys))
    count = len(known.cuts) - 1
    table = np.searchsorted(known.cuts, np.arange(len(known.keys) + 1), "right") - 1
    to = table.astype(np.min_scalar_type(count))[keys]
    order = to.argsort(kind="stable")
    shares = np.split(order, np.cumsum(np.bincount(to, minlength=count + 1)))[:count]
    return {i: (values.array[rows], groups[rows], keys[rows]) for i, rows in enumerate(shares)}


def _analysed(shares: list[tuple[Array, ...]], number: int, known: _Known) -> Any:
    values, groups, keys = map(np.concatenate, zip(*shares, strict=True))
    first, end = known.cuts[number : number + 2]
    by = By(keys - keys.dtype.type(first), range(end - first))
    labels = range(len(known.groups))
    return known.analyse(Batch([values], labels, groups, single=bytes([known.single]), by=by))


class Segments(Scattered):
    """Making one reads the data once, to find the groups and keys."""

    def __init__(self, y: Any, groups: Any, by: Any, data: Any, ranks: bool) -> None:
        self._pieces, orders = pieces_of(y, {"groups": groups, "by": by}, data)
        self._ranks, name = ranks, "y" if data is None else f"column {y!r}"
        survey = delayed(_survey)
        tasks = [survey(x, f"partition {i} of {name}", ranks) for i, x in enumerate(self._pieces)]
        with naming_files(y, groups, data):
            parts: list[Survey] = gather(tasks)
        own_groups, own_keys = zip(*(part.kinds for part in parts), strict=True)
        self._groups, self.labels = merged_labels(own_groups, orders[0])
        self._keys, keys = merged_labels(own_keys, orders[1])
        check_cells(len(keys), 1, len(self.labels))
        sizes = np.zeros(len(keys), np.int64)
        for part, own in zip(parts, own_keys, strict=True):
            sizes[[self._keys[key] for key in own.labels]] += part.summary[:-1]
        filled = [part.values for part in parts if part.summary.any()]
        self.scales, self._single = one_scale(filled), any(values.single for values in filled)
        coded = own_keys[0] if isinstance(orders[1], bool) else orders[1]
        names = key_names(by, data, len(coded.levels))
        lost = sum(int(part.summary[-1]) for part in parts)
        self.by = By(np.empty(0, np.uint8), tuple(keys), names, lost)
        # A destination holds about as much as a partition, unless one key has more.
        share = (np.cumsum(sizes) - sizes) * max(len(parts), 8) // sizes.sum()
        self._cuts = [0, *(np.flatnonzero(np.diff(share)) + 1).tolist(), len(sizes)]

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        shared = _Known(analyse, self._groups, self._keys, self._cuts, self._ranks, self._single)
        known = delayed(shared, traverse=False)
        pieces, count = [(piece, known) for piece in self._pieces], len(self._cuts) - 1
        return shuffled(_cut, pieces, _analysed, known, count, progress)[0]
