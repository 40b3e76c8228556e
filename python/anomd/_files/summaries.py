"""Rows and columns that sum up others. A label raises the suspicion, and arithmetic decides."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from . import limits
from .cells import Cells, ends, is_text
from .numbers import read_numbers
from .options import ReadOptions
from .statistics import Statistic, agrees, decimals_of, named_by, summary_labels
from .words import fold, listing, show, tidy

_TRIES = 4  # A label whose first rows sum up nothing is not followed further.


@dataclass(eq=False)
class _Suspect:
    """The rows that have one label in one column."""

    position: int
    label: str
    statistic: Statistic
    group: str | None  # the label that "Shade Total" refers to
    rows: Any
    odd: bool  # the rest of its column is numbers
    plain: bool  # the label is seldom anything but a summary's


def without_summary_rows(cells: Cells, options: ReadOptions, notes: list[str]) -> Cells:
    suspects = sorted(_suspects(cells, options), key=lambda suspect: suspect.plain or suspect.odd)
    if not suspects:
        return cells
    table = _Rows(cells, suspects, options)
    wrong = {}
    for suspect in suspects:
        if misfits := table.misfits(suspect):
            wrong[suspect] = misfits
            # Those that look like data count towards the summaries that remain to be checked.
            table.aside[suspect.rows] = table.must_be_summary(suspect, misfits)
    left_out: dict[int, str] = {}
    for suspect in suspects:
        row, named = int(suspect.rows[0]), suspect.label in map(tidy, options.missing)
        if named and suspect.position in cells.columns.labels.values():
            continue  # Its rows have no label, so no analysis will use them.
        if suspect not in wrong:
            if table.is_credible(suspect):
                left_out |= dict.fromkeys(suspect.rows.tolist(), suspect.label)
        elif table.must_be_summary(suspect, wrong[suspect]):
            if named:
                left_out |= dict.fromkeys(suspect.rows.tolist(), suspect.label)
            elif table.would_be_used(row := wrong[suspect][0]):
                raise ValueError(
                    f"{show(suspect.label)} ({cells.place(row)}) looks like a summary, but is not "
                    f"the {suspect.statistic.name} of the rows above: leave it out with --missing "
                    f"{show(suspect.label)}, or rename it if it is data"
                )
        elif table.deserves_note(suspect) and table.would_be_used(row):
            notes.append(
                f"{show(suspect.label)} ({cells.place(row)}) was read as data; if that row sums up "
                "the others, remove it."
            )
    if len(left_out) == cells.height:
        raise ValueError("the file has summary rows but no rows of data")
    if rows := sorted(left_out):
        listed = ", ".join(f"{show(left_out[row])} ({cells.place(row)})" for row in rows[:6])
        more = f" and {len(rows) - 6:,} more" if len(rows) > 6 else ""
        notes.append(f"Left out as summing up other rows: {listed}{more}.")
    return cells.without(rows)


def _suspects(cells: Cells, options: ReadOptions) -> Iterator[_Suspect]:
    # Of the value columns, only a wide file's first can be one that numbers the rows.
    values = sorted(cells.columns.values.values())
    for position in sorted(cells.data.keys() - set(values[len(values) > 1 :])):
        column = cells.data[position]
        if not is_text(column.dtype):
            continue
        sample = ends(column)
        named = summary_labels(sample)
        if named and len(sample) < len(column):
            common = _categories(cells, position, list(named), options)
            named = {label: name for label, name in named.items() if label not in common}
        if not named:
            continue
        others = {fold(x): x for x in sample.filter(~sample.is_in([*named])).drop_nulls().unique()}
        odd = any(others) and not any(re.search(r"[^\W\d]", other) for other in others)
        # "Mean height" may close a table, but "Plot 7 N" is no count.
        found = {x: (s, of) for x, (s, of) in named.items() if not of or of in others or s.plain}
        if any(of in others for _, of in found.values() if of):  # Subtotals run through the table.
            distinct = column.unique(maintain_order=True).drop_nulls().cast(pl.String)
            others = {fold(x): x for x in distinct}
            found |= {x: name for x, name in summary_labels(distinct).items() if name[1] in others}
        hits = column.is_in(list(found)).arg_true()
        frame = pl.DataFrame({"label": column.gather(hits).cast(pl.String), "row": hits})
        for key, part in frame.group_by("label", maintain_order=True):
            statistic, of = found[label := str(key[0])]
            rows, group = part["row"].to_numpy().astype(int), others.get(of) if of else None
            is_group = position in cells.columns.labels.values() and _repeats(cells, rows)
            if is_group or (of and not group and rows[0] < len(column) - limits.FOOTNOTE_ROWS):
                continue
            plain = statistic.plain and (not of or group is not None)
            yield _Suspect(position, tidy(label), statistic, group, rows, odd, plain)


def _categories(cells: Cells, position: int, labels: list[str], options: ReadOptions) -> set[str]:
    """The labels that a large table's ends show to be ordinary, such as the N of yes and no."""
    sample = ends(cells.data[position]).to_list()
    top, bottom = sample[: limits.END_ROWS], sample[limits.END_ROWS :]
    common = {x for x in labels if top.count(x) >= _TRIES or 2 * bottom.count(x) > len(bottom)}
    head = cells.without(pl.int_range(limits.END_ROWS, cells.height, eager=True))
    if common and (suspects := list(_suspects(head, options))):
        try:
            table = _Rows(head, suspects, options)
        except ValueError:  # The rows below may settle how to read the numbers.
            return set()
        fitting = {s.label for s in suspects if 2 * len(table.misfits(s)) <= len(s.rows)}
        return {label for label in common if tidy(label) not in fitting}
    return common


