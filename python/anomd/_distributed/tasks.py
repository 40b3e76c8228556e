"""What runs on the workers in the passes over one column: each task takes one piece or range."""

import copy
import itertools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.labels import Coded
from .._input.values import Values
from .._types import Array
from .counting import Counts, counts_of
from .labels import recoded
from .pieces import Piece, labels_only, read_piece, scale_only

#: About how many values all the pieces sample together, to cut the number line into ranges; and the
#: bounds on one piece's part in that.
_SAMPLED_IN_ALL = 2**20
_FEWEST_SAMPLED = 512
_MOST_SAMPLED = 8192


@dataclass
class Known:
    """What the passes so far have found."""

    summary: _core.Summary
    #: The code of each group's label.
    codes: dict[Any, int]
    #: Whether only the order of the values will be read.
    ranks: bool


class Needs(NamedTuple):
    """The parts of a summary that are wanted beside the deviations, in `_core.needs`' order."""

    ranks: bool = False
    #: How many values lie on each side of the centre.
    sides: bool = False
    medians: bool = False


class Survey(NamedTuple):
    """What the first pass finds in a piece. The rows themselves are left behind."""

    summary: _core.Summary
    values: Values
    groups: Coded


class Share(NamedTuple):
    """A piece's counted rows in one range of values."""

    values: Array
    groups: Array
    counts: Array


def _as_batch(piece: Piece, known: Known) -> Batch:
    """Read a piece with the codes of all the data."""
    values, (groups,) = read_piece(piece, "y", known.ranks)
    codes = recoded(groups, known.codes)
    return Batch([values.array], range(len(known.codes)), codes, single=bytes([values.single]))


def survey(
    piece: Piece, name: str, index: int, pieces: int, most_counts: int, ranks: bool
) -> tuple[Survey, Counts | None]:
    """Survey the piece with this `index` among the `pieces`, and count it if its values are few."""
    values, (groups,) = read_piece(piece, f"partition {index} of {name}", ranks)
    if not ranks:
        values.refuse(infinite=True)
    counts = counts_of(values.array, groups, pieces, most_counts)
    batch = Batch([values.array], groups.labels, groups.codes, single=bytes([values.single]))
    if counts is not None:  # The counts give the same summary, and are far fewer than the rows.
        counted_values, batch.codes, batch.counts = counts.histograms.cells()
        batch.parts = [counted_values]
    sampled = min(max(_SAMPLED_IN_ALL // pieces, _FEWEST_SAMPLED), _MOST_SAMPLED)
    summary = _core.survey(batch, sampled, index)
    return Survey(summary, scale_only(values), labels_only(groups)), counts


def measure(piece: Piece, known: Known, needs: Needs, center: _core.Center) -> _core.Summary:
    """Return a piece's part in the sums that these needs call for."""
    return _core.measure_piece(_as_batch(piece, known), known.summary, *needs, center)


def added(known: Known, parts: list[_core.Summary]) -> Known:
    """Return what is known once the pieces' parts are added. Other tasks still read `known`."""
    known = replace(known, summary=copy.deepcopy(known.summary))
    for part in parts:
        known.summary.add(part)
    return known


def _narrowed(numbers: Array) -> Array:
    """Return whole numbers in the smallest type that holds them."""
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))


def by_range(piece: Piece, known: Known) -> dict[int, Share]:
    """Return the piece's share of each range of values.

    Equal values are combined first, so a huge tie travels as a few numbers.
    """
    rows = _core.rows_to_shuffle(_as_batch(piece, known), known.summary)
    value = np.ascontiguousarray(rows["value"])
    group, count = _narrowed(rows["group"]), _narrowed(rows["count"])
    cuts = [0, *np.searchsorted(value, known.summary.splitters), len(value)]
    return {
        number: Share(value[start:end], group[start:end], count[start:end])
        for number, (start, end) in enumerate(itertools.pairwise(cuts))
        if start < end
    }


def ranked(shares: list[Share], number: int, known: Known) -> _core.Summary:
    """Rank one range. The `shares` are used up, to free their memory first."""
    rows = np.empty(sum(len(share.values) for share in shares), _core.shuffled_row)
    np.concatenate([share.values for share in shares], out=rows["value"])
    np.concatenate([share.groups for share in shares], out=rows["group"])
    np.concatenate([share.counts for share in shares], out=rows["count"])
    shares.clear()
    return _core.rank_range(rows, number, known.summary)
