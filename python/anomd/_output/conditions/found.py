"""How a condition raises its note."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from ..._engine.outcome import Run
from ..._notes import Code, Note
from ..._types import Array

#: Notes, each with a mask of the analyses that it is about.
Found: TypeAlias = Iterator[tuple[Note, Array]]
#: Notes, each with the positions of the analyses that it is about. That may be none of them.
Located: TypeAlias = list[tuple[Note, Array]]


def when(where: Array, code: Code, **figures: Any) -> Found:
    """Yield a note if its condition holds anywhere. Only then is it put into words."""
    if np.count_nonzero(where):  # On a short mask this is several times as fast as `any`.
        yield Note(code, **figures), where


def everywhere(run: Run) -> Array:
    """Return the mask of a note that is about all of a run's analyses."""
    return np.ones(len(run.rows), bool)


def if_single(run: Run, figures: Array) -> Any:
    """Return the figure of a single analysis, or None among many, whose figures differ."""
    return figures[0].item() if run.columns is None else None


def located(run: Run, found: Iterable[tuple[Note, Array]]) -> Located:
    """Return the notes that apply, and last the note on any rows that belong to no analysis."""
    notes = [(note, np.flatnonzero(where)) for note, where in found if where.any()]
    if run.keyed is not None and run.keyed.lost:
        notes.append((Note(Code.MISSING_KEYS, count=int(run.keyed.lost)), np.empty(0, int)))
    return notes
