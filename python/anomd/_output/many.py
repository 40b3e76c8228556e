"""Saying which analysis is which, where a result holds one for each column or key."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Self

import numpy as np

from .._engine.execution import Run
from .._types import Array
from .notes import located, named
from .record import Tabular, lazy

_SETTINGS = ("measure", "center", "alpha", "equal_var", "alternative")


def counts_line(n: int, n_dropped: int) -> str:
    return f"n = {n:,}" + (f" ({n_dropped:,} dropped)" if n_dropped else "")


class Many(Tabular):
    """A result that may hold many analyses: for one key after another, one for each column."""

    columns: Any
    keys: Any
    _key_names: Any
    n: Any
    n_dropped: Any
    #: Each note, with the positions of the analyses that it is about.
    _notes: Any
    #: The lines of the heading on subjects, and on a test that the design called for.
    _design: tuple[str, ...]

    @classmethod
    def _of(cls, run: Run, notes: Iterable[tuple[str, Array]], **own: Any) -> Self:
        """Return a result with its `own` fields, and otherwise the run's settings and counts."""
        settings = {name: getattr(run.settings, name) for name in _SETTINGS if name in cls._stored}
        counts = {"n": run.field(run.rows["n"]), "n_dropped": run.field(run.rows["dropped"])}
        return cls(**settings | counts | run.names() | own, _notes=located(run, notes))

    @lazy
    def _names(self) -> Sequence[Any] | None:
        """Of each analysis; None if there is only the one."""
        if self.keys is None or self.columns is None:
            return self.keys or self.columns  # type: ignore[no-any-return]
        return list(itertools.product(self.keys, self.columns))

    def _naming(self, taken: Collection[str], analyses: Array) -> dict[str, list[Any]]:
        """Return the first columns of a table whose rows are of these `analyses`, by position.
        Their names avoid those `taken`."""
        table = {}
        key_of, column_of = np.divmod(analyses, len(self.columns or [None]))
        for i, name in enumerate(self._key_names or ()):
            while name in taken or name in table or (name == "column" and self.columns):
                name = f"key_{name}"
            parts = [key[i] for key in self.keys] if len(self._key_names) > 1 else self.keys
            table[name] = [parts[k] for k in key_of.tolist()]
        if self.columns is not None:
            table["column"] = [self.columns[c] for c in column_of.tolist()]
        return table

    def _counted(self) -> str:
        """Return how many values were analysed or, of many analyses, how many those are."""
        if self._names is None:
            return counts_line(self.n, self.n_dropped)
        counts = [(self.keys, "key"), (self.columns, "column")]
        many = " × ".join(f"{len(x):,} {word}{'s' * (len(x) > 1)}" for x, word in counts if x)
        dropped = np.sum(self.n_dropped)
        return many + (f" ({dropped:,} dropped values in all)" if dropped else "")

    @lazy
    def notes(self) -> tuple[str, ...]:
        """What a reader should know. Among many analyses, each names those that it is about."""
        word, names = "Column" if self.keys is None else "Key", self._names
        return tuple(
            f"{word}{'s' * (len(where) > 1)} {named(names[i] for i in where)}: {note}"
            if names is not None and len(where)
            else note
            for note, where in self._notes
        )
