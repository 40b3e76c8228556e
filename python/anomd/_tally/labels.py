"""A tally's labels. Libraries give the same label in different types, so each has a plain form."""

import base64
import datetime as dt
import decimal
import graphlib
import itertools
import numbers
import pickle
import uuid
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._input.label_order import merged_levels
from .._input.labels import sorted_order


class Kind(NamedTuple):
    """One kind of label, and how it is written in a stored tally's JSON."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _as_it_is(label: Any) -> Any:
    return label


def _write_number(label: float) -> int | str:
    return label if isinstance(label, int) else label.hex()


def _read_number(stored: int | str) -> float:
    return stored if isinstance(stored, int) else float.fromhex(stored)


def _write_duration(label: dt.timedelta) -> int:
    return label // dt.timedelta(microseconds=1)


def _write_bytes(label: bytes) -> str:
    return base64.b64encode(label).decode("ascii")


#: The names are stored, and errors use them too. "objects" are labels of any other type.
KINDS = {
    "text": Kind(_as_it_is, _as_it_is),
    "booleans": Kind(_as_it_is, _as_it_is),
    "numbers": Kind(_write_number, _read_number),
    "decimals": Kind(str, decimal.Decimal),
    "bytes": Kind(_write_bytes, base64.b64decode),
    "UUIDs": Kind(str, uuid.UUID),
    "dates": Kind(dt.date.isoformat, dt.date.fromisoformat),
    "times of day": Kind(dt.time.isoformat, dt.time.fromisoformat),
    "dates with times": Kind(dt.datetime.isoformat, dt.datetime.fromisoformat),
    "dates with time zones": Kind(dt.datetime.isoformat, dt.datetime.fromisoformat),
    "durations": Kind(_write_duration, lambda stored: dt.timedelta(microseconds=stored)),
    "objects": Kind(
        lambda label: _write_bytes(pickle.dumps(label, protocol=4)),
        lambda stored: pickle.loads(base64.b64decode(stored)),
    ),
}
#: The kind of each type that is plain already.
_PLAIN_TYPES = {
    str: "text",
    bool: "booleans",
    int: "numbers",
    bytes: "bytes",
    decimal.Decimal: "decimals",
    uuid.UUID: "UUIDs",
    dt.date: "dates",
    dt.time: "times of day",
}


def plain_label(label: Any, column: Any) -> tuple[Any, str]:
    """Return a label's plain form and its kind. The label is not missing."""
    kind = _PLAIN_TYPES.get(type(label))
    if kind is not None:
        return label, kind
    if isinstance(label, np.datetime64 | np.timedelta64):
        return plain_label(_from_numpy_time(label, column), column)
    if isinstance(label, np.generic) and not isinstance(label, np.longdouble):
        return plain_label(label.item(), column)
    if isinstance(label, dt.datetime | dt.timedelta):
        return _plain_time(label, column)
    if isinstance(label, numbers.Real):
        # pandas makes floats of a batch's integers if one of them is missing.
        number = float(label)
        return (int(number) if number.is_integer() else number), "numbers"
    if isinstance(label, str):
        return str.__str__(label), "text"
    return label, "objects"


def _too_fine(label: Any, column: Any) -> ValueError:
    return ValueError(
        f"column {column!r} has the label {label}, but a tally keeps times only to the "
        "microsecond: round them, or make them text"
    )


def _from_numpy_time(label: Any, column: Any) -> Any:
    is_date = label.dtype.kind == "M" and np.datetime_data(label.dtype)[0] in ("Y", "M", "W", "D")
    coarse = label.astype("M8[D]" if is_date else f"{label.dtype.kind}8[us]")
    if coarse != label:
        raise _too_fine(label, column)
    return coarse.item()


def _plain_time(label: dt.datetime | dt.timedelta, column: Any) -> tuple[Any, str]:
    """pandas has subclasses of these, with nanoseconds."""
    if getattr(label, "nanosecond", 0) or getattr(label, "nanoseconds", 0):
        raise _too_fine(label, column)
    if isinstance(label, dt.timedelta):
        return dt.timedelta(label.days, label.seconds, label.microseconds), "durations"
    naive = dt.datetime(*label.timetuple()[:6], label.microsecond)
    offset = label.utcoffset()
    if offset is None:
        return naive, "dates with times"
    return naive.replace(tzinfo=dt.timezone(offset)), "dates with time zones"


class LabelType(NamedTuple):
    """What a tally knows of one column of labels, besides the labels themselves."""

    #: One of `KINDS`, or None until a label has been met.
    kind: str | None = None
    #: The levels of each categorical that was met, unless they were simply sorted. It is None once
    #: they are known to contradict each other, since the labels are then sorted whatever follows.
    orders: frozenset[tuple[Any, ...]] | None = frozenset()

    def joined(self, other: "LabelType", column: Any) -> "LabelType":
        """Labels of two kinds would count as different groups, though 1 and "1" are seldom so."""
        kinds = sorted({self.kind, other.kind} - {None})  # type: ignore[type-var]
        if len(kinds) > 1:
            raise TypeError(
                f"column {column!r} has {kinds[0]} in some rows and {kinds[1]} in others: give "
                "the labels one type"
            )
        kind = kinds[0] if kinds else None
        if self.orders is None or other.orders is None:
            return LabelType(kind, None)
        orders = self.orders | other.orders
        # Every batch may bring an order of its own, as from a dictionary that was filled as the
        # rows came. Looking for a contradiction only as their number doubles keeps that cheap.
        before = max(len(self.orders), len(other.orders))
        has_doubled = len(orders).bit_length() > before.bit_length()
        return LabelType(kind, orders).settled() if has_doubled else LabelType(kind, orders)

    def settled(self) -> "LabelType":
        """Return this type without its orders if they contradict each other."""
        sorter = graphlib.TopologicalSorter[Any]()
        for order in self.orders or ():
            for earlier, later in itertools.pairwise(order):
                sorter.add(later, earlier)
        try:
            sorter.prepare()
        except graphlib.CycleError:
            return LabelType(self.kind, None)
        return self

    def in_order(self, labels: Collection[Any]) -> list[Any]:
        """Return labels in the order that their categories declare, or else sorted."""
        if not self.orders:
            listed = list(labels)
            return [listed[i] for i in sorted_order(listed)]
        every = merged_levels([*map(list, self.orders), *([label] for label in labels)])
        return [label for label in every if label in labels]


def plain_labels_of(labels: Iterable[Any], column: Any) -> tuple[list[Any], LabelType]:
    plain, kinds = [], set()
    for label in labels:
        own, kind = plain_label(label, column)
        plain.append(own)
        kinds.add(kind)
    found = LabelType()
    for kind in sorted(kinds):
        found = found.joined(LabelType(kind), column)
    return plain, found


def check_distinct(plain: list[Any], column: Any) -> None:
    """Refuse different labels with one plain form. Polars gives times without their nanoseconds."""
    if len(set(plain)) < len(plain):
        ((label, _),) = Counter(plain).most_common(1)
        raise ValueError(
            f"column {column!r} has different labels that would all become {label}, since a tally "
            "keeps numbers as floats and times only to the microsecond: round them, or make them "
            "text"
        )


def declared_order(levels: list[Any], column: Any) -> LabelType:
    plain, found = plain_labels_of(levels, column)
    if sorted_order(plain) == list(range(len(plain))):
        return found
    return found._replace(orders=frozenset([tuple(plain)]))
