"""Several files as one table. Each is read as it would be alone, and then held to the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from .._types import Progress
from .columns import AbsentColumn
from .conventions import Conventions
from .file_notes import FileNotes
from .joining import JoinedLabels, JoinedValues
from .labels import cleaned_apart
from .messages import listing, show
from .paths import Files
from .request import Request
from .stages import NoRows, read_stages
from .table import Table
from .words import fold

#: One file's columns, under the names that the first file gave them.
Part = dict[str, pl.Series]


class Stack:
    """Reads files one at a time, and keeps only what is needed to check the next."""

    def __init__(self, files: Files, request: Request) -> None:
        self._files = files
        self._request = request
        self._notes = FileNotes()
        self._latest_notes: tuple[str, ...] = ()
        self.values: dict[str, JoinedValues] = {}
        self.labels: dict[str, JoinedLabels] = {}
        #: Whether every file so far has a typed format.
        self.all_typed = True
        #: The first file with rows, the first with a decimal comma, and the first whose decimal
        #: point was a guess, with its cell.
        self._first_path: str | None = None
        self._with_comma: str | None = None
        self._with_guessed_point: str | None = None

    def parts(self, progress: Progress = None) -> Iterator[Part]:
        """Yield the columns of each file that has rows."""
        files = self._files
        for index, path in enumerate(files.paths):
            if progress is not None:
                progress(index / len(files.paths))
            try:
                part = self._admit(_read(path, files.folder_labels[index], self._request), path)
            except ValueError as error:
                if files.is_single:
                    raise
                if not isinstance(error, NoRows):
                    raise ValueError(f"{path}: {error}") from None
                self._notes.add(path, ["There are column names but no rows of data."])
                continue
            yield part
            del part  # The next file should not have to share the memory with this.
        if self._first_path is None:
            raise ValueError("the files have column names but no rows of data")

    def notes(self) -> tuple[str, ...]:
        if self._files.is_single:
            return self._latest_notes
        return (*self._files.notes, *self._notes.lines())

    def _admit(self, table: Table, path: str) -> Part:
        if self._first_path is None:
            self._first_path = path
            self.values = {name: JoinedValues(name) for name in table.values}
            self.labels = {name: JoinedLabels(name, self._request.options) for name in table.labels}
        if len(table.labels) != len(self.labels):
            raise ValueError(f"either it or {self._first_path} has a weight variable, but not both")
        self._check_decimal_marks(table.conventions, path)
        self.all_typed &= table.conventions.typed
        self._notes.add(path, table.notes)
        self._latest_notes = table.notes
        joined: Mapping[str, JoinedValues | JoinedLabels] = {**self.values, **self.labels}
        own_names = self._matched(table.values, list(self.values), self._request.values is not None)
        own_names |= self._matched(table.labels, list(self.labels), in_order=True)
        return {
            name: column.admit(table.data[own_names[name]], path, table.conventions)
            for name, column in joined.items()
        }

    def _matched(self, own: Sequence[str], first: list[str], in_order: bool) -> dict[str, str]:
        """Return this file's name for each of the first file's columns. A column that was given by
        its number must have one name too."""
        if not in_order:
            places = {name: place for place, name in enumerate(first)}
            folded = {fold(name): place for name, place in places.items()}
            own = sorted(own, key=lambda name: places.get(name, folded.get(fold(name), len(first))))
        if list(map(fold, own)) == list(map(fold, first)):
            return dict(zip(first, own, strict=True))
        lacking = [name for name in first if fold(name) not in set(map(fold, own))]
        extra = [name for name in own if fold(name) not in set(map(fold, first))]
        if lacking and not extra:
            raise ValueError(f"no column {show(lacking[0])}, which {self._first_path} has")
        if extra and not lacking:
            raise ValueError(f"column {show(extra[0])} is not in {self._first_path}")
        raise ValueError(
            f"it has {listing(extra or own)} where {self._first_path} has "
            f"{listing(lacking or first)}: files are stacked by the names of their columns"
        )

    def _check_decimal_marks(self, conventions: Conventions, path: str) -> None:
        """Each file may have its own mark, if its own numbers show it."""
        if conventions.decimal_comma and self._with_comma is None:
            self._with_comma = path
        if conventions.guessed_point and self._with_guessed_point is None:
            self._with_guessed_point = f"{conventions.guessed_point} of {path}"
        if self._with_comma and self._with_guessed_point:
            raise ValueError(
                f"the point in {self._with_guessed_point} could separate thousands, since "
                f"{self._with_comma} has decimal commas: give --decimal comma if it does, or else "
                "write the files alike"
            )


def name_in_folders(name: str, folder_labels: Mapping[str, Any]) -> str | None:
    """Return the folders' own name for a column, if they have it."""
    if name in folder_labels:
        return name
    return next((own for own in folder_labels if fold(own) == fold(name)), None)


def _read(path: str, folder_labels: Mapping[str, Any], request: Request) -> Table:
    """Read one file. A column of labels that it lacks may be in the names of its folders."""
    try:
        return read_stages(path, request)
    except AbsentColumn as absent:
        name = name_in_folders(absent.column, folder_labels)
        if name is None or absent.column not in request.labels:
            raise
        place = request.labels.index(absent.column)
    others = [*request.labels[:place], *request.labels[place + 1 :]]
    table = _read(path, folder_labels, replace(request, labels=others))
    if name in table.frame.columns:
        raise ValueError(f"column {show(name)} is named twice: each role needs its own column")
    notes = list(table.notes)
    label = pl.Series(name, [folder_labels[name]])
    label = cleaned_apart(label, "a folder's name", request.options, notes)
    frame = table.frame.hstack([label.new_from_index(0, table.frame.height)])
    labels = (*table.labels[:place], name, *table.labels[place:])
    return replace(table, frame=frame, data=frame, labels=labels, notes=tuple(notes))


def read_stacked(files: Files, request: Request) -> Table:
    """Return all the files' rows, end to end."""
    if files.is_single:
        try:
            return read_stages(files.paths[0], request)
        except (AbsentColumn, NoRows) as error:  # Only a stack can get past these.
            raise ValueError(str(error)) from None
    stack = Stack(files, request)
    parts = list(stack.parts())
    joined: Mapping[str, JoinedValues | JoinedLabels] = {**stack.values, **stack.labels}
    data = {name: own.whole([part.pop(name) for part in parts]) for name, own in joined.items()}
    # Columns that were pooled under their headings differ in length.
    height = max(map(len, data.values()))
    frame = pl.DataFrame(
        {name: own.extend_constant(None, height - len(own)) for name, own in data.items()}
    )
    is_pooled = any(len(column) < height for column in data.values())
    return Table(
        frame,
        values=tuple(stack.values),
        labels=tuple(stack.labels),
        notes=stack.notes(),
        data=data if is_pooled else frame,
        conventions=Conventions(typed=stack.all_typed),
    )
