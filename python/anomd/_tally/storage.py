"""The stored form of a table. It is a released format, which later releases must go on reading.

Format 1 is, in order:

- the eight bytes ``anomdtbl``;
- the format's number, and the length of the header, in four bytes each, the lowest first;
- the header, which is JSON in ASCII. It has the names and types of the columns, each column's
  labels in order, and for each group in order the place of each of its labels. A column's
  declared orders are null if they contradict each other;
- the histogram of each column of values, as cpp/src/tally/format.hpp describes it;
- the CRC-32 of all the bytes before it, in four bytes, the lowest first.

The same rows always give the same bytes.
"""

import json
import struct
import zlib
from collections.abc import Sequence
from typing import Any

from .. import _core
from .._input.scales import Scale
from .labels import KINDS, LabelType, plain_labels_of
from .table import Spec, Table, ValueType

FORMAT = 1
_SIGNATURE = b"anomdtbl"
_START = struct.Struct("<8sII")
_CHECKSUM = struct.Struct("<I")


def _written(labels: Sequence[Any], kind: str | None) -> list[Any]:
    return [] if kind is None else list(map(KINDS[kind].write, labels))


def _read(stored: list[Any], kind: str | None) -> list[Any]:
    return [] if kind is None else list(map(KINDS[kind].read, stored))


def _written_alone(label: Any) -> list[Any]:
    """A column's name, or a level of its values, is stored with its own kind."""
    plain, found = plain_labels_of([label], label)
    return [found.kind, *_written(plain, found.kind)]


def _read_alone(stored: list[Any]) -> Any:
    kind, label = stored
    return KINDS[kind].read(label)


def _written_orders(label_type: LabelType) -> list[list[Any]] | None:
    if label_type.orders is None:
        return None
    written = [_written(order, label_type.kind) for order in label_type.orders]
    return sorted(written, key=json.dumps)


def _read_label_type(stored: dict[str, Any]) -> LabelType:
    kind, orders = stored["kind"], stored["orders"]
    if orders is None:
        return LabelType(kind, None)
    return LabelType(kind, frozenset(tuple(_read(order, kind)) for order in orders))


def table_bytes(table: Table) -> bytes:
    spec, ordered = table.spec, table.ordered
    histograms = [
        own.regrouped(ordered.places).to_bytes(len(table.groups)) for own in table.settled
    ]
    values = [
        {
            "name": _written_alone(name),
            "unit": None if own.scale is None else own.scale.unit,
            "levels": [] if own.scale is None else [*map(_written_alone, own.scale.levels)],
            "single": own.single,
            "bytes": len(histogram),
        }
        for name, own, histogram in zip(spec.values, table.value_types, histograms, strict=True)
    ]
    labels = [
        {
            "name": _written_alone(name),
            "kind": own.kind,
            "labels": _written(present, own.kind),
            "orders": _written_orders(own.settled()),
        }
        for name, own, present in zip(spec.labels, table.label_types, ordered.labels, strict=True)
    ]
    fields = {
        "max_values": spec.max_values,
        "values": values,
        "labels": labels,
        "groups": ordered.codes.tolist(),
    }
    header = json.dumps(fields, separators=(",", ":")).encode("ascii")
    body = b"".join([_START.pack(_SIGNATURE, FORMAT, len(header)), header, *histograms])
    return body + _CHECKSUM.pack(zlib.crc32(body))


def read_table(stored: bytes) -> Table:
    if not isinstance(stored, bytes) or not stored.startswith(_SIGNATURE):
        raise ValueError("the stored tally is damaged: it does not begin as one")
    body = stored[: -_CHECKSUM.size]
    if len(body) < _START.size or stored[len(body) :] != _CHECKSUM.pack(zlib.crc32(body)):
        raise ValueError("the stored tally is damaged or cut short")
    _, version, header_size = _START.unpack_from(body)
    if version > FORMAT:
        raise ValueError(f"this tally was stored by a newer anomd (format {version}): upgrade")
    header_end = _START.size + header_size
    try:
        _require(version == FORMAT, "there is no such format")
        return _table_from(json.loads(body[_START.size : header_end]), body[header_end:])
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"the stored tally is damaged: {error}") from None


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _table_from(fields: dict[str, Any], rest: bytes) -> Table:
    values, labels = fields["values"], fields["labels"]
    spec = Spec(
        tuple(_read_alone(own["name"]) for own in values),
        tuple(_read_alone(own["name"]) for own in labels),
        fields["max_values"],
    )
    columns = [[*_read(own["labels"], own["kind"]), None] for own in labels]
    groups = {
        tuple(column[code] for column, code in zip(columns, codes, strict=True)): number
        for number, codes in enumerate(fields["groups"])
    }
    label_types = tuple(map(_read_label_type, labels))
    value_types, histograms = [], []
    for own in values:
        levels = tuple(map(_read_alone, own["levels"]))
        scale = None if own["unit"] is None else Scale(own["unit"], levels)
        value_types.append(ValueType(scale, own["single"]))
        histogram, most_bins, group_count = _core.read_histograms(rest[: own["bytes"]])
        _require((most_bins, group_count) == (spec.max_values, len(groups)), "its parts disagree")
        histograms.append(histogram)
        rest = rest[own["bytes"] :]
    _require(not rest, "it goes on beyond its end")
    _require(len({own.rows for own in histograms}) == 1, "its columns have different rows")
    return Table(spec, groups, label_types, tuple(value_types), tuple(histograms))
