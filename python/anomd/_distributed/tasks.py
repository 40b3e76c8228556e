"""What runs on the workers: each function takes one piece of the data."""

import itertools
import pickle
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.labels import encode, plain_labels
from .._input.values import Values, as_values


@dataclass
class Known:
    """What the passes so far have found."""

    summary: _core.Summary
    codes: dict[Any, int]
    #: Only the order of the values will be read.
    ranks: bool


@dataclass
class Survey:
    """What the first pass finds in a piece."""

    summary: _core.Summary
    labels: tuple[Any, ...]
    levels: tuple[list[Any] | None, ...]
    #: For their scale; the array is left behind.
    values: Values


def _read(piece: tuple[Any, Any], name: str, ranks: bool) -> tuple[Batch, Any]:
    values, (codes, labels, levels) = (
        as_values(piece[0], name, ranks),
        encode(piece[1], "groups", 1),
    )
    if len(values.array) != len(codes):
        raise ValueError("y and groups must have partitions of the same lengths")
    return Batch(
        [values.array], labels, codes, single=bytes([values.single]), sources=[values]
    ), levels


def _recoded(piece: tuple[Any, Any], known: Known) -> Batch:
    """Read a piece with the codes of all the data."""
    batch, count = _read(piece, "y", known.ranks)[0], len(known.codes)
    table = [known.codes.get(label, -1) for label in plain_labels(batch.labels)]
    if -1 in table:
        raise ValueError(
            "the labels changed between two passes: persist() a collection that is random"
        )
    if table != list(range(count)) and batch.codes is not None:
        batch.codes = np.array([*table, count], np.uint8 if count < 256 else np.uint32).take(
            batch.codes
        )
    return replace(batch, labels=range(count))


def survey(piece: tuple[Any, Any], name: str, index: int, sampled: int, ranks: bool) -> Survey:
    batch, levels = _read(piece, f"partition {index} of {name}", ranks)
    if not ranks:
        batch.sources[0].refuse(infinite=True)
    values = replace(batch.sources[0], array=np.zeros(1))
    return Survey(_core.survey(batch, sampled, index), plain_labels(batch.labels), levels, values)


def measure(piece: tuple[Any, Any], known: Known, *needs: Any) -> _core.Summary:
    return _core.measure_piece(_recoded(piece, known), known.summary, *needs)


def packet_type() -> Any:
    """Not `object`, which Dask would convert to text."""
    import pandas
    import pyarrow

    return pandas.ArrowDtype(pyarrow.large_binary())


def packed(piece: tuple[Any, Any], known: Known, index: int) -> Any:
    """Return a frame with a row for each range of values, holding the piece's share of it.

    Equal values are combined first, so a huge tie travels as a few numbers.
    """
    import pandas

    tallies = _core.tally_piece(_recoded(piece, known), known.summary)
    value = np.ascontiguousarray(tallies["value"])
    group, count = (
        tallies[name].astype(np.min_scalar_type(tallies[name].max(initial=0)))
        for name in ("group", "count")
    )
    cuts = [0, *np.searchsorted(value, known.summary.splitters), len(value)]
    packets = {
        number: pickle.dumps((value[a:b], group[a:b], count[a:b]), protocol=5)
        for number, (a, b) in enumerate(itertools.pairwise(cuts))
        if a < b
    }
    return pandas.DataFrame(
        {
            "range": np.array(list(packets), np.int64),
            "piece": np.full(len(packets), index, np.int64),
            "packet": pandas.Series(list(packets.values()), dtype=packet_type()),
        }
    )


def ranked(shuffled: Any, known: Known) -> dict[int, _core.Summary]:
    """Rank each range whose packets have arrived here."""
    results = {}
    # In the pieces' order, so that a retried shuffle gives the same bits.
    for number, rows in shuffled.sort_values("piece").groupby("range"):
        parts = [pickle.loads(packet) for packet in rows["packet"]]
        tallies = np.empty(sum(len(part[0]) for part in parts), _core.tally)
        for name, arrays in zip(("value", "group", "count"), zip(*parts, strict=True), strict=True):
            np.concatenate(arrays, out=tallies[name])
        del parts
        results[number] = _core.rank_range(tallies, number, known.summary)
    return results