def _repeats(cells: Cells, rows: Any) -> bool:
    """Whether two of these rows in succession have all their labels in common."""
    pairs = rows[:-1][np.diff(rows) == 1][:_TRIES].tolist()
    labels = cells.columns.labels.values()
    return any(all(cells.text(i, at) == cells.text(i + 1, at) for at in labels) for i in pairs)


class _Rows:
    """A table's numbers, with the rows that are taken for summaries set aside."""

    def __init__(self, cells: Cells, suspects: list[_Suspect], options: ReadOptions) -> None:
        self.cells, self.labels = cells, list(cells.columns.labels.values())
        self._flags = bytearray(cells.height)  # Unlike an array, it can be searched from a row.
        self.aside = np.frombuffer(self._flags, bool)
        data = dict(cells.data)
        for suspect in suspects:
            self.aside[suspect.rows] = True
            if suspect.position in cells.columns.values.values():
                text = data[suspect.position].cast(pl.String).clone()
                data[suspect.position] = text.scatter(suspect.rows, None)
        columns = read_numbers(replace(cells, data=data), options, [])
        # Where summary rows cross a summary column, the corner could be either's.
        columns = [column for column in columns if not named_by(column.name)] or columns
        self.positions = [cells.columns.values[column.name] for column in columns]
        self.values = np.array([column.cast(pl.Float64).to_numpy() for column in columns])

    def misfits(self, suspect: _Suspect) -> list[int]:
        """The rows that are not what their label says."""
        rows: list[int] = []
        for tried, row in enumerate(map(int, suspect.rows), 1):
            if not any(self._fits(suspect, row, scope) for scope in self._scopes(suspect, row)):
                rows.append(row)
            if len(rows) >= _TRIES and 2 * len(rows) > tried:
                return [*rows, *suspect.rows[tried:].tolist()]
        return rows

    def is_credible(self, suspect: _Suspect) -> bool:
        """Whether its agreement is more than the luck of a subject named Max."""
        row = int(suspect.rows[0])
        beside = self.aside[max(row - 1, 0) : row + 2].sum() > 1
        closes = len(suspect.rows) == 1 and self._closes(row) and not self._keys(suspect, row)
        return bool(suspect.plain or suspect.odd or suspect.group or beside or closes)

    def must_be_summary(self, suspect: _Suspect, misfits: list[int]) -> bool:
        """Whether it cannot be taken for data, though the arithmetic fails."""
        row, count = misfits[0], len(suspect.rows)
        if count > 1:
            mostly = suspect.plain and 2 * len(misfits) <= count
            return mostly or (suspect.odd and suspect.plain and suspect.position not in self.labels)
        if suspect.plain and (suspect.odd or suspect.group):
            return True
        after_summary = row > 0 and self.aside[row - 1]
        alone = (suspect.plain and not self._keys(suspect, row)) or after_summary
        # Its column numbers the rows, and is not a column of remarks.
        unlabelled = suspect.position < max(self.positions) or not self._keys(suspect, row)
        return bool(self._closes(row) and (alone or (suspect.odd and unlabelled)))

    def deserves_note(self, suspect: _Suspect) -> bool:
        """Whether a user might be surprised that it is data."""
        row = int(suspect.rows[0])
        if len(suspect.rows) > 1:
            return suspect.plain and suspect.odd
        if self._keys(suspect, row):
            return suspect.plain and self._closes(row)
        is_name = suspect.statistic.name in ("minimum", "maximum")
        return suspect.plain or (self._closes(row) and not is_name)

    def would_be_used(self, row: int) -> bool:
        labelled = all(self.cells.text(row, position) for position in self.labels)
        return labelled and not np.isnan(self.values[:, row]).all()

    def _closes(self, row: int) -> bool:
        return self._flags.find(0, row + 1) < 0

    def _keys(self, suspect: _Suspect, row: int) -> dict[int, Any]:
        """The labels of the group that a row would sum up."""
        own = (at for at in self.labels if at != suspect.position and self.cells.text(row, at))
        keys = {at: self.cells.data[at][row] for at in own}
        return keys | ({suspect.position: suspect.group} if suspect.group else {})

    def _scopes(self, suspect: _Suspect, row: int) -> Iterator[Any]:
        """The sets of rows that a row may sum up, the cheapest first."""
        data, keys = self.cells.data, self._keys(suspect, row)

        def rows(start: int, stop: int, keys: dict[int, Any]) -> Any:
            mask = ~self.aside[start:stop]
            for at, key in keys.items():
                mask &= (data[at][start:stop] == key).fill_null(False).to_numpy()
            return start + np.flatnonzero(mask)

        if keys and len(rows(row + 1, row + 2, keys)):
            return  # Its group goes on.
        end = self._flags.rfind(0, 0, row) + 1
        if not end:
            yield rows(row, self.cells.height, keys)  # a total above its table
            return
        yield rows(self._flags.rfind(1, 0, end) + 1, end, keys)
        yield rows(0, end, keys)
        if keys and self._closes(row):
            yield rows(0, end, {})
        for at in self.cells.columns.spare + self.cells.columns.unnamed:
            if at != suspect.position and self.cells.text(row, at):
                yield rows(0, end, keys | {at: data[at][row]})

    def _fits(self, suspect: _Suspect, row: int, scope: Any) -> bool:
        present = np.flatnonzero(~np.isnan(self.values[:, row]))
        if not len(present) or len(scope) < (1 if suspect.group else 2):
            return False
        for i in present:
            shown, x = self.values[i, row], self.values[i, scope]
            if not agrees(shown, suspect.statistic, x, decimals_of(shown)):
                return False
            if not agrees(shown, suspect.statistic, x, 15):
                # As a number, 5.50 has lost a digit. But 5,000 may be a whole number.
                text = self.cells.spelling(row, self.positions[i]).strip()
                digits = re.search(r"[.,](\d*0)$", text)
                if (
                    digits
                    and (len(digits[1]) != 3 or abs(shown) < 1000)
                    and not agrees(shown, suspect.statistic, x, len(digits[1]))
                ):
                    return False
        return True


