"""One column across several files. Each file's part must mean what the earlier parts meant.

The parts have no names, since Polars would read one such as "^y$" as a pattern.
"""

import re
from typing import Any

import polars as pl

from .._input.label_order import merged_levels
from .cells import is_text
from .conventions import Conventions
from .labels import case_keys
from .messages import listing, show
from .options import ReadOptions
from .stacked import too_large

#: A number, apart from the zeros that one program writes around it and another does not.
_PADDED_NUMBER = re.compile(r"(?P<sign>-?)0*(?P<whole>[0-9]+)(?:[.,]0+|[.,](?P<fraction>[0-9]+))?")
_FINEST_FIRST = ("ns", "us", "ms")


class _Joined:
    """What columns of values and of labels have in common."""

    def __init__(self, name: str) -> None:
        self.name = name
        #: What the column holds, in a message's words, and the first file that showed it.
        self._first: tuple[str, str] | None = None

    def _check_holds(self, what: str, path: str) -> None:
        if self._first is None:
            self._first = (what, path)
        earlier, earlier_path = self._first
        if what != earlier:
            raise ValueError(
                f"column {show(self.name)} has {what}, but in {earlier_path} it has {earlier}: "
                "write it alike in every file"
            )

    def _end_to_end(self, parts: list[pl.Series]) -> pl.Series:
        """Join parts of one kind in a type that holds them all. One that is all null has any."""
        types = [part.dtype for part in parts if part.count()] or [parts[0].dtype]
        if isinstance(types[0], pl.Datetime | pl.Duration):
            common = min(types, key=lambda own: _FINEST_FIRST.index(own.time_unit))  # type: ignore[attr-defined]
        else:
            empties = [pl.Series(dtype=own).to_frame() for own in dict.fromkeys(types)]
            common = pl.concat(empties, how="vertical_relaxed").dtypes[0]
        nulls = pl.Series(dtype=common)
        return pl.concat(
            part.cast(common) if part.count() else nulls.extend_constant(None, len(part))
            for part in parts
        )


def _kind_of(column: pl.Series) -> str:
    dtype = column.dtype
    if is_text(dtype):
        return "text"
    if dtype.is_decimal():
        return "decimals"
    if dtype.is_numeric():
        return "numbers"
    if isinstance(dtype, pl.Datetime):
        return f"times in {dtype.time_zone or 'no time zone'}"
    return f"{dtype.base_type()} values"


class JoinedValues(_Joined):
    def admit(self, column: pl.Series, path: str, conventions: Conventions) -> pl.Series:
        """Check one file's part of the column, and return it."""
        if column.count():
            self._check_holds(_scale_of(column, conventions.units.get(column.name)), path)
        return column.alias("")

    def whole(self, parts: list[pl.Series]) -> pl.Series:
        return self._end_to_end(parts)


def _scale_of(column: pl.Series, unit: str | None) -> str:
    if isinstance(column.dtype, pl.Enum):
        return f"the ordered levels {listing(column.dtype.categories.to_list())}"
    if column.dtype == pl.Duration:
        return "durations"
    # The reader keeps integers only where doubles would lose digits.
    numbers = "whole numbers beyond 2**53" if column.dtype.is_integer() else "numbers"
    return f"plain {numbers}" if unit is None else f"{numbers} in {show(unit)}"


