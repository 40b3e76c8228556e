"""A tally's content. A table never changes: merging makes a new one, which shares what it can."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.scales import Scale
from .._types import Array
from .labels import LabelType

#: The most combinations of labels. Each costs Python some 200 bytes.
MAX_GROUPS = 1_000_000

#: A label for each column of labels, with None for one that is missing.
Group = tuple[Any, ...]


class Spec(NamedTuple):
    """What a tally was asked to count. Only tallies with the same one can be merged."""

    values: tuple[Any, ...]
    labels: tuple[Any, ...]
    max_values: int

    def __str__(self) -> str:
        by = f" by {list(self.labels)}" if self.labels else ""
        return f"{list(self.values)}{by} with max_values={self.max_values}"


class ValueType(NamedTuple):
    """What one column's values are measured in."""

    #: None until a value has been met.
    scale: Scale | None = None
    #: Whether any of them was a float32.
    single: bool = False

    def joined(self, other: "ValueType", column: Any) -> "ValueType":
        if self.scale is None or other.scale is None:
            return other if self.scale is None else self
        if not self.scale.agrees_with(other.scale):
            raise TypeError(
                f"column {column!r} has {self.scale} in some rows and {other.scale} in others: "
                "give the values one scale"
            )
        return ValueType(self.scale, self.single or other.single)


def number_groups(numbers: dict[Group, int], groups: Sequence[Group]) -> Array:
    """Return the number of each group, adding those that are new to `numbers`."""
    found = np.array([numbers.setdefault(group, len(numbers)) for group in groups], np.uint32)
    check_groups(len(numbers))
    return found


def check_groups(count: int) -> None:
    if count > MAX_GROUPS:
        raise ValueError(
            f"a tally holds at most {MAX_GROUPS:,} combinations of labels: check that no label is "
            "an identifier, a time or a measurement"
        )


class Ordered(NamedTuple):
    """A table's groups, sorted by their labels."""

    #: For each column of labels, those that occur, in order.
    labels: list[list[Any]]
    #: A row for each group, with the place of each of its labels. A missing label comes last.
    codes: Array
    #: The row of `codes` for each of the table's own numbers.
    places: Array


@dataclass(frozen=True, eq=False)
class Table:
    spec: Spec
    #: The number of each group that has rows, in the order in which they were met.
    groups: dict[Group, int]
    label_types: tuple[LabelType, ...]
    value_types: tuple[ValueType, ...]
    #: The counts of each column of values.
    histograms: tuple[_core.Histograms, ...]

    @classmethod
    def empty(cls, spec: Spec) -> "Table":
        return cls(
            spec,
            {},
            (LabelType(),) * len(spec.labels),
            (ValueType(),) * len(spec.values),
            (_core.Histograms(spec.max_values),) * len(spec.values),
        )

    @property
    def n(self) -> int:
        return self.histograms[0].rows

    def merged(self, other: "Table") -> "Table":
        if other.spec != self.spec:
            raise ValueError(f"a tally of {self.spec} cannot be merged with one of {other.spec}")
        if self.n == 0:
            return other
        labels = zip(self.label_types, other.label_types, self.spec.labels, strict=True)
        label_types = tuple(own.joined(more, name) for own, more, name in labels)
        values = zip(self.value_types, other.value_types, self.spec.values, strict=True)
        value_types = tuple(own.joined(more, name) for own, more, name in values)
        groups = self.groups
        if not other.groups.keys() <= groups.keys():
            groups = dict(groups)
        numbers = number_groups(groups, list(other.groups))
        pairs = zip(self.histograms, other.histograms, strict=True)
        histograms = tuple(own.merged(more, numbers) for own, more in pairs)
        return Table(self.spec, groups, label_types, value_types, histograms)

    @functools.cached_property
    def settled(self) -> tuple[_core.Histograms, ...]:
        """The `histograms`, with none of their merging put off."""
        return tuple(histogram.settled() for histogram in self.histograms)

    @functools.cached_property
    def ordered(self) -> Ordered:
        """The order depends only on the labels, and not on when they were met."""
        labels = []
        codes = np.zeros((len(self.groups), len(self.spec.labels)), np.uint32)
        for column, label_type in enumerate(self.label_types):
            own = [group[column] for group in self.groups]
            present = label_type.in_order(set(own) - {None})
            places = {label: place for place, label in enumerate([*present, None])}
            codes[:, column] = [places[label] for label in own]
            labels.append(present)
        order = np.lexsort(codes.T[::-1]) if labels else np.arange(len(codes))
        return Ordered(labels, codes[order], np.argsort(order).astype(np.uint32))

    def __reduce__(self) -> tuple[Any, ...]:
        """Dask sends tables between the workers of one release, so this form need not last."""
        return Table, tuple(vars(replace(self)).values())
