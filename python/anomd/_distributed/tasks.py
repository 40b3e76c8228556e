"""What runs on the workers: each function takes one piece of the data."""

from __future__ import annotations

import itertools
import pickle
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._input.labels import Coded, encode, plain_labels
from .._input.values import Values, as_values

if TYPE_CHECKING:
    from .._settings import Settings
    from .._types import Array

CHANGED = "the data changed between two passes over them: persist() a collection that is random"


def _coded(piece: tuple[Any, Any], name: str, ranks: bool) -> tuple[Values, Coded]:
    values, coded = as_values(piece[0], name, ranks), encode(piece[1], "groups", 1)
    if len(values.array) != len(coded.codes):
        raise ValueError("y and groups must have partitions of the same lengths")
    return values, coded._replace(labels=plain_labels(coded.labels))


def _recoded(piece: tuple[Any, Any], known: dict[str, Any]) -> tuple[Array, Array]:
    """Return the values, with codes for the labels of all the data."""
    read, (codes, labels, _) = _coded(piece, "y", known.get("by_order", False))
    values, count = read.array, len(known["codes"])
    if known.get("infinity"):
        values = np.clip(values, -known["infinity"], known["infinity"], dtype=np.float64)
    try:
        table = [known["codes"][label] for label in labels]
    except KeyError:
        raise ValueError(CHANGED) from None
    if table == list(range(count)):
        return values, codes
    return values, np.array([*table, count], np.uint8 if count < 256 else np.uint32).take(codes)


def survey(
    piece: tuple[Any, Any], name: str, index: int, sampled: int, ranks: bool
) -> dict[str, Any]:
    """Return the piece's labels, with their sizes and means, and a sample of its values."""
    read, (codes, labels, levels) = _coded(piece, f"partition {index} of {name}", ranks)
    values, infinite = read.array, []
    found = _core.survey_piece(values, codes, len(labels))
    if found["infinite"]:
        if not ranks:
            read.refuse(infinite=True)
        where = np.isinf(values) & (codes < len(labels))
        signs = np.unique([codes[where], np.sign(values[where])], axis=1).T.tolist()
        infinite = [(labels[int(code)], sign * np.inf) for code, sign in signs]
        found = _core.survey_piece(
            np.nan_to_num(values, nan=np.nan, posinf=0, neginf=0), codes, len(labels)
        )
    rows = np.random.default_rng(index).integers(len(values) or 1, size=min(sampled, len(values)))
    sample = values[rows][codes[rows] < len(labels)].astype(np.float64)
    found.update(labels=labels, levels=levels, sample=sample[np.isfinite(sample)])
    return found | {"values": replace(read, array=np.zeros(1)), "infinite": infinite}


def deviations(
    piece: tuple[Any, Any], known: dict[str, Any], splitters: Array | None, by_group: bool
) -> tuple[Array, Array]:
    return _core.piece_deviations(*_recoded(piece, known), known, splitters, by_group)


def sides(piece: tuple[Any, Any], known: dict[str, Any], settings: Settings) -> Array:
    return _core.piece_sides(*_recoded(piece, known), known, settings.options())


def parcel_type() -> Any:
    """Not `object`, which Dask would convert to text."""
    import pandas
    import pyarrow

    return pandas.ArrowDtype(pyarrow.large_binary())


def parcels(piece: tuple[Any, Any], known: dict[str, Any], splitters: Array, index: int) -> Any:
    """Return a frame with a row for each range of values, holding the piece's share of it.

    Equal values are combined first, so a huge tie travels as a few numbers.
    """
    import pandas

    tallies = _core.piece_tallies(*_recoded(piece, known), len(known["codes"]))
    value = np.ascontiguousarray(tallies["value"])
    group, count = (
        tallies[name].astype(np.min_scalar_type(tallies[name].max(initial=0)))
        for name in ("group", "count")
    )
    cuts = [0, *np.searchsorted(value, splitters), len(value)]
    packed = {
        number: pickle.dumps((value[a:b], group[a:b], count[a:b]), protocol=5)
        for number, (a, b) in enumerate(itertools.pairwise(cuts))
        if a < b
    }
    return pandas.DataFrame(
        {
            "range": np.array(list(packed), np.int64),
            "piece": np.full(len(packed), index, np.int64),
            "parcel": pandas.Series(list(packed.values()), dtype=parcel_type()),
        }
    )


def ranked(shuffled: Any, known: dict[str, Any], before: Array) -> dict[int, dict[str, Any]]:
    """Rank each range whose parcels have arrived here. `before` counts what precedes each."""
    results = {}
    # In the pieces' order, so that a retried shuffle gives the same bits.
    for number, rows in shuffled.sort_values("piece").groupby("range"):
        parts = [pickle.loads(parcel) for parcel in rows["parcel"]]
        tallies = np.empty(sum(len(part[0]) for part in parts), _core.tally)
        for name, arrays in zip(("value", "group", "count"), zip(*parts, strict=True), strict=True):
            np.concatenate(arrays, out=tallies[name])
        del parts
        start, end = before[number : number + 2].sum(axis=1)
        if tallies["count"].sum(dtype=np.int64) != end - start:
            raise ValueError(CHANGED)
        by_group = before[number] if before.shape[1] > 1 else before[number, :0]
        results[number] = _core.rank_range(tallies, start, by_group, known)
    return results
