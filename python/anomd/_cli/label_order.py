"""The note that a file's order of the groups gives signs other than Python's."""

from argparse import Namespace
from typing import Any

from .._files import Table
from .._notes.labels import named
from .control import as_number
from .flags import TWO_SAMPLES


def notes_on_order(args: Namespace, table: Table, result: Any) -> list[str]:
    """The labels of an untyped file keep their order of appearance, where the library sorts."""
    is_of_pairs = args.command == "pairwise" and "control" not in args
    has_signs = is_of_pairs or args.command in TWO_SAMPLES
    if not (has_signs and args.group) or table.conventions.typed:
        return []
    labels = list(result.groups.labels if is_of_pairs else result._run.labels)
    if labels == _sorted(labels):
        return []
    if is_of_pairs:
        meaning = "each estimate is of group 1 less group 2"
        outcome = "some of its pairs and signs are reversed"
    else:
        meaning = "signs and sides are of the first against the second"
        outcome = "its signs are the opposite"
    return [
        f"The groups are in the file's order ({named(labels)}), and {meaning}. In Python, anomd "
        f"sorts the labels, so {outcome}."
    ]


def _sorted(labels: list[Any]) -> list[Any]:
    """Sort as the library would, had a frame's reader taken each column of numbers for numbers."""
    rows = [label if isinstance(label, tuple) else (label,) for label in labels]
    columns = [_comparable(list(map(str, column))) for column in zip(*rows, strict=True)]
    keys = dict(zip(labels, zip(*columns, strict=True), strict=True))
    return sorted(labels, key=keys.__getitem__)


def _comparable(texts: list[str]) -> list[Any]:
    numbers = list(map(as_number, texts))
    return list(texts) if None in numbers else list(numbers)