def without_summary_columns(
    columns: list[pl.Series], cells: Cells, notes: list[str]
) -> list[pl.Series]:
    """Leave out a wide file's outer columns that sum up the others in every row."""
    names = [named_by(column.name) for column in columns]
    suspect = [name is not None and (not name[1] or name[0].plain) for name in names]
    groups = [i for i in range(len(columns)) if not suspect[i]]
    if len(groups) in (0, len(columns)):
        return columns
    sample = np.array([ends(column).cast(pl.Float64).to_numpy() for column in columns])
    left_out = []
    for i, (column, name) in enumerate(zip(columns, names, strict=True)):
        if name is None or not suspect[i] or groups[0] < i < groups[-1]:
            continue
        statistic, fits = name[0], np.zeros(1, bool)
        # The first column may number the rows.
        for others in (groups, groups[1:]):
            if len(others) > 1 and _matches(sample[i], statistic, sample[others]).mean() > 0.5:
                whole = np.array([columns[j].cast(pl.Float64).to_numpy() for j in (i, *others)])
                found = _matches(whole[0], statistic, whole[1:])
                fits = found if found.mean() > fits.mean() else fits
        if fits.all():
            left_out.append(column.name)
        elif statistic.plain and fits.any():
            row = int(column.is_not_null().arg_true()[int(fits.argmin())])
            raise ValueError(
                f"column {show(column.name)} is the {statistic.name} of the others in most rows, "
                f"but not in {cells.place(row)}: name the groups with --value"
            )
        elif statistic.plain and not name[1] and i > groups[-1]:
            notes.append(
                f"Column {show(column.name)} is not the {statistic.name} of the others, and was "
                "read as a group; if it is none, name the groups with --value."
            )
    if left_out:
        notes.append(f"Left out as summing up other columns: {listing(left_out)}.")
    return [column for column in columns if column.name not in left_out]


def _matches(shown: Any, statistic: Statistic, others: Any) -> Any:
    """For each row that has a value, whether it is the statistic of the other columns."""
    present = ~np.isnan(shown)
    if not present.any():
        return np.zeros(1, bool)
    return agrees(shown[present], statistic, others[:, present].T, decimals_of(shown))
