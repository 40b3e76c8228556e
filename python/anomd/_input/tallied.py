"""A tally as ``data``. It stands for a frame of counted rows, and `_tally` supplies those."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .._types import Array
from .arguments import names_in
from .frames import check_names
from .rounded import Rounded
from .variables import variables_in

#: The parameters that may name a tally's columns, by what they name.
_VALUES = ("x", "y")
_LABELS = ("groups", "by", "strata", "subjects")
_VARIABLES = ("factors", "covariates")


class TalliedRows(Mapping[Any, Any]):
    """The columns that one call names, summed over the tally's other labels."""

    def __init__(self, columns: dict[Any, Any], counts: Array, rounded: Rounded | None) -> None:
        self._columns = columns
        #: A count for each row; or a column of counts for each column of values, in their order.
        self.counts = counts
        #: None if no value was rounded.
        self.rounded = rounded

    def __getitem__(self, name: Any) -> Any:
        return self._columns[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


class Names(NamedTuple):
    """The columns of a tally."""

    values: tuple[Any, ...]
    labels: tuple[Any, ...]


class Tallied:
    """What an analysis needs of `anomd.Tally`."""

    def _names(self) -> Names:
        raise NotImplementedError

    def _rows(self, values: Sequence[Any], labels: Sequence[Any], by: Sequence[Any]) -> TalliedRows:
        raise NotImplementedError


def _named(parameter: str, argument: Any, names: Names) -> list[Any]:
    """Return the columns that an argument names, which must be of the kind that it takes."""
    every = dict.fromkeys([*names.values, *names.labels])
    is_of_values = parameter in _VALUES
    if parameter in _VARIABLES:
        named = variables_in(argument, every)
    else:
        named = names_in(argument, every, values=is_of_values)
    if named is None:
        raise TypeError(
            f"with a tally as data, {parameter} must name its columns: it has counted "
            f"{list(names.values)} by {list(names.labels)}"
        )
    check_names(every, named)
    for name in named:
        if is_of_values and name in names.labels:
            raise ValueError(
                f"{parameter} names {name!r}, which is a label of the tally: its values are "
                f"{list(names.values)}"
            )
        if not is_of_values and name in names.values:
            raise ValueError(
                f"{parameter} names {name!r}, which the tally has counted as values: its labels "
                f"are {list(names.labels)}"
            )
    return named


def with_tallied_rows(arguments: Mapping[str, Any], tally: Tallied) -> dict[str, Any]:
    """Return a call's arguments with the tally's rows as their ``data`` and ``counts``."""
    if arguments.get("counts") is not None:
        raise ValueError("a tally has counts of its own: leave out counts=")
    if arguments.get("blocks") is not None:
        raise ValueError("a tally does not pair its rows, so it has no blocks: use strata=")
    names = tally._names()
    named = {
        parameter: _named(parameter, arguments[parameter], names)
        for parameter in (*_VALUES, *_LABELS, *_VARIABLES)
        if arguments.get(parameter) is not None
    }
    values = [name for parameter in _VALUES for name in named.pop(parameter, [])]
    has_groups = "groups" in named or "factors" in named
    if (len(values) > 1 and not has_groups) or all(arguments.get(x) is not None for x in _VALUES):
        raise ValueError(
            "a tally rounds each column of values apart, so they cannot be compared with each "
            "other: tally the values in one column, and name its labels as groups"
        )
    labels = list(dict.fromkeys(name for own in named.values() for name in own))
    rows = tally._rows(values, labels, named.get("by", []))
    return {**arguments, "data": rows, "counts": rows.counts}
