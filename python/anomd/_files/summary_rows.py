"""Rows that sum up others. A label raises the suspicion, and arithmetic decides."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from .._types import Array
from . import limits
from .cells import Cells, ends, is_text
from .messages import show
from .numbers import read_numbers
from .options import ReadOptions
from .statistics import MOST_DECIMALS, Statistic, agrees, decimals_of, named_by, summary_labels
from .words import fold, tidy

#: A label is not followed further once this many of its first rows sum up nothing.
_TRIES = 4
#: How many of the rows that were left out a note lists.
_MOST_LISTED = 6


@dataclass(eq=False)
class _Suspect:
    """The rows that have one label, which names a statistic, in one column."""

    position: int
    label: str
    statistic: Statistic
    #: The label that a subtotal refers to: "Shade", for "Shade Total".
    group: str | None
    rows: Array
    #: Whether the rest of its column is numbers.
    among_numbers: bool
    #: Whether the label is seldom anything but a summary's.
    plain: bool

    @property
    def first_row(self) -> int:
        return int(self.rows[0])


def without_summary_rows(cells: Cells, options: ReadOptions, notes: list[str]) -> Cells:
    # The doubtful suspects come first, since the others' sums must include any that are data.
    suspects = sorted(_suspects(cells, options), key=lambda x: x.plain or x.among_numbers)
    if not suspects:
        return cells
    table = _Rows(cells, suspects, options)
    misfits = {}
    for suspect in suspects:
        misfits[suspect] = table.misfits(suspect)
        if misfits[suspect]:
            table.aside[suspect.rows] = table.must_be_summary(suspect, misfits[suspect])
    left_out: dict[int, str] = {}
    for suspect in suspects:
        if _is_left_out(suspect, misfits[suspect], table, options, notes):
            left_out |= dict.fromkeys(suspect.rows.tolist(), suspect.label)
    if len(left_out) == cells.height:
        raise ValueError("the file has summary rows but no rows of data")
    rows = sorted(left_out)
    if rows:
        shown = rows[:_MOST_LISTED]
        listed = ", ".join(f"{show(left_out[row])} ({cells.place(row)})" for row in shown)
        more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
        notes.append(f"Left out as summing up other rows: {listed}{more}.")
    return cells.without(rows)


def _is_left_out(
    suspect: _Suspect, misfits: list[int], table: "_Rows", options: ReadOptions, notes: list[str]
) -> bool:
    """Give the verdict on a suspect. A summary with the wrong numbers is refused, and a label that
    is kept as data may get a note."""
    named_missing = suspect.label in map(tidy, options.missing)
    if named_missing and suspect.position in table.labels:
        return False  # Its rows have no label, so no analysis will use them.
    if not misfits:
        return table.is_credible(suspect)
    if table.must_be_summary(suspect, misfits):
        if not named_missing and table.would_be_used(misfits[0]):
            raise ValueError(
                f"{show(suspect.label)} ({table.cells.place(misfits[0])}) looks like a summary, "
                f"but is not the {suspect.statistic.name} of the rows above: leave it out with "
                f"--missing {show(suspect.label)}, or rename it if it is data"
            )
        return named_missing
    if table.deserves_note(suspect) and table.would_be_used(suspect.first_row):
        notes.append(
            f"{show(suspect.label)} ({table.cells.place(suspect.first_row)}) was read as data; if "
            "that row sums up the others, remove it."
        )
    return False


def _suspects(cells: Cells, options: ReadOptions) -> Iterator[_Suspect]:
    # Of the value columns, only a wide file's first can be one that numbers the rows.
    values = sorted(cells.columns.values.values())
    only_values = values[1:] if len(values) > 1 else values
    for position in sorted(cells.data.keys() - set(only_values)):
        if is_text(cells.data[position].dtype):
            yield from _suspects_in(cells, position, options)


def _suspects_in(cells: Cells, position: int, options: ReadOptions) -> Iterator[_Suspect]:
    """Yield the suspects in one column of text. Its two ends are searched first."""
    column = cells.data[position]
    sample = ends(column)
    named = summary_labels(sample)
    if named and len(sample) < len(column):
        ordinary = _ordinary_labels(cells, position, list(named), options)
        named = {label: name for label, name in named.items() if label not in ordinary}
    if not named:
        return
    others = {fold(x): x for x in sample.filter(~sample.is_in([*named])).drop_nulls().unique()}
    among_numbers = any(others) and not any(re.search(r"[^\W\d]", other) for other in others)
    # "Mean height" may close a table, but "Plot 7 N" is no count.
    found = {
        label: name
        for label, name in named.items()
        if not name.of or name.of in others or name.statistic.plain
    }
    has_subtotals = any(name.of in others for name in found.values() if name.of)
    if has_subtotals:  # They run through the table, so the whole column is searched.
        distinct = column.unique(maintain_order=True).drop_nulls().cast(pl.String)
        others = {fold(x): x for x in distinct}
        found |= {x: name for x, name in summary_labels(distinct).items() if name.of in others}
    for label, rows in _rows_by_label(column, list(found)):
        if position in cells.columns.labels.values() and _repeats(cells, rows):
            continue  # It is the label of a group.
        statistic, of = found[label]
        group = others.get(of) if of else None
        of_unknown_group = bool(of) and group is None
        if of_unknown_group and rows[0] < len(column) - limits.FOOTNOTE_ROWS:
            continue
        plain = statistic.plain and not of_unknown_group
        yield _Suspect(position, tidy(label), statistic, group, rows, among_numbers, plain)


def _rows_by_label(column: pl.Series, labels: list[str]) -> Iterator[tuple[str, Array]]:
    """Yield each of these labels with the rows that have it, in order of first appearance."""
    hits = column.is_in(labels).arg_true()
    frame = pl.DataFrame({"label": column.gather(hits).cast(pl.String), "row": hits})
    for (label,), part in frame.group_by("label", maintain_order=True):
        yield str(label), part["row"].to_numpy().astype(int)


def _ordinary_labels(
    cells: Cells, position: int, labels: list[str], options: ReadOptions
) -> set[str]:
    """Return the labels that a large table's ends show to be ordinary, such as the N of yes and no.
    They are common there, and mostly sum up nothing."""
    sample = ends(cells.data[position]).to_list()
    top, bottom = sample[: limits.END_ROWS], sample[limits.END_ROWS :]
    common = {x for x in labels if top.count(x) >= _TRIES or 2 * bottom.count(x) > len(bottom)}
    if not common:
        return common
    head = cells.without(pl.int_range(limits.END_ROWS, cells.height, eager=True))
    suspects = list(_suspects(head, options))
    if not suspects:
        return common
    try:
        table = _Rows(head, suspects, options)
    except ValueError:  # The rows below may settle how to read the numbers.
        return set()
    fitting = {x.label for x in suspects if 2 * len(table.misfits(x)) <= len(x.rows)}
    return {label for label in common if tidy(label) not in fitting}


def _repeats(cells: Cells, rows: Array) -> bool:
    """Whether two of these rows in succession have all their labels in common."""
    pairs = rows[:-1][np.diff(rows) == 1][:_TRIES].tolist()
    labels = cells.columns.labels.values()
    return any(all(cells.text(i, at) == cells.text(i + 1, at) for at in labels) for i in pairs)


class _Rows:
    """A table's numbers, with the rows that are taken for summaries set aside."""

    def __init__(self, cells: Cells, suspects: list[_Suspect], options: ReadOptions) -> None:
        self.cells = cells
        self.labels = list(cells.columns.labels.values())
        #: Whether each row is set aside: as bytes, which can be searched from a row, and as an
        #: array over the same memory.
        self._aside_bytes = bytearray(cells.height)
        self.aside = np.frombuffer(self._aside_bytes, bool)
        data = dict(cells.data)
        for suspect in suspects:
            self.aside[suspect.rows] = True
            if suspect.position in cells.columns.values.values():
                text = data[suspect.position].cast(pl.String).clone()
                data[suspect.position] = text.scatter(suspect.rows, None)
        columns = read_numbers(replace(cells, data=data), options, [])
        # Where summary rows cross a summary column, the corner could be either's.
        no_summaries = [column for column in columns if named_by(column.name) is None]
        if no_summaries:
            columns = no_summaries
        self.positions = [cells.columns.values[column.name] for column in columns]
        #: A row for each of those columns.
        self.values = np.array([column.cast(pl.Float64).to_numpy() for column in columns])

    def misfits(self, suspect: _Suspect) -> list[int]:
        """Return the rows that are not what their label says."""
        rows: list[int] = []
        for tried, row in enumerate(map(int, suspect.rows), 1):
            if not any(self._fits(suspect, row, scope) for scope in self._scopes(suspect, row)):
                rows.append(row)
            if len(rows) >= _TRIES and 2 * len(rows) > tried:
                return [*rows, *suspect.rows[tried:].tolist()]
        return rows

    def is_credible(self, suspect: _Suspect) -> bool:
        """Whether a suspect's agreement is more than the luck of a subject named Max."""
        if suspect.plain or suspect.among_numbers or suspect.group:
            return True
        row = suspect.first_row
        if self.aside[max(row - 1, 0) : row + 2].sum() > 1:  # It is next to another summary.
            return True
        return len(suspect.rows) == 1 and self._closes(row) and not self._keys(suspect, row)

    def must_be_summary(self, suspect: _Suspect, misfits: list[int]) -> bool:
        """Whether a suspect cannot be taken for data, though the arithmetic fails."""
        if len(suspect.rows) > 1:
            mostly_fits = 2 * len(misfits) <= len(suspect.rows)
            out_of_place = suspect.among_numbers and suspect.position not in self.labels
            return suspect.plain and (mostly_fits or out_of_place)
        if suspect.plain and (suspect.among_numbers or suspect.group):
            return True
        row = misfits[0]
        if not self._closes(row):
            return False
        follows_summary = row > 0 and self.aside[row - 1]
        of_no_group = not self._keys(suspect, row)
        if follows_summary or (suspect.plain and of_no_group):
            return True
        # A column left of the values numbers the rows. One to their right may hold remarks.
        return suspect.among_numbers and (suspect.position < max(self.positions) or of_no_group)

    def deserves_note(self, suspect: _Suspect) -> bool:
        """Whether a user might be surprised that a suspect is read as data."""
        row = suspect.first_row
        if len(suspect.rows) > 1:
            return suspect.plain and suspect.among_numbers
        if self._keys(suspect, row):
            return suspect.plain and self._closes(row)
        could_be_person = suspect.statistic.name in ("minimum", "maximum")
        return suspect.plain or (self._closes(row) and not could_be_person)

    def would_be_used(self, row: int) -> bool:
        labelled = all(self.cells.text(row, position) for position in self.labels)
        return labelled and not np.isnan(self.values[:, row]).all()

    def _closes(self, row: int) -> bool:
        """Whether no row of data follows this one."""
        return self._aside_bytes.find(0, row + 1) < 0

    def _keys(self, suspect: _Suspect, row: int) -> dict[int, Any]:
        """Return, by position, the labels of the group that a row would sum up."""
        own = (at for at in self.labels if at != suspect.position and self.cells.text(row, at))
        keys = {at: self.cells.data[at][row] for at in own}
        if suspect.group:
            keys[suspect.position] = suspect.group
        return keys

    def _data_rows(self, start: int, stop: int, keys: dict[int, Any]) -> Array:
        """Return the rows of data in a range that have these labels."""
        mask = ~self.aside[start:stop]
        for at, key in keys.items():
            mask &= (self.cells.data[at][start:stop] == key).fill_null(False).to_numpy()
        return start + np.flatnonzero(mask)

    def _scopes(self, suspect: _Suspect, row: int) -> Iterator[Array]:
        """Yield the sets of rows that a row may sum up, the cheapest first."""
        keys = self._keys(suspect, row)
        if keys and len(self._data_rows(row + 1, row + 2, keys)):
            return  # Its group goes on.
        end = self._aside_bytes.rfind(0, 0, row) + 1  # just after the last row of data above
        if end == 0:  # It is a total above its table.
            yield self._data_rows(row, self.cells.height, keys)
            return
        after_last_summary = self._aside_bytes.rfind(1, 0, end) + 1
        yield self._data_rows(after_last_summary, end, keys)
        yield self._data_rows(0, end, keys)
        if keys and self._closes(row):
            yield self._data_rows(0, end, {})
        for at in self.cells.columns.spare + self.cells.columns.unnamed:
            if at != suspect.position and self.cells.text(row, at):
                yield self._data_rows(0, end, keys | {at: self.cells.data[at][row]})

    def _fits(self, suspect: _Suspect, row: int, scope: Array) -> bool:
        """Whether each of a row's values is the suspect's statistic of the rows in the `scope`."""
        present = np.flatnonzero(~np.isnan(self.values[:, row]))
        fewest = 1 if suspect.group else 2
        if len(present) == 0 or len(scope) < fewest:
            return False
        return all(self._cell_fits(suspect.statistic, row, int(i), scope) for i in present)

    def _cell_fits(self, statistic: Statistic, row: int, column: int, scope: Array) -> bool:
        shown, summed = self.values[column, row], self.values[column, scope]
        if not agrees(shown, statistic, summed, decimals_of(shown)):
            return False
        if agrees(shown, statistic, summed, MOST_DECIMALS):
            return True
        # As a number, 5.50 has lost a digit that its spelling keeps. But 5,000 may be whole.
        text = self.cells.spelling(row, self.positions[column]).strip()
        ends_in_zero = re.search(r"[.,](\d*0)$", text)
        if ends_in_zero is None:
            return True
        decimals = len(ends_in_zero[1])
        may_be_thousands = decimals == 3 and abs(shown) >= 1000
        return bool(may_be_thousands or agrees(shown, statistic, summed, decimals))
