"""Dask collections as a list of pieces: a partition's values, with each kind of its labels."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.arguments import is_one_name, names_in
from .._input.frames import check_names
from .._input.labels import Coded, encode, plain_labels
from .._input.libraries import AS_MATRIX, is_dask, native
from .._input.series import is_categorical
from .._input.shapes import check_length
from .._input.values import Values, as_values
from .._types import Array
from .labels import Order
from .pairing import check_shuffles, has_known_chunks, is_series, side_by_side
from .scheduler import delayed, gather

#: A partition's values, its groups, and its keys if there are any, each as Dask gives it.
Piece = tuple[Any, ...]


class Pieces(NamedTuple):
    #: A delayed `Piece` for each partition.
    parts: list[Any]
    #: What orders each kind of label.
    orders: list[Order]


def pieces_of(y: Any, labels: dict[str, Any], data: Any) -> Pieces:
    """Cut the values, and the `labels` of each parameter by its name, into pieces."""
    if data is not None:
        return _from_frame(y, labels, data)
    labels = {name: native(given) for name, given in labels.items()}
    lazy = [given for given in labels.values() if is_dask(given)]
    if any(given is None for given in labels.values()) or any(x.ndim != 1 for x in (y, *lazy)):
        raise ValueError(f"on Dask, y needs groups, and each has one dimension: {AS_MATRIX}")
    parts = side_by_side(y, lazy)
    orders = []
    sizes = None
    for place, (name, given) in enumerate(labels.items(), 1):
        if is_dask(given):
            orders.append(Order(declared=is_categorical(given)))
            continue
        # Labels that are in memory are cut to the lengths of the partitions.
        coded = encode(given, name)
        orders.append(Order(in_memory=coded))
        check_shuffles(parts, [])
        if sizes is None:
            sizes = _partition_sizes(y, parts)
        check_length("y", sum(sizes), name, len(coded.codes))
        index = given.index if hasattr(given, "iloc") and is_series(y) else None
        parts = _with_labels(parts, sizes, place, coded, index)
    return Pieces(parts, orders)


def _from_frame(y: Any, labels: dict[str, Any], data: Any) -> Pieces:
    value_names = names_in(y, data, values=True)
    label_names = [names_in(given, data, values=False) or [] for given in labels.values()]
    if not (is_dask(data) and is_one_name(y, value_names) and all(label_names)):
        raise TypeError(
            f"with a Dask frame as data, y must name one of its columns, and "
            f"{' and '.join(labels)} others: {AS_MATRIX}"
        )
    all_names = [y, *itertools.chain(*label_names)]
    check_names(data, all_names)
    partitions = data[list(dict.fromkeys(all_names))].to_delayed()
    orders = [Order(declared=any(is_categorical(data[x]) for x in names)) for names in label_names]
    return Pieces([delayed(_columns)(frame, y, label_names) for frame in partitions], orders)


def _columns(frame: Any, value: Any, label_names: list[list[Any]]) -> Piece:
    return frame[value], *(frame[names if len(names) > 1 else names[0]] for names in label_names)


def _partition_sizes(y: Any, parts: list[Any]) -> Sequence[int]:
    if has_known_chunks(y):
        return list(y.chunks[0])
    return gather([delayed(len)(piece[0]) for piece in parts])


def _with_labels(
    parts: list[Any], sizes: Sequence[int], place: int, coded: Coded, index: Any
) -> list[Any]:
    """Put each piece's share of labels that are in memory at this `place` in it. If the labels have
    an `index` of pandas, it is checked against the piece's own."""
    bounds = itertools.pairwise([0, *itertools.accumulate(sizes)])
    extended = []
    for piece, (start, end) in zip(parts, bounds, strict=True):
        own_index = None if index is None else index[start:end]
        codes = coded.codes[start:end]
        extended.append(delayed(_with_codes)(piece, place, codes, len(coded.labels), own_index))
    return extended


def _with_codes(piece: Piece, place: int, codes: Array, label_count: int, index: Any) -> Piece:
    if index is not None and hasattr(piece[0], "iloc"):
        own = piece[0].index
        if not own.equals(index) and index.isin(own).any():
            raise ValueError(
                "y and its labels have their index in different orders, but rows are matched by "
                "position: make the labels a column of y's frame, or call .to_numpy() to mean that"
            )
    return *piece[:place], np.where(codes < label_count, codes, np.nan), *piece[place:]


def name_of_values(y: Any, data: Any) -> str:
    """Return what an error message calls the values."""
    return "y" if data is None else f"column {y!r}"


def read_piece(piece: Piece, name: str, ranks: bool) -> tuple[Values, list[Coded]]:
    """On a worker, read a piece's values, and code its groups and any keys."""
    values = as_values(piece[0], name, ranks)
    given = zip(piece[1:], ("groups", "by"), strict=False)
    kinds = [encode(labels, parameter, workers=1) for labels, parameter in given]
    if any(len(coded.codes) != len(values.array) for coded in kinds):
        raise ValueError("y and its labels must have partitions of the same lengths")
    return values, kinds


def scale_only(values: Values) -> Values:
    """Return a piece's values without their rows, to send their scale and precision back."""
    return replace(values, array=np.zeros(1))


def labels_only(coded: Coded) -> Coded:
    """Return a piece's labels without their rows, to send back."""
    return Coded(np.empty(0), plain_labels(coded.labels), coded.levels)
