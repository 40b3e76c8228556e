"""``by=`` on Dask: each key's rows are brought together, in their order."""

import itertools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .._input.batch import Analyse, Batch, By, Scattered
from .._input.keys import check_cells, key_names
from .._input.labels import encode, plain_labels
from .._input.values import Values, as_values, one_scale
from .._types import Array
from .labels import Found, merged_labels, named_labels, recoded
from .parquet import naming_files
from .pieces import Progress, gather, pieces_of
from .shuffle import shuffled


@dataclass
class _Survey:
    groups: Found
    keys: Found
    #: How many rows each key has, and then how many have none.
    sizes: Array
    #: For their scale; the array is left behind.
    values: Values


class _Known(NamedTuple):
    analyse: Analyse
    groups: dict[Any, int]
    keys: dict[Any, int]
    #: The first key of each destination, then their number.
    cuts: list[int]
    ranks: bool
    single: bool


def _survey(piece: tuple[Any, ...], name: str, ranks: bool) -> _Survey:
    values = as_values(piece[0], name, ranks)
    groups, keys = encode(piece[1], "groups", 1), encode(piece[2], "by", 1)
    if not len(values.array) == len(groups.codes) == len(keys.codes):
        raise ValueError("y, groups and by must have partitions of the same lengths")
    return _Survey(
        Found(plain_labels(groups.labels), groups.levels),
        Found(plain_labels(keys.labels), keys.levels),
        np.bincount(keys.codes, minlength=len(keys.labels) + 1),
        replace(values, array=np.zeros(1)),
    )


def _cut(piece: tuple[Any, ...], known: _Known) -> dict[int, tuple[Array, ...]]:
    values = as_values(piece[0], "y", known.ranks).array
    groups = recoded(*encode(piece[1], "groups", 1)[:2], known.groups)
    keys = recoded(*encode(piece[2], "by", 1)[:2], known.keys)
    count = len(known.cuts) - 1
    table = np.searchsorted(known.cuts, np.arange(len(known.keys) + 1), "right") - 1
    to = table.astype(np.min_scalar_type(count))[keys]
    order = to.argsort(kind="stable")
    shares = np.split(order, np.cumsum(np.bincount(to, minlength=count + 1)))[:count]
    return {i: (values[rows], groups[rows], keys[rows]) for i, rows in enumerate(shares)}


def _analysed(shares: list[tuple[Array, ...]], number: int, known: _Known) -> Any:
    values, groups, keys = map(np.concatenate, zip(*shares, strict=True))
    first, end = known.cuts[number : number + 2]
    by = By(keys - keys.dtype.type(first), range(end - first))
    labels = range(len(known.groups))
    return known.analyse(Batch([values], labels, groups, single=bytes([known.single]), by=by))


class Segments(Scattered):
    """Making one reads the data once, to find the groups and keys."""

    def __init__(self, y: Any, groups: Any, by: Any, data: Any, ranks: bool) -> None:
        self._pieces, declared, coded = pieces_of(y, {"groups": groups, "by": by}, data)
        self._ranks, name = ranks, "y" if data is None else f"column {y!r}"
        survey = require("dask", "dask").delayed(_survey)
        tasks = [survey(x, f"partition {i} of {name}", ranks) for i, x in enumerate(self._pieces)]
        with naming_files(y, groups, data):
            parts: list[_Survey] = gather(tasks)
        self._groups = merged_labels([part.groups for part in parts], declared[0])
        self._keys = merged_labels([part.keys for part in parts], declared[1])
        check_cells(len(self._keys), 1, len(self._groups))
        sizes = np.zeros(len(self._keys), np.int64)
        for part in parts:
            sizes[[self._keys[key] for key in part.keys.labels]] += part.sizes[:-1]
        filled = [part.values for part in parts if part.sizes.any()]
        self.scales, self._single = one_scale(filled), any(values.single for values in filled)
        self.labels = named_labels(self._groups, coded[0])
        factors = len(coded[1].levels if coded[1] else parts[0].keys.levels)
        self.by = By(
            np.empty(0, np.uint8),
            tuple(named_labels(self._keys, coded[1])),
            key_names(by, data, factors),
            sum(int(part.sizes[-1]) for part in parts),
        )
        # A destination holds about as much as a partition, unless one key has more.
        share = (np.cumsum(sizes) - sizes) * max(len(parts), 8) // sizes.sum()
        self._cuts = [0, *(np.flatnonzero(np.diff(share)) + 1).tolist(), len(sizes)]

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        shared = _Known(analyse, self._groups, self._keys, self._cuts, self._ranks, self._single)
        known = require("dask", "dask").delayed(shared, traverse=False)
        pieces, count = list(zip(self._pieces, itertools.repeat(known))), len(self._cuts) - 1
        found, _ = shuffled(_cut, pieces, _analysed, known, count, progress)
        return [found[number] for number in range(count)]
