"""``by=`` on Dask: each key's rows are brought together, in their order."""

from typing import Any, NamedTuple

import numpy as np

from .._input.batch import Batch
from .._input.elsewhere import Analyse, Scattered
from .._input.keys import By, check_cells, key_names
from .._input.labels import Coded
from .._input.values import Values, one_scale
from .._types import Array, Progress
from .labels import merged_labels, recoded
from .parquet import naming_files
from .pieces import Piece, labels_only, name_of_values, pieces_of, read_piece, scale_only
from .scheduler import as_node, delayed, gather
from .shuffle import FEWEST_DESTINATIONS, shuffled


class _Survey(NamedTuple):
    """What the first reading finds in a piece. The rows themselves are left behind."""

    values: Values
    groups: Coded
    keys: Coded
    #: How many rows each of those keys has.
    sizes: Array
    #: How many rows have no key.
    lost: int


class _Known(NamedTuple):
    """What every task of the shuffle reads."""

    analyse: Analyse
    #: The code of each group's label, and of each key.
    groups: dict[Any, int]
    keys: dict[Any, int]
    #: The first key of each destination, and then the number of keys.
    cuts: list[int]
    ranks: bool
    single: bool


class _Share(NamedTuple):
    """Some of a piece's rows, with the codes of all the data."""

    values: Array
    groups: Array
    keys: Array


def _survey(piece: Piece, name: str, ranks: bool) -> _Survey:
    values, (groups, keys) = read_piece(piece, name, ranks)
    sizes = np.bincount(keys.codes, minlength=len(keys.labels) + 1)
    return _Survey(
        scale_only(values), labels_only(groups), labels_only(keys), sizes[:-1], int(sizes[-1])
    )


def _cut(piece: Piece, known: _Known) -> dict[int, _Share]:
    values, (own_groups, own_keys) = read_piece(piece, "y", known.ranks)
    groups, keys = recoded(own_groups, known.groups), recoded(own_keys, known.keys)
    count = len(known.cuts) - 1
    # Rows with no key go to one destination past the last, and are left behind.
    destination_by_key = np.searchsorted(known.cuts, np.arange(len(known.keys) + 1), "right") - 1
    destinations = destination_by_key.astype(np.min_scalar_type(count))[keys]
    order = destinations.argsort(kind="stable")
    ends = np.cumsum(np.bincount(destinations, minlength=count + 1))
    return {
        to: _Share(values.array[rows], groups[rows], keys[rows])
        for to, rows in enumerate(np.split(order, ends)[:count])
    }


def _analysed(shares: list[_Share], number: int, known: _Known) -> Any:
    values, groups, keys = map(np.concatenate, zip(*shares, strict=True))
    first, end = known.cuts[number : number + 2]
    by = By(keys - keys.dtype.type(first), range(end - first))
    labels = range(len(known.groups))
    return known.analyse(Batch([values], labels, groups, single=bytes([known.single]), by=by))


def _even_cuts(sizes: Array, destinations: int) -> list[int]:
    """Cut keys of these sizes into runs of about equally many rows, unless one key has more."""
    rows_before = np.cumsum(sizes) - sizes
    destination = rows_before * destinations // sizes.sum()
    return [0, *(np.flatnonzero(np.diff(destination)) + 1).tolist(), len(sizes)]


class Segments(Scattered):
    """One column with keys. Making one reads the data once, to find the groups and the keys."""

    def __init__(self, y: Any, groups: Any, by: Any, data: Any, ranks: bool) -> None:
        self._pieces, (group_order, key_order) = pieces_of(y, {"groups": groups, "by": by}, data)
        self._ranks = ranks
        name = name_of_values(y, data)
        surveys = [
            delayed(_survey)(piece, f"partition {index} of {name}", ranks)
            for index, piece in enumerate(self._pieces)
        ]
        with naming_files(y, groups, data):
            parts: list[_Survey] = gather(surveys)
        self._groups, self.labels = merged_labels([part.groups for part in parts], group_order)
        self._keys, keys = merged_labels([part.keys for part in parts], key_order)
        check_cells(len(keys), 1, len(self.labels))

        filled = [part.values for part in parts if part.sizes.any() or part.lost]
        self.scales = one_scale(filled)
        self._single = any(values.single for values in filled)

        coded = parts[0].keys if key_order.in_memory is None else key_order.in_memory
        names = key_names(by, data, factors=len(coded.levels))
        self.by = By(np.empty(0, np.uint8), tuple(keys), names, sum(part.lost for part in parts))

        sizes = np.zeros(len(keys), np.int64)
        for part in parts:
            sizes[[self._keys[key] for key in part.keys.labels]] += part.sizes
        # A destination holds about as much as a partition.
        self._cuts = _even_cuts(sizes, max(len(parts), FEWEST_DESTINATIONS))

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        known = as_node(
            _Known(analyse, self._groups, self._keys, self._cuts, self._ranks, self._single)
        )
        pieces = [(piece, known) for piece in self._pieces]
        return shuffled(_cut, pieces, _analysed, known, len(self._cuts) - 1, progress).results
