"""What runs on the workers: each function takes one piece of the data."""

import copy
import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.labels import Coded, encode, plain_labels
from .._input.values import Values, as_values
from .._types import Array
from .pieces import recoded


@dataclass
class Known:
    """What the passes so far have found."""

    summary: _core.Summary
    codes: dict[Any, int]
    #: Only the order of the values will be read.
    ranks: bool


class Survey:
    """What the first pass finds in a piece. The rows themselves are left behind."""

    def __init__(self, summary: Any, values: Values, kinds: list[Coded]) -> None:
        self.summary = summary
        self.values = replace(values, array=np.zeros(1))
        self.kinds = [Coded(np.empty(0), plain_labels(x.labels), x.levels) for x in kinds]


def read(piece: tuple[Any, ...], name: str, ranks: bool) -> tuple[Values, list[Coded]]:
    """Return a piece's values, and its groups with any keys."""
    values = as_values(piece[0], name, ranks)
    kinds = [encode(x, kind, 1) for x, kind in zip(piece[1:], ("groups", "by"), strict=False)]
    if any(len(kind.codes) != len(values.array) for kind in kinds):
        raise ValueError("y and its labels must have partitions of the same lengths")
    return values, kinds


def _recoded(piece: tuple[Any, Any], known: Known) -> Batch:
    """Read a piece with the codes of all the data."""
    values, (groups,) = read(piece, "y", known.ranks)
    codes = recoded(groups, known.codes)
    return Batch([values.array], range(len(known.codes)), codes, single=bytes([values.single]))


def survey(
    piece: tuple[Any, Any], name: str, index: int, pieces: int, tallies: int, ranks: bool
) -> Survey:
    values, (groups,) = read(piece, f"partition {index} of {name}", ranks)
    if not ranks:
        values.refuse(infinite=True)
    batch = Batch([values.array], groups.labels, groups.codes, single=bytes([values.single]))
    sampled = min(max(2**20 // pieces, 512), 8192)
    return Survey(_core.survey(batch, sampled, tallies // pieces, index), values, [groups])


def measure(piece: tuple[Any, Any], known: Known, *needs: Any) -> _core.Summary:
    return _core.measure_piece(_recoded(piece, known), known.summary, *needs)


def added(known: Known, shares: list[_core.Summary]) -> Known:
    known = replace(known, summary=copy.deepcopy(known.summary))
    for share in shares:
        known.summary.add(share)
    return known


def by_range(piece: tuple[Any, Any], known: Known) -> dict[int, tuple[Array, ...]]:
    """Return the piece's share of each range of values.

    Equal values are combined first, so a huge tie travels as a few numbers.
    """
    tallies = _core.tally_piece(_recoded(piece, known), known.summary)
    value = np.ascontiguousarray(tallies["value"])
    group, count = (
        tallies[name].astype(np.min_scalar_type(tallies[name].max(initial=0)))
        for name in ("group", "count")
    )
    cuts = [0, *np.searchsorted(value, known.summary.splitters), len(value)]
    return {
        number: (value[a:b], group[a:b], count[a:b])
        for number, (a, b) in enumerate(itertools.pairwise(cuts))
        if a < b
    }


def ranked(shares: list[tuple[Array, ...]], number: int, known: Known) -> _core.Summary:
    """Rank one range. The `shares` are used up, to free their memory first."""
    tallies = np.empty(sum(len(share[0]) for share in shares), _core.tally)
    for i, name in enumerate(("value", "group", "count")):
        np.concatenate([share[i] for share in shares], out=tallies[name])
    shares.clear()
    return _core.rank_range(tallies, number, known.summary)