class JoinedLabels(_Joined):
    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name)
        self._label_case = options.label_case
        #: Each label of text, in the order in which they were met, with its first file.
        self._paths: dict[str, str] = {}
        #: The first label with each spelling but for letter case, and the first with each number.
        self._by_case: dict[str, str] = {}
        self._by_number: dict[str, str] = {}
        self._declared_orders: dict[tuple[str, ...], None] = {}
        self._all_typed = True
        self._has_floats = False
        self._has_large_integers = False

    def admit(self, column: pl.Series, path: str, conventions: Conventions) -> pl.Series:
        """Check one file's part of the column, and return it as the earlier files spell it."""
        categories = conventions.categories.get(column.name)
        column = column.alias("")
        if column.count():
            self._check_holds(f"{_kind_of(column)} as labels", path)
            if is_text(column.dtype):
                column = self._admit_text(column, path, conventions.typed, categories)
            elif column.dtype.is_numeric():
                self._check_digits(column)
        return column

    def _check_digits(self, column: pl.Series) -> None:
        self._has_floats |= column.dtype.is_float()
        self._has_large_integers |= too_large(column)
        if self._has_floats and self._has_large_integers:
            raise ValueError(
                f"column {show(self.name)} has floats in one file, and in another whole numbers "
                "too large for them: write it alike in every file"
            )

    def _admit_text(
        self, column: pl.Series, path: str, typed: bool, categories: list[str] | None
    ) -> pl.Series:
        dtype = column.dtype
        if isinstance(dtype, pl.Enum):
            labels = dtype.categories
        else:
            labels = column.unique().drop_nulls().cast(pl.String).sort()
        spellings = self._spellings(labels)
        self._check_numbers(labels.to_list())
        for label in spellings.values():
            self._paths.setdefault(label, path)
        self._all_typed &= typed
        if typed and isinstance(dtype, pl.Enum):
            declared = labels.to_list() if categories is None else categories
            self._declared_orders[tuple(spellings.get(label, label) for label in declared)] = None
        respelled = {label: first for label, first in spellings.items() if label != first}
        return column.cast(pl.String).replace(respelled) if respelled else column

    def _spellings(self, labels: pl.Series) -> dict[str, str]:
        """Return how each label is to be spelled. Letter case is settled as within one file."""
        if self._label_case == "keep":
            return {label: label for label in labels}
        spellings = {}
        for label, key in zip(labels, case_keys(labels), strict=True):
            first = self._by_case.setdefault(key, label)
            if first != label and self._label_case is None:
                raise ValueError(
                    f"{self._both(label, first)} differ only in letter case: give --label-case "
                    "fold to join them or --label-case keep to keep them apart"
                )
            spellings[label] = first
        return spellings

    def _check_numbers(self, labels: list[str]) -> None:
        """Refuse a new label such as 1.0 if an earlier file wrote 1. A file that has both shows
        that they are two labels."""
        own = set(labels)
        for label in labels:
            match = _PADDED_NUMBER.fullmatch(label)
            if match is None or label in self._paths:
                continue
            number = f"{match['sign']}{match['whole']}.{match['fraction'] or ''}"
            first = self._by_number.setdefault(number, label)
            if first not in own:
                raise ValueError(
                    f"{self._both(label, first)} are one number, but would be two labels: write "
                    "it alike in every file"
                )

    def _both(self, label: str, earlier: str) -> str:
        where = self._paths.get(earlier, "the same file")
        return f"{show(label)} in column {show(self.name)} and {show(earlier)} in {where}"

    def _text_in_order(self) -> list[str]:
        """Return the labels that are text, in the order that one file of all the rows would give
        them: as declared or else sorted in a typed format, and otherwise as they first appear."""
        if not self._all_typed:
            return list(self._paths)
        orders = [*map(list, self._declared_orders), *([label] for label in self._paths)]
        return [label for label in merged_levels(orders) if label in self._paths]

    def as_in_whole(self, labels: list[Any]) -> dict[Any, Any]:
        """Return each of a tally's sorted `labels` as `whole` would give it, and in that order."""
        if self._paths:
            return {label: label for label in self._text_in_order()}
        return {label: float(label) if self._has_floats else label for label in labels}

    def whole(self, parts: list[pl.Series]) -> pl.Series:
        if not self._paths:
            return self._end_to_end(parts)
        dtype = pl.Enum(self._text_in_order())
        return pl.concat(part.cast(pl.String).cast(dtype) for part in parts)
