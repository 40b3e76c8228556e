"""Saying which analysis is which, where a result holds one for each column or key."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Self

import numpy as np

from .._engine.outcome import Run
from .._notes import Note
from .._notes.labels import named
from .._types import Array
from .analysis import Analysis
from .conditions.found import Located, located
from .formatting import count_of, counts_line
from .record import lazy

#: The settings that a result may also have as fields of its own.
_SETTINGS = ("measure", "center", "alpha", "equal_var", "alternative")


class Many(Analysis):
    """A result that may hold many analyses: for one key after another, one for each column."""

    columns: Any
    keys: Any
    #: What a table calls each part of a key.
    _key_names: Any
    n: Any
    n_dropped: Any
    _notes: Located
    #: The lines of the heading on subjects, and on a test that the design called for.
    _design: tuple[str, ...]

    @classmethod
    def _of(cls, run: Run, notes: Iterable[tuple[Note, Array]], **own: Any) -> Self:
        """Return a result with its `own` fields, and otherwise the run's settings and counts."""
        settings = {name: getattr(run.settings, name) for name in _SETTINGS if name in cls._stored}
        counts = {"n": run.field(run.rows["n"]), "n_dropped": run.field(run.rows["dropped"])}
        return cls(**settings | counts | run.names() | own, _notes=located(run, notes))

    @lazy
    def _names(self) -> Sequence[Any] | None:
        """The name of each analysis, or None if there is only the one."""
        keys: Sequence[Any] | None = self.keys
        columns: Sequence[Any] | None = self.columns
        if keys is None:
            return columns
        if columns is None:
            return keys
        return list(itertools.product(keys, columns))

    @property
    def _alpha(self) -> float:
        """The significance level, which a result that an early release stored may not know."""
        return 0.05 if self.settings.alpha is None else self.settings.alpha

    def _naming(self, taken: Collection[str], analyses: Array) -> dict[str, list[Any]]:
        """Return the first columns of a table whose rows are of these `analyses`, by position.
        The names of those columns avoid the ones that are `taken`."""
        table = {}
        columns_of_key = len(self.columns) if self.columns else 1
        key_of, column_of = np.divmod(analyses, columns_of_key)
        key_names = () if self.keys is None else self._key_names
        for i, name in enumerate(key_names):
            while name in taken or name in table or (name == "column" and self.columns):
                name = f"key_{name}"
            parts = [key[i] for key in self.keys] if len(key_names) > 1 else self.keys
            table[name] = [parts[k] for k in key_of.tolist()]
        if self.columns is not None:
            table["column"] = [self.columns[c] for c in column_of.tolist()]
        return table

    def _counted(self) -> str:
        """Return how many values were analysed or, of many analyses, how many those are."""
        if self._names is None:
            return counts_line(self.n, self.n_dropped)
        axes = {"key": self.keys, "column": self.columns}
        many = " × ".join(count_of(len(names), noun) for noun, names in axes.items() if names)
        dropped = np.sum(self.n_dropped)
        return f"{many} ({dropped:,} dropped values in all)" if dropped else many

    @lazy
    def notes(self) -> tuple[Note, ...]:
        """What a reader should know. Among many analyses, each names those that it is about."""
        return tuple(self._with_names(self._in_full(note), where) for note, where in self._notes)

    def _in_full(self, note: Note) -> Note:
        """Return a note with any figures that were too dear to find before it was read."""
        return note

    def _with_names(self, note: Note, analyses: Array) -> Note:
        names = self._names
        if names is None or len(analyses) == 0:
            return note
        noun = "Column" if self.keys is None else "Key"
        subject = f"{noun}s" if len(analyses) > 1 else noun
        return note._about(f"{subject} {named(names[i] for i in analyses)}")
