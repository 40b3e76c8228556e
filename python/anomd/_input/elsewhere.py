"""What the engine needs of data that are not in memory. `_distributed` supplies such data."""

from collections.abc import Callable, Sequence
from typing import Any

from .._notes import Note
from .._types import Progress
from .batch import Batch
from .keys import By
from .scales import NUMBERS, Scale

#: Runs the core on one batch, wherever that batch has come together.
Analyse = Callable[[Batch], Any]


class Elsewhere:
    """Data that are not in memory. Their attributes mean what those of a `Batch` do."""

    labels: Sequence[Any] = ()
    columns: Sequence[Any] | None = None
    shape: tuple[int, ...] = (-1,)
    by: By | None = None
    scales: tuple[Scale, ...] = (NUMBERS,)
    blocks: None = None
    notes: tuple[Note, ...] = ()

    def refuse(self, infinite: bool) -> None:
        raise ValueError(
            "the data or their labels have missing values: nan_policy='omit' leaves such rows out"
        )


class Scattered(Elsewhere):
    """Many analyses, whose data come together a batch at a time."""

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        """Return the analysis of one batch of neighbouring problems after another."""
        raise NotImplementedError
