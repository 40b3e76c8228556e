"""Saying which analysis is which, where a result holds one for each column or key."""

import itertools
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from .notes import worded
from .record import Tabular, lazy


class Many(Tabular):
    """A result that may hold many analyses: for one key after another, one for each column."""

    columns: Any
    keys: Any
    _key_names: Any
    #: Each note, with the positions of the analyses that it is about.
    _notes: Any

    @lazy
    def _names(self) -> Sequence[Any] | None:
        """Of each analysis; None if there is only the one."""
        if self.keys is None or self.columns is None:
            return self.keys or self.columns  # type: ignore[no-any-return]
        return list(itertools.product(self.keys, self.columns))

    def _naming(self, taken: Collection[str], repeats: Any = 1) -> dict[str, list[Any]]:
        """Return a table's first columns, whose names avoid those `taken`. An analysis has so many
        `repeats` rows; keys alone may each have their own number."""
        table = {}
        each = np.multiply(repeats, len(self.columns or [None]))
        for i, name in enumerate(self._key_names or ()):
            while name in taken or name in table or (name == "column" and self.columns):
                name = f"key_{name}"
            parts = [key[i] for key in self.keys] if len(self._key_names) > 1 else self.keys
            table[name] = [parts[k] for k in np.arange(len(parts)).repeat(each)]
        if self.columns is not None:
            own = [name for name in self.columns for _ in range(repeats)]
            table["column"] = own * len(self.keys or [None])
        return table

    def _counted(self) -> str:
        counts = [(self.keys, "key"), (self.columns, "column")]
        return " × ".join(f"{len(x):,} {word}{'s' * (len(x) > 1)}" for x, word in counts if x)

    @lazy
    def notes(self) -> tuple[str, ...]:
        return worded(self._notes, self._names, "Column" if self.keys is None else "Key")
