"""Renaming and ordering a table's labels after its rows have been counted."""

from collections.abc import Mapping
from typing import Any

from .labels import declared_order
from .table import Group, Table, number_groups


def relabelled(table: Table, column: Any, new: Mapping[Any, Any]) -> Table:
    """Give each of a column's labels its `new` one, or None to make it missing. Labels that become
    equal are joined, and their order is that of `new`."""
    place = table.spec.labels.index(column)
    renamed = {**new, None: None}
    groups: dict[Group, int] = {}
    numbers = number_groups(
        groups, [(*own[:place], renamed[own[place]], *own[place + 1 :]) for own in table.groups]
    )
    levels = [label for label in dict.fromkeys(new.values()) if label is not None]
    label_types = list(table.label_types)
    label_types[place] = declared_order(levels, column)
    histograms = tuple(histogram.regrouped(numbers) for histogram in table.settled)
    return Table(table.spec, groups, tuple(label_types), table.value_types, histograms)
